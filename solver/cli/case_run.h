#pragma once

#include <functional>
#include <optional>

#include "api/case.h"
#include "api/outcome.h"
#include "cli/checkpointer.h"
#include "cli/commands.h"
#include "io/results/report.h"
#include "io/results/result_folder.h"

namespace sigfem {

/// What the commands that take a parameter file have in common.
class CaseRun {
 public:
  /// Loads the case, and describes it in the log.
  CaseRun(const Arguments& arguments, const Communicator& ranks, Log& log);

  /// Makes the result folder, so that a bad one is found before the work and not after, and
  /// starts checkpointing.
  /// Results that are there to be compared with a solution must not replace it: unless --output
  /// insists, they then go to the folder with this suffix.
  void open_folder(const std::string& suffix_if_solved = "");

  void solving(const std::function<void(const Context&)>& solver);
  /// Does that, and writes the outcome.
  ExitCode run(Outcome (*solver)(const Case&, const Context&));

  Case study;
  Communicator world;
  Log& console;

 private:
  const Arguments& arguments_;
  std::optional<ResultFolder> folder_;
  std::optional<Checkpointer> checkpointer_;
};

}  // namespace sigfem
