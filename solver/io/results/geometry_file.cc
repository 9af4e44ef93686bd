#include "io/results/geometry_file.h"

namespace sigfem {
namespace {

/// The entries from `next` on, as nested lists from this axis on.
Json nested(const Findings::Figure& figure, const double*& next, std::size_t axis = 0) {
  if (axis == figure.shape.size()) return figure.is_whole ? Json(int(*next++)) : Json(*next++);
  Json parts = Json::array();
  while (parts.size() < figure.shape[axis]) parts.push_back(nested(figure, next, axis + 1));
  return parts;
}

Json object_of(const std::vector<Findings::Figure>& figures) {
  Json object;
  for (const Findings::Figure& figure : with_errors(figures)) {
    const double* next = figure.values.data();
    object[figure.name] = nested(figure, next);
  }
  return object;
}

}  // namespace

Json describe_findings(const std::vector<Findings>& points) {
  Json all;
  for (const Findings& findings : points) {
    Json& point = all.emplace_back(object_of(findings.figures));
    if (findings.settled) point["settled"] = *findings.settled;
    point["reliable"] = findings.reliable;
    if (!findings.flag.empty()) point["flag"] = findings.flag;
    if (!findings.exact.empty()) point["exact"] = object_of(findings.exact);
  }
  return all;
}

Json describe_expansions(const ExpansionCheck& check) {
  Json point{{"times", check.times}};
  for (const Remainders& level : check.levels)
    point["levels"].push_back(
        {{"name", level.name},
         {"computed", level.computed},
         {"expansion", level.expanded},
         {"remainder", level.remainders},
         {"solver_error", level.errors},
         {"expected_order", level.expected_order},
         {"observed_order", level.observed_order ? Json(*level.observed_order) : Json()},
         {"holds", level.holds()}});
  if (const auto& trace = check.tangential_trace) {
    point["tangential_trace"] = {
        {"computed", trace->computed}, {"formula", trace->formula}, {"paper", trace->printed}};
    point["along_theta"] = {
        {"loop", check.loop_along_theta}, {"theta", check.theta}, {"xi", check.xi_along_theta}};
  }
  return point;
}

}  // namespace sigfem
