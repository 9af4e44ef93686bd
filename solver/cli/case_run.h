#pragma once

#include <functional>
#include <optional>

#include "cli/checkpointer.h"
#include "cli/commands.h"
#include "io/input/case.h"
#include "io/results/report.h"
#include "io/results/result_folder.h"

namespace sigfem {

/// What the commands that take a parameter file have in common.
class CaseRun {
 public:
  /// Loads the case, and describes it in the log.
  CaseRun(const Arguments& arguments, const Communicator& ranks, Console& log);

  /// Makes the result folder, so that a bad one is found before the work and not after, and
  /// starts checkpointing.
  /// Results that are there to be compared with a solution must not replace it: unless --output
  /// insists, they then go to the folder with this suffix.
  void open_folder(const std::string& suffix_if_solved = "");
  const ResultFolder& folder() const { return folder_.value(); }

  /// Runs a solver. A first mesh that is too large is the user's to change.
  void solving(const std::function<void(const Context&)>& solver);

  void tell_of_walls(const std::optional<WallChance>& walls, int open = 0);

  /// Writes what `writers` add on any rank, the parameters and the report.
  void publish(const std::function<void()>& writers);

  Case study;
  Json report;
  Communicator world;
  Console& console;

 private:
  const Arguments& arguments_;
  std::optional<ResultFolder> folder_;
  std::optional<Checkpointer> checkpointer_;
};

/// The errors from level 1, for the log.
std::string describe_levels(const Vector& errors);

}  // namespace sigfem
