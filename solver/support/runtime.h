#pragma once

#include "support/communicator.h"

namespace sigfem {

/// Starts MPI unless it is running, and then stops it when the program ends.
void start_mpi();

/// All the ranks. A process that is sure to be alone saves itself the start of MPI.
Communicator start_world();

/// While it lives, the libraries keep to one thread, since the ranks already fill the cores.
class OneThread {
 public:
  OneThread();
  OneThread(const OneThread&) = delete;
  OneThread& operator=(const OneThread&) = delete;
  ~OneThread();

 private:
  int blas_threads_, parallel_levels_;
};

/// Settings for the whole process, which our programs make and the library leaves to its caller.
void tune_process();

}  // namespace sigfem
