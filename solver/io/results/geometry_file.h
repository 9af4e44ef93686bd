#pragma once

#include <optional>

#include "io/results/report.h"
#include "recovery/curvature_study.h"
#include "recovery/distance.h"
#include "recovery/from_data.h"
#include "recovery/remainders.h"

namespace sigfem {

/// The objects of geometry.json and expansion.json, one for each point.
Json describe_curvature(const PointGeometry& geometry);
Json describe_distance(const DistanceEstimate& estimate);
Json describe_recovery(const Recovery& recovery);
Json describe_expansions(const ExpansionCheck& check);

/// Gives each of such objects the position of its point.
void add_positions(Json& points, const Problem& problem);

}  // namespace sigfem
