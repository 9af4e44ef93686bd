#include "linear/petsc/solver.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <type_traits>

#include "linear/petsc/handles.h"
#include "sigfem/input_error.h"
#include "support/stop.h"

namespace sigfem::petsc {
namespace {

static_assert(std::is_same_v<PetscInt, int> && std::is_same_v<PetscScalar, double>);

template <typename Object>
bool has_type(Object* object, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(object), type, &same));
  return same == PETSC_TRUE;
}

class PartitionedSolver : public LinearSolver {
 public:
  PartitionedSolver(const Distribution& shares, SparseMatrix matrix, std::vector<int> fixed,
                    bool multigrid, double accuracy, bool is_symmetric)
      : is_symmetric_(is_symmetric),
        ranks_(shares.ranks.handle()),
        owned_(shares.owned_unknowns),
        fixed_(std::move(fixed)),
        accuracy_(accuracy),
        lane_(shares.unknowns()) {
    stop_if_any_rank_asks();
    start(shares.ranks);
    matrix.fix(fixed_);
    VecHandle global;
    check(VecCreateMPI(ranks_, owned_, PETSC_DETERMINE, global.put()));
    check(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, shares.unknowns(), lane_.data(), local_.put()));
    IndexHandle numbers;
    check(ISCreateGeneral(PETSC_COMM_SELF, shares.unknowns(), shares.global_numbers.data(),
                          PETSC_USE_POINTER, numbers.put()));
    check(VecScatterCreate(global, numbers, local_, nullptr, to_local_.put()));

    assemble(shares, *matrix.pattern, matrix.values);
    matrix.values = Vector();
    check(MatNorm(matrix_, NORM_INFINITY, &matrix_norm_));
    check(KSPCreate(ranks_, solver_.put()));
    check(KSPSetOperators(solver_, matrix_, matrix_));
    if (multigrid)
      use_multigrid();
    else
      use_mumps();
    check(KSPSetFromOptions(solver_));
    demand_accuracy();
    check(KSPSetUp(solver_));
  }

  void solve(const Multivector& multivector) const override {
    stop_if_any_rank_asks();
    stop_if_asked();
    MatHandle loads, solutions;
    check(MatCreateDense(ranks_, owned_, PETSC_DECIDE, PETSC_DETERMINE, multivector.lanes, nullptr,
                         loads.put()));
    check(MatDuplicate(loads, MAT_DO_NOT_COPY_VALUES, solutions.put()));
    for_columns(loads, multivector.lanes, [&](int lane, Vec load) {
      for (int node = 0; node < multivector.nodes; ++node) lane_[node] = multivector[node][lane];
      for (const int node : fixed_) lane_[node] = 0;
      sum_over_ranks(load);
    });
    check(KSPMatSolve(solver_, loads, solutions));
    check_residuals(loads, solutions, multivector.lanes);
    int iterations = 0;
    check(KSPGetIterationNumber(solver_, &iterations));
    most_iterations_ = std::max(most_iterations_, iterations);
    for_columns(solutions, multivector.lanes, [&](int lane, Vec solution) {
      spread(solution);
      for (const int node : fixed_) lane_[node] = 0;
      for (int node = 0; node < multivector.nodes; ++node) multivector[node][lane] = lane_[node];
    });
  }

  double accuracy() const override { return accuracy_; }
  int most_iterations() const override { return most_iterations_; }

 private:
  template <typename Action>
  static void for_columns(Mat matrix, int columns, const Action& action) {
    for (int index = 0; index < columns; ++index) {
      Vec column = nullptr;
      check(MatDenseGetColumnVec(matrix, index, &column));
      action(index, column);
      check(MatDenseRestoreColumnVec(matrix, index, &column));
    }
  }

  /// Options can make PETSc call anything converged. A rough error shows in the size of the true
  /// residual, and a smooth one in its product with the solution.
  void check_residuals(Mat loads, Mat solutions, int lanes) const {
    constexpr double margin = 10, rounding = 1e-13;
    VecHandle residual;
    check(MatCreateVecs(matrix_, residual.put(), nullptr));
    for_columns(solutions, lanes, [&](int lane, Vec solution) {
      Vec load = nullptr;
      double size = 0, misfit = 0, energy = 0, missing_energy = 0;
      check(MatDenseGetColumnVecRead(loads, lane, &load));
      check(MatResidual(matrix_, load, solution, residual));
      check(VecDot(solution, load, &energy));
      check(MatDenseRestoreColumnVecRead(loads, lane, &load));
      check(VecDot(solution, residual, &missing_energy));
      check(VecNorm(solution, NORM_2, &size));
      check(VecNorm(residual, NORM_2, &misfit));
      if (misfit <= margin * (accuracy_ + rounding) * matrix_norm_ * size &&
          std::abs(missing_energy) <=
              margin * accuracy_ * std::abs(energy) + rounding * matrix_norm_ * size * size)
        return;
      throw InputError(fmt::format(
          "PETSc called a solve converged, but its true residual is too large; remove the options "
          "'{}' from PETSC_OPTIONS or .petscrc, or choose another Solver/Mesh solver",
          petsc_options()));
    });
  }

  /// global = the sum of every rank's `lane_`.
  void sum_over_ranks(Vec global) const {
    check(VecSet(global, 0));
    check(VecScatterBegin(to_local_, local_, global, ADD_VALUES, SCATTER_REVERSE));
    check(VecScatterEnd(to_local_, local_, global, ADD_VALUES, SCATTER_REVERSE));
  }

  void spread(Vec global) const {
    check(VecScatterBegin(to_local_, global, local_, INSERT_VALUES, SCATTER_FORWARD));
    check(VecScatterEnd(to_local_, global, local_, INSERT_VALUES, SCATTER_FORWARD));
  }

  void assemble(const Distribution& shares, const Pattern& pattern, const Vector& matrix) {
    const std::vector<int>& numbers = shares.global_numbers;
    std::vector<int> rows, columns;
    rows.reserve(pattern.entries());
    columns.reserve(pattern.entries());
    for (int row = 0; row < pattern.rows(); ++row)
      for (int k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k) {
        rows.push_back(numbers[row]);
        columns.push_back(numbers[pattern.columns[k]]);
      }
    check(MatCreate(ranks_, matrix_.put()));
    check(MatSetSizes(matrix_, owned_, owned_, PETSC_DETERMINE, PETSC_DETERMINE));
    check(MatSetType(matrix_, MATAIJ));
    check(MatSetPreallocationCOO(matrix_, static_cast<PetscCount>(rows.size()), rows.data(),
                                 columns.data()));
    check(MatSetValuesCOO(matrix_, matrix.data(), INSERT_VALUES));
    check(MatSetOption(matrix_, MAT_SPD, is_symmetric_ ? PETSC_TRUE : PETSC_FALSE));
  }

  PC preconditioner() const {
    PC result = nullptr;
    check(KSPGetPC(solver_, &result));
    return result;
  }

  void use_multigrid() {
    check(KSPSetType(solver_, is_symmetric_ ? KSPCG : KSPGMRES));
    check(KSPSetTolerances(solver_, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 2000));
    check(PCSetType(preconditioner(), PCHYPRE));
    check(PCHYPRESetType(preconditioner(), "boomeramg"));
  }

  void use_mumps() {
    check(KSPSetType(solver_, KSPPREONLY));
    check(PCSetType(preconditioner(), is_symmetric_ ? PCCHOLESKY : PCLU));
    check(PCFactorSetMatSolverType(preconditioner(), MATSOLVERMUMPS));
  }

  /// The user's options may choose the method. The error estimate counts on its accuracy, though,
  /// and so they may not choose that.
  void demand_accuracy() {
    check(KSPSetErrorIfNotConverged(solver_, PETSC_TRUE));
    if (!has_type(KSP{solver_}, KSPPREONLY)) {
      constexpr double margin = 0.1;  // CG watches the residual, which the error can exceed
      check(KSPSetTolerances(solver_, margin * accuracy_, 0, PETSC_DEFAULT, PETSC_DEFAULT));
    } else if (has_type(preconditioner(), PCCHOLESKY) || has_type(preconditioner(), PCLU)) {
      accuracy_ = LinearSolver::accuracy();
    } else {
      throw InputError(
          "PETSC_OPTIONS: the solver neither iterates nor factors the matrix, and its error would "
          "be unknown; add -ksp_type cg");
    }
  }

  bool is_symmetric_;
  MPI_Comm ranks_;
  int owned_;
  std::vector<int> fixed_;
  double accuracy_, matrix_norm_ = 0;
  mutable int most_iterations_ = 0;
  /// One lane of a multivector, which `local_` wraps.
  mutable Vector lane_;
  VecHandle local_;
  ScatterHandle to_local_;
  MatHandle matrix_;
  KspHandle solver_;
};

