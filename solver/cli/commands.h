#pragma once

#include <string>
#include <vector>

#include "cli/arguments.h"
#include "cli/console.h"

namespace sigfem {

enum ExitCode { done = 0, not_met = 1, bad_input = 2, failure = 3 };

/// Runs a command line on all ranks. Any error ends them all, with one message.
ExitCode run(const std::vector<std::string>& words);

ExitCode solve_command(const Arguments& arguments, const Communicator& world, Log& console);
ExitCode simulate_command(const Arguments& arguments, const Communicator& world, Log& console);
ExitCode compare_command(const Arguments& arguments, const Communicator& world, Log& console);
ExitCode recover_command(const Arguments& arguments, const Communicator& world, Log& console);
ExitCode fit_command(const Arguments& arguments, const Communicator& world, Log& console);
ExitCode signature_command(const Arguments& arguments, const Communicator& world, Log& console);
ExitCode expand_command(const Arguments& arguments, const Communicator& world, Log& console);
ExitCode check_command(const Arguments& arguments, const Communicator& world, Log& console);

}  // namespace sigfem
