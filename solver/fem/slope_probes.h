#pragma once

#include "fem/space.h"

namespace sigfem {

/// The gradient along the manifold at a point of a whole mesh, in ambient coordinates.
struct SlopeProbes {
  /// It is the mean over the cells that meet there.
  std::vector<Probe> by_axis;
  /// The sine of the widest angle between those. At a crease or a corner each has its own gradient,
  /// and they differ by about this share.
  double tilt = 0;
};

std::vector<SlopeProbes> slope_probes(const Space& space, const std::vector<Location>& points);

}  // namespace sigfem
