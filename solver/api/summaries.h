#pragma once

#include "api/outcome.h"

namespace sigfem {

/// An outcome whose report has what it says of any case.
Outcome begin_outcome(const Case& study, const std::string& command, const Context& context);

/// Each describes something in the report and the log, and the first also takes it in.
void take_solution(Outcome& outcome, const Case& study, Solution solution, Observer& observer);

void tell_of_walls(Outcome& outcome, const Case& study, const std::optional<WallChance>& walls,
                   Observer& observer);

/// A table of the first points, and warnings of those that are flagged.
void tell_of_geometry(const std::vector<PointGeometry>& points, Observer& observer);

/// The errors from level 1.
std::string describe_levels(const Vector& errors, const Problem& problem);

Outcome solve_curvature(const Case& study, const Context& context);
Outcome solve_distance(const Case& study, const Context& context);

}  // namespace sigfem
