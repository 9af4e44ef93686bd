#include "linear/complex_lu.h"

#include <algorithm>

#include "support/eigen.h"
#include "support/memory.h"
#include "support/stop.h"
#include "support/threads.h"

namespace sigfem {
namespace {

using Front = Eigen::MatrixXcd;

/// Gaussian elimination of the first pivots, a panel at a time so that BLAS has most of the work.
void eliminate(Front& front, int pivots) {
  constexpr int panel = 16;
  const int size = static_cast<int>(front.rows());
  for (int first = 0; first < pivots; first += panel) {
    const int end = std::min(first + panel, pivots), rest = size - end;
    for (int k = first; k < end; ++k) {
      auto below = front.col(k).tail(size - k - 1);
      below *= 1.0 / front(k, k);
      for (int j = k + 1; j < size; ++j) {
        const int rows = (j < end ? size : end) - k - 1;
        front.col(j).segment(k + 1, rows) -= front(k, j) * below.head(rows);
      }
    }
    front.bottomRightCorner(rest, rest).noalias() -=
        front.block(end, first, rest, end - first) * front.block(first, end, end - first, rest);
  }
}

/// The first columns of a unit lower triangular matrix, as rows of twice as many reals.
template <typename Columns>
Matrix as_real_rows(const Columns& columns) {
  Matrix rows(2 * int(columns.cols()), 2 * int(columns.rows()));
  for (int k = 0; k < columns.cols(); ++k)
    for (int i = k; i < columns.rows(); ++i) {
      const std::complex<double> entry = i == k ? 1 : columns(i, k);
      rows[2 * k][2 * i] = rows[2 * k + 1][2 * i + 1] = entry.real();
      rows[2 * k + 1][2 * i] = -(rows[2 * k][2 * i + 1] = entry.imag());
    }
  return rows;
}

Triangular packed(const AssemblyTree& tree, const std::vector<Matrix>& blocks) {
  std::vector<std::vector<long>> doubled(blocks.size());
  std::vector<Triangular::Column> columns;
  for (std::size_t s = 0; s < blocks.size(); ++s) {
    for (const long row : tree.supernodes[s].rows)
      doubled[s].insert(doubled[s].end(), {2 * row, 2 * row + 1});
    for (int k = 0; k < blocks[s].rows(); ++k)
      columns.push_back({&doubled[s][k], &blocks[s][k][k], blocks[s].columns() - k});
  }
  return Triangular(columns);
}

}  // namespace

class ComplexLu::Fronts {
 public:
  Fronts(const AssemblyTree& tree, const SparseMatrix& real, const SparseMatrix& imaginary,
         bool is_symmetric)
      : lowers(tree.supernodes.size()),
        uppers(is_symmetric ? 0 : lowers.size()),
        inverse_pivots(real.pattern->rows()),
        tree_(tree),
        real_(real),
        imaginary_(imaginary),
        updates_(lowers.size()) {
    const int threads = tree.useful_threads();
    const std::vector<std::vector<int>> shares = tree.shares(threads);
    parallel_parts(threads, [&](int thread) { factor(shares[thread]); });
    factor(shares.back());
  }

  /// By supernode.
  std::vector<Matrix> lowers, uppers;
  std::vector<std::complex<double>> inverse_pivots;

 private:
  void factor(const std::vector<int>& share) {
    std::vector<int> places(inverse_pivots.size());
    for (const int s : share) {
      stop_if_asked();
      const auto& [width, rows] = tree_.supernodes[s];
      Front front = assemble(s, places);
      eliminate(front, width);
      updates_[s] = front.bottomRightCorner(front.rows() - width, front.rows() - width);
      Eigen::Map<Eigen::VectorXcd> inverses(&inverse_pivots[rows[0]], width);
      inverses = front.diagonal().head(width).cwiseInverse();
      lowers[s] = as_real_rows(front.leftCols(width));
      if (!uppers.empty())
        uppers[s] = as_real_rows(front.topRows(width).transpose() * inverses.asDiagonal());
    }
  }

  /// The supernode's rows and columns of the matrix, and what its children have left.
  Front assemble(int s, std::vector<int>& places) {
    const auto& [width, rows] = tree_.supernodes[s];
    const Pattern& pattern = *real_.pattern;
    const int size = static_cast<int>(rows.size());
    Front front = Front::Zero(size, size);
    for (int i = 0; i < size; ++i) places[rows[i]] = i;
    for (int i = 0; i < width; ++i) {
      const int row = static_cast<int>(rows[i]);
      for (int k = pattern.row_starts[row + 1] - 1;
           k >= pattern.row_starts[row] && pattern.columns[k] >= row; --k) {
        const int j = places[pattern.columns[k]],
                  mirror = uppers.empty() ? k : pattern.find(pattern.columns[k], row);
        front(i, j) = {real_.values[k], imaginary_.values[k]};
        front(j, i) = {real_.values[mirror], imaginary_.values[mirror]};
      }
    }
    std::vector<int> targets;
    for (const int child : tree_.children[s]) {
      tree_.find_places(child, places, targets);
      const Front update = std::move(updates_[child]);
      for (int j = 0; j < update.cols(); ++j)
        for (int i = 0; i < update.rows(); ++i) front(targets[i], targets[j]) += update(i, j);
    }
    return front;
  }

  const AssemblyTree& tree_;
  const SparseMatrix &real_, &imaginary_;
  std::vector<Front> updates_;
};

ComplexLu::ComplexLu(const AssemblyTree& tree, const SparseMatrix& stiffness,
                     const SparseMatrix& mass, std::complex<double> z, std::vector<int> fixed,
                     bool is_symmetric)
    : fixed_(std::move(fixed)) {
  SparseMatrix real = stiffness, imaginary(stiffness.pattern);
  real.add(z.real(), mass);
  imaginary.add(z.imag(), mass);
  real.fix(fixed_);
  imaginary.fix(fixed_);
  Fronts fronts(tree, real, imaginary, is_symmetric);
  inverse_pivots_ = std::move(fronts.inverse_pivots);
  lower_ = packed(tree, std::exchange(fronts.lowers, {}));
  if (!is_symmetric) upper_transposed_ = packed(tree, fronts.uppers);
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
