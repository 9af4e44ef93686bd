#pragma once

#include <memory>

#include "geometry/point_set.h"
#include "repair/cloud/clean_cloud.h"
#include "sigfem/description.h"

namespace sigfem {

/// The samples that chains on a cloud take, smoothed within this radius or else as the noise asks.
/// Refuses a cloud with too few points for its dimension.
std::shared_ptr<PointSet> point_set_of(const Soup& cloud, const CleanCloud& clean,
                                       std::optional<double> smoothing);

/// The graph on these vertices. Refuses a position that is not finite.
std::shared_ptr<PointSet> point_set_of(const Soup& vertices);
/// Gives it its jumps. Refuses rates that cannot be, with their place.
void set_rates(PointSet& graph, const Description::Rates& rates);

}  // namespace sigfem
