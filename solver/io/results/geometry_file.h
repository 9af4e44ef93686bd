#pragma once

#include <optional>

#include "io/results/report.h"
#include "recovery/distance.h"
#include "recovery/remainders.h"

namespace sigfem {

/// The objects of geometry.json and expansion.json, one for each point.
Json describe_curvature(const LoopStudy& study, const std::optional<Curvature>& exact,
                        bool reliable);
Json describe_distance(const DistanceEstimate& estimate, bool reliable);
Json describe_expansions(const ExpansionCheck& check);

/// Adds a file of such objects, with the position of each point.
void write_points(const ResultFolder& folder, const std::string& name, const Problem& problem,
                  Json points);

}  // namespace sigfem
