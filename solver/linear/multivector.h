#pragma once

#include <cstddef>
#include <vector>

#include "linear/kernels/kernels.h"
#include "linear/sparse.h"

namespace sigfem {

/// The nodal values of a block of words, interleaved: a row for each node, a lane for each word.
/// The lanes between `lanes` and `stride` are padding, and hold zeros.
template <typename Number>
struct MultivectorOf {
  static constexpr int most_lanes = 32;
  /// The narrowest stride for which there are kernels.
  static int stride_for(int lanes) {
    if (sizeof(Number) == sizeof(float)) return lanes <= 8 ? 8 : (lanes + 15) / 16 * 16;
    return lanes == 1 ? 1 : lanes <= 12 ? (lanes + 3) / 4 * 4 : (lanes + 7) / 8 * 8;
  }

  Number* operator[](std::size_t node) const { return data + node * stride; }
  std::size_t size() const { return std::size_t(nodes) * stride; }
  /// Some of the lanes, for products.
  MultivectorOf slice(int first_lane, int count) const {
    return {data + first_lane, nodes, count, stride};
  }

  Number* data;
  int nodes, lanes, stride;
};
using Multivector = MultivectorOf<double>;

struct Operand {
  const SparseMatrix* matrix;
  Multivector multivector;
};

/// Sparse products that are computed together. Ask for a chunk of rows at a time: the multivectors
/// are then fetched from memory once, however many slices of them are multiplied.
class Products {
 public:
  static constexpr int chunk = 96;

  /// out = Σ matrix · multivector. Neighbouring operands with one pattern share a pass through it.
  void assign(const Multivector& out, const std::vector<Operand>& operands);
  /// out += Σ matrix · multivector.
  void add(const Multivector& out, const std::vector<Operand>& operands);

  /// Computes so many rows, and writes them from row `out_row` on.
  void compute(int first_row, int rows, int out_row) const;

 private:
  std::vector<kernels::Product> products_;
};

/// Solves with one matrix, for a multivector of loads at a time. This is all that differs between
/// the two kinds of parallelism, apart from which ranks share the words and which the mesh.
class LinearSolver {
 public:
  virtual ~LinearSolver() = default;

  /// Replaces loads by solutions. On a mesh that is partitioned, the load at a shared node is the
  /// sum over the ranks, and each of them gets the whole solution there.
  virtual void solve(const Multivector& multivector) const = 0;

  /// The same with the transposed matrix. Most of ours are symmetric.
  virtual void solve_transposed(const Multivector& multivector) const { solve(multivector); }
  /// Keeps the factor in single precision too, for `solve_floats`. Returns whether it can.
  virtual bool round_to_floats() const { return false; }
  virtual void solve_floats(const MultivectorOf<float>& /*multivector*/) const {}

  /// The relative error that a solve may leave.
  virtual double accuracy() const { return 1e-15; }
  /// Whether rounding in the matrix leaves constants in the null space of the stiffness.
  virtual bool keeps_constants() const { return false; }
  /// The most iterations that a solve has taken.
  virtual int most_iterations() const { return 1; }
};

/// For a multiple of the identity.
class Division : public LinearSolver {
 public:
  explicit Division(double divisor) : factor_(1 / divisor) {}
  void solve(const Multivector& multivector) const override {
    for (std::size_t i = 0; i < multivector.size(); ++i) multivector.data[i] *= factor_;
  }

 private:
  double factor_;
};

}  // namespace sigfem
