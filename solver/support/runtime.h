#pragma once

#include "support/communicator.h"

namespace sigfem {

/// Starts MPI unless it is running, and then stops it when the program ends.
void start_mpi();

/// Keeps the libraries to one thread, since the ranks already fill the cores, and returns all the
/// ranks. A process that is sure to be alone saves itself the start of MPI.
Communicator start_runtime();

}  // namespace sigfem
