// petsc_solves SETTING...: the seconds that PETSc takes for the products and solves of the case's
// time series, with MatMatMult and MatMatSolve on dense blocks. It prints them as JSON.
//
// One block finds the best of its Cholesky solvers and the best width, and that then does as many
// blocks as the series needs. The mesh, the assembly and the sums are left out, in PETSc's favour.

#include <fmt/format.h>

#include <list>
#include <map>

#include "case_program.h"
#include "fem/operators.h"
#include "fem/space.h"
#include "linear/petsc/handles.h"
#include "methods/series_choice.h"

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

double seconds_for(Mat factor, const std::array<petsc::MatHandle, 3>& products, int rows,
                   int columns, int blocks) {
  petsc::MatHandle terms, solutions;
  std::array<petsc::MatHandle, 3> loads;
  check(MatCreateSeqDense(PETSC_COMM_SELF, rows, columns, nullptr, terms.put()));
  check(MatSetRandom(terms, nullptr));
  check(MatDuplicate(terms, MAT_COPY_VALUES, solutions.put()));
  Stopwatch watch;
  for (int repeat = 0; repeat <= blocks; ++repeat) {
    if (repeat == 1) watch = {};  // the first has made the room
    for (int i = 0; i < 3; ++i)
      check(MatMatMult(products[i], terms, repeat == 0 ? MAT_INITIAL_MATRIX : MAT_REUSE_MATRIX,
                       PETSC_DEFAULT, loads[i].put()));
    for (int i = 1; i < 3; ++i) check(MatAXPY(loads[0], 1, loads[i], SAME_NONZERO_PATTERN));
    check(MatMatSolve(factor, loads[0], solutions));
  }
  return watch.seconds();
}

void report_on(const Case& study) {
  const Problem& problem = study.problem;

  const double solves = double(problem.words().size() - 1) *
                        series_for(problem, Compiled(problem), study.solver).effort().terms;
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

  std::map<double, std::function<void()>> trials;  // by the seconds for one column
  std::list<petsc::Handle<PC, PCDestroy>> solvers;
  for (const char* package : {MATSOLVERPETSC, MATSOLVERCHOLMOD, MATSOLVERMUMPS}) {
    auto& solver = solvers.emplace_back();
    check(PCCreate(PETSC_COMM_SELF, solver.put()));
    check(PCSetOperators(solver, system, system));
    check(PCSetType(solver, PCCHOLESKY));
    check(PCFactorSetMatSolverType(solver, package));
    if (std::string(package) == MATSOLVERPETSC)
      check(PCFactorSetMatOrderingType(solver, MATORDERINGAMD));
    check(PCSetUp(solver));
    Mat factor = nullptr;
    check(PCFactorGetMatrix(solver, &factor));
    for (const int columns : {9, 27, 81})
      trials[seconds_for(factor, products, space.nodes(), columns, 3) / columns] = [&, package,
                                                                                    factor,
                                                                                    columns] {
        fmt::print("{{\"{}\": {}}}\n", package,
                   seconds_for(factor, products, space.nodes(), columns, int(solves / columns)));
      };
  }
  trials.begin()->second();
}

}  // namespace
}  // namespace sigfem

int main(int argc, char** argv) { return sigfem::run_on_case(argc, argv, sigfem::report_on); }
