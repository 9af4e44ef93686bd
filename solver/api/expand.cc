#include <fmt/format.h>

#include "api/summaries.h"
#include "io/results/geometry_file.h"

namespace sigfem {
namespace {

Verdict print_expansions(const ExpansionCheck& check, Observer& observer) {
  Verdict verdict = Verdict::agree;
  for (const Remainders& level : check.levels) {
    observer.note(fmt::format("  {:<16} {:>12} {:>14} {:>10} {:>12}", level.name, "|PDE|",
                              "|expansion|", "remainder", "solver error"));
    for (std::size_t i = 0; i < check.times.size(); ++i)
      observer.note(fmt::format("    t = {:<10.4g} {:>12.6e} {:>14.6e} {:>10.2e} {:>12.1e}",
                                check.times[i], level.computed[i], level.expanded[i],
                                level.remainders[i], level.errors[i]));
    observer.note(
        level.observed_order
            ? fmt::format("    observed order {:.2f}, expected {}: {}", *level.observed_order,
                          level.expected_order, level.holds() ? "ok" : "FAILS")
        : level.holds()
            ? "    the remainder is within the solver's error, and far below the last term: ok"
            : "    the solver's error hides the last term: inconclusive");
    if (!level.holds())
      verdict = std::max(verdict, level.fails() ? Verdict::differ : Verdict::inconclusive);
  }
  if (const auto& trace = check.tangential_trace) {
    observer.note(
        fmt::format("  8640 Xi^T, mean of the diagonal: {:.6g} from the PDE, {:.6g} from the "
                    "formula, {:.6g} as the paper prints it",
                    trace->computed, trace->formula, trace->printed));
    if (!trace->confirms) verdict = std::max(verdict, Verdict::inconclusive);
  }
  return verdict;
}

}  // namespace

Outcome expand_case(const Case& study, const Context& context) {
  const Problem& problem = study.problem;
  Observer& observer = context.observer;
  std::vector<ExpansionCheck> checks;
  checks.reserve(problem.points.size());
  for (int point = 0; point < static_cast<int>(problem.points.size()); ++point)
    checks.push_back(check_expansions(problem, point, context));

  Outcome outcome = begin_outcome(study, "expand", context);
  Verdict verdict = Verdict::agree;
  for (std::size_t point = 0; point < checks.size(); ++point) {
    observer.note(fmt::format("Point {}, {}:", point, describe(outcome.points[point])));
    verdict = std::max(verdict, print_expansions(checks[point], observer));
    outcome.expansions.emplace_back(describe_expansions(checks[point]))["position"] =
        outcome.points[point];
  }
  const bool all_hold = verdict == Verdict::agree;
  observer.note(all_hold ? "The expansions hold."
                : verdict == Verdict::differ
                    ? "The expansions FAIL, or the times are not small enough for them."
                    : "The check is inconclusive: the solution is too coarse to confirm the "
                      "expansions. Leave Refinements and Degree at auto, or lower the Tolerance.");
  outcome.report["converged"] = outcome.converged = all_hold;
  return outcome;
}

}  // namespace sigfem
