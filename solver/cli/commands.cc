#include "cli/commands.h"

#include <chrono>
#include <csignal>
#include <cstdio>
#include <thread>

#include "io/input/parameters.h"
#include "sigfem/sigfem.h"
#include "support/runtime.h"

namespace sigfem {
namespace {

ExitCode dispatch(const Arguments& arguments, const Communicator& world) {
  Log console = console_log(world);
  const std::string& command = arguments.command;
  if (command == "solve") return solve_command(arguments, world, console);
  if (command == "simulate") return simulate_command(arguments, world, console);
  if (command == "compare") return compare_command(arguments, world, console);
  if (command == "recover") return recover_command(arguments, world, console);
  if (command == "fit") return fit_command(arguments, world, console);
  if (command == "signature") return signature_command(arguments, world, console);
  if (command == "expand") return expand_command(arguments, world, console);
  if (command == "check") return check_command(arguments, world, console);
  console.note(command == "--help"      ? usage()
               : command == "--version" ? std::string("sigfem ") + version()
                                        : print(Description(), true));
  return done;
}

/// Ends a run that has failed on this rank, and perhaps on no other.
class Emergency {
 public:
  /// A channel of its own, since the other ranks may be waiting in any collective call.
  explicit Emergency(const Communicator& world) {
    if (world.size() > 1) MPI_Comm_dup(world.handle(), &channel_);
  }
  Emergency(const Emergency&) = delete;
  Emergency& operator=(const Emergency&) = delete;
  ~Emergency() {
    if (channel_ != MPI_COMM_NULL) MPI_Comm_free(&channel_);
  }

  /// If all ranks have failed, the root speaks and they end in order. Otherwise the lowest rank
  /// that has failed speaks, and aborts the others.
  ExitCode stop(const std::string& message, ExitCode code) const {
    if (channel_ == MPI_COMM_NULL) {
      print(message);
      return code;
    }
    const Communicator ranks(channel_);
    std::vector<MPI_Request> notices(ranks.size());
    for (int higher = ranks.rank() + 1; higher < ranks.size(); ++higher)
      MPI_Isend(nullptr, 0, MPI_BYTE, higher, 0, channel_, &notices[higher]);
    if (all_arrive()) {
      for (int lower = 0; lower < ranks.rank(); ++lower)
        MPI_Recv(nullptr, 0, MPI_BYTE, lower, 0, channel_, MPI_STATUS_IGNORE);
      MPI_Waitall(ranks.size() - ranks.rank() - 1, notices.data() + ranks.rank() + 1,
                  MPI_STATUSES_IGNORE);
      if (ranks.is_root()) print(message);
      return code;
    }
    int lower_has_failed = 0;
    MPI_Iprobe(MPI_ANY_SOURCE, 0, channel_, &lower_has_failed, MPI_STATUS_IGNORE);
    if (lower_has_failed != 0)
      std::this_thread::sleep_for(std::chrono::seconds(10));
    else
      print(fmt::format("on rank {}: {}", ranks.rank(), message));
    MPI_Abort(MPI_COMM_WORLD, code);
    return code;
  }

 private:
  static void print(const std::string& message) {
    std::fprintf(stderr, "sigfem: error: %s\n", message.c_str());
  }

  bool all_arrive() const {
    constexpr double patience = 5;
    MPI_Request barrier = MPI_REQUEST_NULL;
    MPI_Ibarrier(channel_, &barrier);
    int arrived = 0;
    for (const Stopwatch watch; arrived == 0 && watch.seconds() < patience;) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      MPI_Test(&barrier, &arrived, MPI_STATUS_IGNORE);
    }
    return arrived != 0;
  }

  MPI_Comm channel_ = MPI_COMM_NULL;
};

}  // namespace

ExitCode run(const std::vector<std::string>& words) {
  std::signal(SIGXFSZ, SIG_IGN);  // a file size limit then fails the write, with a message
  std::signal(SIGPIPE, SIG_IGN);  // nor may a closed log end the run
  Communicator world;
  try {
    world = start_world();
  } catch (const InputError& error) {
    return Emergency(world).stop(error.what(), bad_input);
  }
  const Emergency emergency(world);
  try {
    return dispatch(Arguments(words), world);
  } catch (const InputError& error) {
    return emergency.stop(error.what(), bad_input);
  } catch (const std::bad_alloc&) {
    return emergency.stop(
        "out of memory; set Solver/Memory to what a rank really has, or lower Depth or Field depth",
        failure);
  } catch (const std::exception& error) {
    return emergency.stop(error.what(), failure);
  }
}

}  // namespace sigfem
