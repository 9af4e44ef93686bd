#pragma once

#include <atomic>

#include "linear/multivector.h"

namespace sigfem {

/// Iterative refinement for stiffness + shift · mass, on a whole mesh.
///
/// Rounding leaves each row of the stiffness a sum, which kills paths at that rate. Behind a high
/// barrier, or among tiny cells, that is more than the true rate. So residuals are taken in
/// extended precision, with the diagonal that makes each sum zero.
class RefinedSolver : public LinearSolver {
 public:
  RefinedSolver(std::unique_ptr<LinearSolver> factors, SparseMatrix stiffness, SparseMatrix mass,
                double shift);

  void solve(const Multivector& multivector) const override { refine(multivector, false); }
  void solve_transposed(const Multivector& multivector) const override {
    refine(multivector, true);
  }
  /// The largest last correction so far.
  double accuracy() const override { return accuracy_; }
  bool keeps_constants() const override { return true; }

 private:
  void refine(const Multivector& multivector, bool is_transposed) const;
  void find_residual(const Vector& loads, const Multivector& solution, bool is_transposed,
                     double* residual) const;

  std::unique_ptr<LinearSolver> factors_;
  SparseMatrix stiffness_, mass_;
  double shift_;
  mutable std::atomic<double> accuracy_ = 1e-15;
};

}  // namespace sigfem
