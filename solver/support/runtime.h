#pragma once

#include <csignal>
#include <functional>

#include "support/communicator.h"

namespace sigfem {

/// Refuses if the MPI library is a wheel's, which has neither the plugins to start nor a way to the
/// system's launcher.
void check_mpi_is_whole();
bool has_whole_mpi();

/// Starts MPI unless it is running, and then stops it when the program ends.
void start_mpi();

/// All the ranks. A process that is sure to be alone saves itself the start of MPI.
/// Refuses to be one of many tasks that MPI cannot connect, which would all write the same files.
Communicator start_world();

/// While it lives, the libraries keep to one thread, since ours and the ranks already fill the
/// cores.
class OneThread {
 public:
  OneThread();
  OneThread(const OneThread&) = delete;
  OneThread& operator=(const OneThread&) = delete;
  ~OneThread();
};

/// While it lives, SIGTERM and SIGINT are kept from this thread, and for good from the threads
/// that it starts. METIS installs a handler of its own while it works, which would swallow them.
class StopSignalsBlocked {
 public:
  StopSignalsBlocked();
  StopSignalsBlocked(const StopSignalsBlocked&) = delete;
  StopSignalsBlocked& operator=(const StopSignalsBlocked&) = delete;
  ~StopSignalsBlocked();

  /// Takes one that is pending, or comes within a hundredth of a second.
  bool take_one() const;

 private:
  sigset_t signals_{}, before_{};
};

/// METIS takes SIGTERM for its own errors, in every thread of the process. This gives it back at
/// once, so that a program that calls us, and whose threads we cannot block, still ends.
void with_termination_kept(const std::function<void()>& call_of_metis);

/// Settings for the whole process, which our programs make and the library leaves to its caller.
void tune_process();

}  // namespace sigfem
