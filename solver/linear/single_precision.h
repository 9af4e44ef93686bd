#pragma once

#include <vector>

#include "linear/multivector.h"
#include "support/memory.h"

namespace sigfem {

/// A multivector of floats, with its storage. It starts as zeros.
class Floats : public MultivectorOf<float> {
 public:
  Floats(int rows, int columns);

 private:
  AlignedArray storage_;
};

/// Sparse matrices of one pattern, rounded and interleaved, so that one pass multiplies by them
/// all.
class MatrixStack {
 public:
  /// A matrix may be given several times, and is kept once.
  explicit MatrixStack(const std::vector<const SparseMatrix*>& matrices);

  int size() const { return size_; }
  /// Where in the stack the matrix is that was given at this place.
  int slot(int given) const { return slots_[given]; }

  /// Writes so many rows of the products, with the lanes of one slot after those of another.
  void multiply(const MultivectorOf<float>& x, int first_row, int rows, float* out, int out_stride,
                const kernels::Set& set = kernels::chosen()) const;

 private:
  const Pattern& pattern_;
  std::vector<int> slots_;
  int size_ = 0;
  Floats values_;
};

/// The largest relative error that single precision leaves in a solve for a smooth load, as one in
/// double precision shows. The factor was found in double precision, so this does not grow with the
/// condition of the matrix, but only where its entries cancel, as on slivers.
double single_precision_error(const LinearSolver& solver, const SparseMatrix& mass);

}  // namespace sigfem
