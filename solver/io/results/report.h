#pragma once

#include <nlohmann/json.hpp>
#include <string>

#include "adaptivity/solution.h"
#include "io/results/result_folder.h"
#include "sampling/simulate.h"
#include "sigfem/answer.h"
#include "support/log.h"

namespace sigfem {

using Json = nlohmann::ordered_json;

/// The version of the result files. Whatever changes their meaning must raise it.
constexpr int result_format = 1;

/// What every report says about the case.
Json describe_case(const Problem& problem, Task task, const std::string& command, int ranks);

/// Adds the meshes, the errors and what is unreliable, and returns the numbers of each time and
/// point.
Estimates describe_solution(Json& report, const Problem& problem, const SolverOptions& options,
                            const Solution& solution);

/// Adds the paths, the steps, the bias and the effective sample size, and returns the chances to
/// survive.
Estimates describe_simulation(Json& report, const Problem& problem, const SamplingOptions& options,
                              const Simulation& simulation);

/// Adds the warnings, the timings and the peak of memory. Collective.
void close_report(Json& report, const Log& log, const Communicator& world);
/// The command in a folder's report; empty if there is none.
std::string command_that_wrote(const std::filesystem::path& folder);

/// A number that is not finite becomes null, and text that is not UTF-8 is made so.
void write_json(const ResultFolder& folder, const std::string& name, const Json& content);

}  // namespace sigfem
