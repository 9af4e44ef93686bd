#pragma once

#include <memory>
#include <optional>

#include "geometry/polyhedron.h"
#include "repair/soup.h"

namespace sigfem {

/// Whether it has points, no cells, and no sign that it was meant to have any.
inline bool is_cloud(const Soup& soup) {
  return soup.pieces.empty() && soup.vertices() > 0 && soup.why_no_cells.empty();
}

/// The surface through the points of a cloud, once they are smoothed within this radius, or else as
/// their noise asks. Refuses a cloud that is no surface, with the reason.
std::shared_ptr<const Polyhedron> reconstruct(const Soup& cloud, std::optional<double> smoothing);

}  // namespace sigfem
