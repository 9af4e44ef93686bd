#include "linear/petsc/handles.h"

#include <stdexcept>
#include <string>

#include "support/runtime.h"

namespace sigfem::petsc {

void start(const Communicator& ranks) {
  start_mpi();
  PetscBool running = PETSC_FALSE;
  PetscInitialized(&running);
  if (running == PETSC_TRUE) return;
  // Its start is collective, and the other ranks may not be calling us.
  if (ranks.size() < Communicator(MPI_COMM_WORLD).size()) PETSC_COMM_WORLD = MPI_COMM_SELF;
  check(PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr));
  check(PetscInitializeNoArguments());
  check(PetscOptionsClearValue(nullptr, "-no_signal_handler"));  // what is left is the user's
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));

  // MPI deletes the attributes of MPI_COMM_SELF first thing when it is finalised, latest first.
  int key = MPI_KEYVAL_INVALID;
  const auto stop = [](MPI_Comm, int, void*, void*) { return int(PetscFinalize()); };
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, stop, &key, nullptr);
  MPI_Comm_set_attr(MPI_COMM_SELF, key, nullptr);
}

void check(PetscErrorCode code) {
  if (code == 0) return;
  if (code == PETSC_ERR_MEM) throw std::bad_alloc();
  const char* text = nullptr;
  char* detail = nullptr;
  PetscErrorMessage(code, &text, &detail);
  throw std::runtime_error(std::string("PETSc failed: ") + (text != nullptr ? text : "") + ". " +
                           (detail != nullptr ? detail : ""));
}

}  // namespace sigfem::petsc
