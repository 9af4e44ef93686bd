#include "linear/complex_lu.h"

#include <algorithm>

#include "linear/fronts.h"
#include "support/memory.h"

namespace sigfem {
namespace {

using Complexes = Fronts<std::complex<double>>;

/// A triangular factor with ones on its diagonal, from each supernode's rows of a multiple of it.
Triangular packed_as_reals(const AssemblyTree& tree, std::vector<Complexes::Rows> blocks) {
  std::vector<std::vector<long>> doubled(blocks.size());
  std::vector<Matrix> reals(blocks.size());
  std::vector<Triangular::Column> columns;
  for (std::size_t s = 0; s < blocks.size(); ++s) {
    const Complexes::Rows block = std::move(blocks[s]);
    Matrix& rows = reals[s] = Matrix(2 * block.rows(), 2 * block.columns());
    for (int k = 0; k < block.rows(); ++k) {
      const std::complex<double> inverse = 1.0 / block[k][k];
      for (int i = k; i < block.columns(); ++i) {
        const std::complex<double> entry = i == k ? 1 : inverse * block[k][i];
        rows[2 * k][2 * i] = rows[2 * k + 1][2 * i + 1] = entry.real();
        rows[2 * k + 1][2 * i] = -(rows[2 * k][2 * i + 1] = entry.imag());
      }
    }
    for (const long row : tree.supernodes[s].rows)
      doubled[s].insert(doubled[s].end(), {2 * row, 2 * row + 1});
    for (int k = 0; k < rows.rows(); ++k)
      columns.push_back({&doubled[s][k], &rows[k][k], rows.columns() - k});
  }
  return Triangular(columns);
}

Complexes::Entries joined(const SparseMatrix& real, const SparseMatrix& imaginary) {
  Complexes::Entries entries(real.values.size());
  for (std::size_t k = 0; k < entries.size(); ++k)
    entries[k] = {real.values[k], imaginary.values[k]};
  return entries;
}

}  // namespace

ComplexLu::ComplexLu(const AssemblyTree& tree, const SparseMatrix& stiffness,
                     const SparseMatrix& mass, std::complex<double> z, std::vector<int> fixed,
                     bool is_symmetric)
    : fixed_(std::move(fixed)) {
  SparseMatrix real = stiffness, imaginary(stiffness.pattern);
  real.add(z.real(), mass);
  imaginary.add(z.imag(), mass);
  real.fix(fixed_);
  imaginary.fix(fixed_);
  Complexes fronts(tree, {*real.pattern, joined(real, imaginary),
                          is_symmetric ? Complexes::Entries()
                                       : joined(real.transposed(), imaginary.transposed())});
  for (const Complexes::Rows& upper : fronts.uppers)
    for (int k = 0; k < upper.rows(); ++k) inverse_pivots_.push_back(1.0 / upper[k][k]);
  if (!is_symmetric) upper_transposed_ = packed_as_reals(tree, std::move(fronts.uppers));
  fronts.uppers = {};
  lower_ = packed_as_reals(tree, std::move(fronts.lowers));
}

void ComplexLu::sweep(const Multivector& multivector, const Triangular& first,
                      const Triangular& second) const {
  const int nodes = multivector.nodes / 2, stride = multivector.stride;
  AlignedArray room(multivector.size());
  Multivector paired = multivector;  // a node's two parts follow one another
  paired.data = room.data();
  for (int row = 0; row < 2 * nodes; ++row)
    std::copy_n(multivector[row / 2 + row % 2 * nodes], stride, paired[row]);
  for (const int node : fixed_) std::fill_n(paired[2 * node], 2 * stride, 0.0);

  // The real transpose of a block is that of the conjugate, so the second sweep is between
  // conjugates.
  first.solve(paired);
  for (int node = 0; node < nodes; ++node) {
    const double c = inverse_pivots_[node].real(), d = inverse_pivots_[node].imag();
    double *real = paired[2 * node], *imaginary = real + stride;
    for (int lane = 0; lane < stride; ++lane)
      imaginary[lane] = -c * imaginary[lane] -
                        d * std::exchange(real[lane], c * real[lane] - d * imaginary[lane]);
  }
  second.solve_transposed(paired);
  for (int node = 0; node < nodes; ++node)
    for (int lane = 0; lane < stride; ++lane) {
      multivector[node][lane] = paired[2 * node][lane];
      multivector[nodes + node][lane] = -paired[2 * node + 1][lane];
    }
}

}  // namespace sigfem
