#pragma once

#include "support/communicator.h"

namespace sigfem {

/// Starts MPI unless the caller has, and then stops it when the program ends. Keeps the libraries
/// to one thread, since the ranks already fill the cores. Returns all the ranks.
Communicator start_runtime();

}  // namespace sigfem
