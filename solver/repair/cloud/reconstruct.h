#pragma once

#include <memory>

#include "geometry/polyhedron.h"
#include "repair/cloud/clean_cloud.h"

namespace sigfem {

/// The surface through the points of a cloud in R³, once they are smoothed within this radius, or
/// else as their noise asks. Refuses a cloud that is no surface, with the reason.
std::shared_ptr<const Polyhedron> reconstruct(const Soup& cloud, const CleanCloud& clean,
                                              std::optional<double> smoothing);

}  // namespace sigfem