/// The transposed matrix has a solver of its own, which is made when it is first needed.
class UnsymmetricSolver : public PartitionedSolver {
 public:
  UnsymmetricSolver(const Distribution& shares, const SparseMatrix& matrix,
                    const std::vector<int>& fixed, bool multigrid, double accuracy)
      : PartitionedSolver(shares, matrix, fixed, multigrid, accuracy, false), make_transposed_([=] {
          return std::make_unique<PartitionedSolver>(shares, matrix.transposed(), fixed, multigrid,
                                                     accuracy, false);
        }) {}

  void solve_transposed(const Multivector& multivector) const override {
    if (!transposed_) transposed_ = make_transposed_();
    transposed_->solve(multivector);
  }

 private:
  std::function<std::unique_ptr<LinearSolver>()> make_transposed_;
  mutable std::unique_ptr<LinearSolver> transposed_;
};

}  // namespace

}  // namespace sigfem::petsc

namespace sigfem {

std::string petsc_options() {
  PetscBool running = PETSC_FALSE;
  PetscInitialized(&running);
  if (running == PETSC_FALSE) return "";
  char* all = nullptr;
  petsc::check(PetscOptionsGetAll(nullptr, &all));
  std::string options = all;
  petsc::check(PetscFree(all));
  options.erase(options.find_last_not_of(' ') + 1);
  return options;
}

std::unique_ptr<LinearSolver> make_petsc_solver(const Distribution& shares, SparseMatrix matrix,
                                                const std::vector<int>& fixed, bool multigrid,
                                                double accuracy, bool is_symmetric) {
  if (!is_symmetric)
    return std::make_unique<petsc::UnsymmetricSolver>(shares, matrix, fixed, multigrid, accuracy);
  return std::make_unique<petsc::PartitionedSolver>(shares, std::move(matrix), fixed, multigrid,
                                                    accuracy, true);
}

}  // namespace sigfem
