#include "methods/polynomial/stage_solver.h"

#include <Eigen/Jacobi>
#include <Eigen/LU>
#include <Eigen/SparseLU>
#include <cmath>

#include "support/eigen.h"
#include "support/stop.h"

namespace sigfem {
namespace {

/// Up to so many monomials, even dense factors take milliseconds.
constexpr int most_factored = 60;
constexpr int restart = 50, most_restarts = 10;
constexpr double least_residual = 1e-15;

using Stages = Eigen::Matrix<double, radau_stages, 1>;
using StageMatrix = Eigen::Matrix<double, radau_stages, radau_stages>;

/// The x that `apply` takes to b, from the guess b, by restarted GMRES; none if that stalls.
template <typename Apply>
std::optional<Eigen::VectorXd> gmres(const Apply& apply, const Eigen::VectorXd& b) {
  Eigen::VectorXd x = b;
  const double enough = least_residual * b.norm();
  for (int round = 0; round < most_restarts; ++round) {
    std::vector<Eigen::VectorXd> basis{b - apply(x)};
    Eigen::MatrixXd hessenberg = Eigen::MatrixXd::Zero(restart + 1, restart);
    Eigen::VectorXd residuals = basis[0].norm() * Eigen::VectorXd::Unit(restart + 1, 0);
    std::vector<Eigen::JacobiRotation<double>> rotations;
    int size = 0;
    for (; size < restart && std::abs(residuals[size]) > enough; ++size) {
      stop_if_asked();
      basis[size].normalize();
      Eigen::VectorXd next = apply(basis[size]);
      auto column = hessenberg.col(size);
      for (int k = 0; k <= size; ++k) next -= (column[k] = basis[k].dot(next)) * basis[k];
      column[size + 1] = next.norm();
      basis.push_back(std::move(next));
      for (int k = 0; k < size; ++k) column.applyOnTheLeft(k, k + 1, rotations[k].adjoint());
      rotations.emplace_back().makeGivens(column[size], column[size + 1]);
      column.applyOnTheLeft(size, size + 1, rotations[size].adjoint());
      residuals.applyOnTheLeft(size, size + 1, rotations[size].adjoint());
    }
    const bool has_converged = !(std::abs(residuals[size]) > enough);
    for (int k = size - 1; k >= 0; --k) {
      const double share = residuals[k] / hessenberg(k, k);
      residuals.head(k) -= share * hessenberg.col(k).head(k);
      x += share * basis[k];
    }
    if (has_converged) return x;
  }
  return std::nullopt;
}

}  // namespace

class StageSolver::Block {
 public:
  Block(const StageEquations& equations, const Matrix& weights, int first, int end)
      : weights_(view(weights)) {
    const bool are_same = equations.front() == equations.back();
    for (int row = first; row < end; ++row) {
      Stages& diagonal = diagonals_.emplace_back(Stages::Zero());
      for (int stage = 0; stage < (are_same ? 1 : radau_stages); ++stage) {
        const auto& [starts, entries] = equations[stage]->generator();
        for (std::size_t k = starts[row]; k < starts[row + 1]; ++k)
          if (entries[k].monomial == row)
            diagonal[stage] = entries[k].value;
          else if (entries[k].monomial >= first)
            entries_.push_back(
                {entries[k].monomial - first, are_same ? -1 : stage, entries[k].value});
      }
      if (are_same) diagonal.setConstant(diagonal[0]);
      starts_.push_back(entries_.size());
      if (end - first > most_factored)
        inverses_.emplace_back(
            (StageMatrix::Identity() - weights_ * diagonal.asDiagonal()).inverse());
    }
  }

  void solve(Eigen::Ref<Eigen::VectorXd> loads) {
    if (!inverses_.empty() && !factors_) {
      const Eigen::VectorXd none = Eigen::VectorXd::Zero(loads.size());
      if (const auto found =
              gmres([&](const Eigen::VectorXd& x) -> Eigen::VectorXd { return x - swept(x, none); },
                    swept(none, loads))) {
        loads = *found;
        return;
      }
    }
    if (!factors_) factorise();
    loads = factors_.value().solve(loads).eval();
  }

