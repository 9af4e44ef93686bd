#pragma once

#include <petscksp.h>

#include "support/communicator.h"

namespace sigfem::petsc {

/// Starts PETSc if it is not running. It stops with MPI. Collective over all ranks.
void start(const Communicator& ranks = {});

/// Throws if a PETSc call failed.
void check(PetscErrorCode code);

/// Owns a PETSc object. `put()` is for the call that creates it.
template <typename Object, PetscErrorCode (*Destroy)(Object*)>
class Handle {
 public:
  Handle() = default;
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { Destroy(&object_); }

  operator Object() const { return object_; }
  Object* put() { return &object_; }

 private:
  Object object_ = nullptr;
};

using MatHandle = Handle<Mat, MatDestroy>;
using VecHandle = Handle<Vec, VecDestroy>;
using KspHandle = Handle<KSP, KSPDestroy>;
using IndexHandle = Handle<IS, ISDestroy>;
using ScatterHandle = Handle<VecScatter, VecScatterDestroy>;

}  // namespace sigfem::petsc
