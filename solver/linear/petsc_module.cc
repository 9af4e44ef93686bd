#include "linear/petsc_module.h"

#include <dlfcn.h>

#include <stdexcept>
#include <string>

#include "linear/petsc/solver.h"
#include "support/runtime.h"

namespace sigfem {
namespace {

using Entry = decltype(&petsc::sigfem_new_petsc_solver);

/// The module is found by our run path, and stays loaded until the program ends.
Entry load_petsc_module() {
  void* module = dlopen(SIGFEM_PETSC_MODULE, RTLD_LAZY | RTLD_GLOBAL);
  void* entry = module != nullptr ? dlsym(module, "sigfem_new_petsc_solver") : nullptr;
  if (entry == nullptr)
    throw std::runtime_error(std::string("cannot load PETSc (") + dlerror() +
                             "); install sigfem again, or set Solver/Parallelism = words");
  return reinterpret_cast<Entry>(entry);
}

}  // namespace

std::unique_ptr<LinearSolver> make_petsc_solver(const Space& space, SparseMatrix matrix,
                                                const std::vector<int>& fixed, bool multigrid,
                                                double accuracy) {
  start_mpi();
  static const Entry new_solver = load_petsc_module();
  matrix.fix(fixed);
  petsc::System system{
      space.mesh().communicator().handle(), space, std::move(matrix), fixed, multigrid, accuracy};
  return std::unique_ptr<LinearSolver>(new_solver(system));
}

}  // namespace sigfem