  std::size_t rows() const { return diagonals_.size(); }

 private:
  /// Of the generator, off its diagonal. The stage is −1 for all.
  struct Entry {
    int column, stage;
    double value;
  };

  Eigen::VectorXd swept(Eigen::VectorXd x, const Eigen::VectorXd& loads) const {
    const auto stages_of = [](auto& all, std::size_t row) {
      return all.template segment<radau_stages>(Eigen::Index(row) * radau_stages);
    };
    for (std::size_t row = 0; row < rows(); ++row) {
      Stages rates = Stages::Zero();
      for (std::size_t k = starts_[row]; k < starts_[row + 1]; ++k) {
        const auto& [column, stage, value] = entries_[k];
        if (stage < 0)
          rates += value * stages_of(x, column);
        else
          rates += value * x[column * radau_stages + stage] * Stages::Unit(stage);
      }
      const Stages right = stages_of(loads, row) + weights_.lazyProduct(rates);
      stages_of(x, row) = inverses_[row].lazyProduct(right);
    }
    return x;
  }

  void factorise() {
    std::vector<Eigen::Triplet<double>> triplets;
    const auto take = [&](int row, int column, int stage, double value) {
      for (int i = 0; i < radau_stages; ++i)
        triplets.emplace_back(row * radau_stages + i, column * radau_stages + stage,
                              -weights_(i, stage) * value);
    };
    for (int row = 0; row < int(rows()); ++row)
      for (int stage = 0; stage < radau_stages; ++stage) {
        triplets.emplace_back(row * radau_stages + stage, row * radau_stages + stage, 1);
        if (diagonals_[row][stage] != 0) take(row, row, stage, diagonals_[row][stage]);
        for (std::size_t k = starts_[row]; k < starts_[row + 1]; ++k)
          if (entries_[k].stage < 0 || entries_[k].stage == stage)
            take(row, entries_[k].column, stage, entries_[k].value);
      }
    const auto size = Eigen::Index(rows()) * radau_stages;
    Eigen::SparseMatrix<double> matrix(size, size);
    matrix.setFromTriplets(triplets.begin(), triplets.end());
    constexpr double pivot_threshold = 1e-3;  // an entry may be large for its units alone
    Factors& factors = factors_.emplace();
    factors.setPivotThreshold(pivot_threshold);
    factors.compute(matrix);
    if (factors.info() != Eigen::Success)
      throw std::runtime_error(
          "the moments overflow double precision; rescale the process, or lower the depth or the "
          "times");
  }

  using Factors = Eigen::SparseLU<Eigen::SparseMatrix<double>>;

  StageMatrix weights_;
  std::vector<Stages> diagonals_;
  std::vector<std::size_t> starts_{0};
  std::vector<Entry> entries_;
  /// Of the stages of each monomial by itself, if there are many.
  std::vector<StageMatrix> inverses_;
  std::optional<Factors> factors_;
};

StageSolver::StageSolver(const StageEquations& equations, const Matrix& weights, int first, int end)
    : block_(std::make_unique<Block>(equations, weights, first, end)) {}
StageSolver::StageSolver(StageSolver&& other) noexcept = default;
StageSolver::~StageSolver() = default;

void StageSolver::solve(std::size_t words, double* loads) const {
  const auto rows = Eigen::Index(block_->rows());
  Eigen::Map<Dense> all(loads, rows, Eigen::Index(words) * radau_stages);
  for (Eigen::Index first = 0; first < all.cols(); first += radau_stages) {
    Dense own = all.middleCols(first, radau_stages);
    if (own.isZero(0)) continue;
    Eigen::Map<Eigen::VectorXd> flat(own.data(), own.size());
    block_->solve(flat);
    all.middleCols(first, radau_stages) = own;
  }
}

}  // namespace sigfem
