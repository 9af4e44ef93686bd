// petsc_solves SETTING...: the seconds that each of PETSc's Cholesky solvers would take for the
// case's time series, with MatMatSolve and MatMatMult on dense blocks. It prints them as JSON.
//
// Every word costs the same, so one block is timed, at its best width, and scaled to all words
// and terms. Reading the mesh and assembling are left out, in PETSc's favour.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "case_program.h"
#include "linear/petsc/handles.h"
#include "problems/series_method.h"

namespace sigfem {
namespace {

using petsc::check;

void wrap(const SparseMatrix& matrix, petsc::MatHandle& handle) {
  const Pattern& pattern = *matrix.pattern;
  check(MatCreateSeqAIJ(PETSC_COMM_SELF, pattern.rows(), pattern.rows(), 0, nullptr, handle.put()));
  check(MatSeqAIJSetPreallocationCSR(handle, pattern.row_starts.data(), pattern.columns.data(),
                                     matrix.values.data()));
  check(MatSetOption(handle, MAT_SPD, PETSC_TRUE));
}

/// For one word and one term.
double seconds_per_solve(Mat factor, const std::array<petsc::MatHandle, 3>& products, int rows,
                         int columns) {
  petsc::MatHandle terms, solutions;
  std::array<petsc::MatHandle, 3> loads;
  check(MatCreateSeqDense(PETSC_COMM_SELF, rows, columns, nullptr, terms.put()));
  check(MatSetRandom(terms, nullptr));
  check(MatDuplicate(terms, MAT_COPY_VALUES, solutions.put()));
  double least = INFINITY;
  for (int repeat = 0; repeat < 4; ++repeat) {
    const Stopwatch watch;
    for (int i = 0; i < 3; ++i)
      check(MatMatMult(products[i], terms, repeat == 0 ? MAT_INITIAL_MATRIX : MAT_REUSE_MATRIX,
                       PETSC_DEFAULT, loads[i].put()));
    for (int i = 1; i < 3; ++i) check(MatAXPY(loads[0], 1, loads[i], SAME_NONZERO_PATTERN));
    check(MatMatSolve(factor, loads[0], solutions));
    least = std::min(least, watch.seconds());
  }
  return least / columns;
}

void report_on(const Case& study) {
  const Problem& problem = study.problem;
  Observer silent;
  const Context context{study.solver, Communicator(), silent};
  const double solves =
      double(problem.words().size() - 1) * SeriesMethod(problem, context).effort().terms;
  const Space space(Mesh(*problem.manifold, study.solver.degree.value_or(2)));
  Operators operators = assemble_motion(space, problem.form);
  operators.stiffness.add(20 / problem.times[0], operators.mass);

  petsc::start();
  petsc::MatHandle system;
  std::array<petsc::MatHandle, 3> products;
  wrap(operators.stiffness, system);
  wrap(operators.mass, products[0]);
  wrap(operators.singles[0], products[1]);
  wrap(operators.pairs[0], products[2]);

  std::vector<std::string> entries;
  for (const char* package : {MATSOLVERPETSC, MATSOLVERCHOLMOD, MATSOLVERMUMPS}) {
    petsc::Handle<PC, PCDestroy> solver;
    check(PCCreate(PETSC_COMM_SELF, solver.put()));
    check(PCSetOperators(solver, system, system));
    check(PCSetType(solver, PCCHOLESKY));
    check(PCFactorSetMatSolverType(solver, package));
    if (std::string(package) == MATSOLVERPETSC)
      check(PCFactorSetMatOrderingType(solver, MATORDERINGAMD));
    check(PCSetUp(solver));
    Mat factor = nullptr;
    check(PCFactorGetMatrix(solver, &factor));
    double least = INFINITY;
    for (const int columns : {9, 27, 81})
      least = std::min(least, seconds_per_solve(factor, products, space.nodes(), columns));
    entries.push_back(fmt::format("\"{}\": {}", package, least * solves));
  }
  fmt::print("{{{}}}\n", fmt::join(entries, ", "));
}

}  // namespace
}  // namespace sigfem

int main(int argc, char** argv) { return sigfem::run_on_case(argc, argv, sigfem::report_on); }
