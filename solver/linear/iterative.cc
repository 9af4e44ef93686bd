#include "linear/iterative.h"

#include <mutex>

#include "support/eigen.h"
// After our settings for Eigen.
#include <Eigen/IterativeLinearSolvers>

#include "support/stop.h"
#include "support/threads.h"

namespace sigfem {
namespace {

class Bicgstab : public LinearSolver {
 public:
  Bicgstab(SparseMatrix matrix, std::vector<int> fixed, double accuracy)
      : matrix_(std::move(matrix)), fixed_(std::move(fixed)), aim_(accuracy), reached_(accuracy) {
    matrix_.fix(fixed_);
  }

  void solve(const Multivector& multivector) const override { solve_with(matrix_, multivector); }
  void solve_transposed(const Multivector& multivector) const override {
    solve_with(matrix_.transposed(), multivector);
  }
  double accuracy() const override { return reached_; }
  int most_iterations() const override { return iterations_; }

 private:
  using Rows = Eigen::SparseMatrix<double, Eigen::RowMajor>;

  void solve_with(const SparseMatrix& matrix, const Multivector& multivector) const {
    constexpr int most = 2000;
    const Pattern& pattern = *matrix.pattern;
    const Eigen::Map<const Rows> rows(pattern.rows(), pattern.rows(),
                                      Eigen::Index(pattern.entries()), pattern.row_starts.data(),
                                      pattern.columns.data(), matrix.values.data());
    parallel_parts(multivector.lanes, [&](int lane) {
      stop_if_asked();
      Eigen::Map<Eigen::VectorXd, 0, Eigen::InnerStride<>> column(
          multivector.data + lane, multivector.nodes, Eigen::InnerStride<>(multivector.stride));
      for (const int node : fixed_) column[node] = 0;
      const Eigen::VectorXd load = column;
      Eigen::BiCGSTAB<Rows> method(rows);
      const Eigen::VectorXd solution = method.setTolerance(aim_).setMaxIterations(most).solve(load);
      column = solution;
      // The method's own residual drifts away from the true one.
      const double size = load.norm(),
                   residual = size > 0 ? (rows * solution - load).norm() / size : 0;
      const std::lock_guard lock(mutex_);
      reached_ = std::isnan(residual) ? infinity : std::max(reached_, residual);
      iterations_ = std::max(iterations_, int(method.iterations()));
    });
  }

  SparseMatrix matrix_;
  std::vector<int> fixed_;
  double aim_;
  mutable std::mutex mutex_;
  mutable double reached_;
  mutable int iterations_ = 0;
};

}  // namespace

std::unique_ptr<LinearSolver> make_iterative_solver(SparseMatrix matrix, std::vector<int> fixed,
                                                    double accuracy) {
  return std::make_unique<Bicgstab>(std::move(matrix), std::move(fixed), accuracy);
}

}  // namespace sigfem
