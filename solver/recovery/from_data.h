#pragma once

#include "recovery/curvature_study.h"
#include "recovery/distance.h"
#include "recovery/sample.h"

namespace sigfem {

/// The geometry that loops show, or the distance that bridges do.
struct Recovery {
  bool reliable() const { return geometry ? geometry->reliable() : flag.empty(); }

  std::optional<PointGeometry> geometry;
  Estimate distance;
  /// The chord.
  double lower_bound = 0;
  /// Why the distance cannot be trusted, and the remedy.
  std::string flag;
  Vector position;
};

/// Whether the sample's ends coincide, as far as its level 1 can tell.
bool is_of_loops(const Words& words, const Tensor& mean);

/// From samples of the same ends, at different lifetimes. No manifold is given. Refuses samples
/// that are too shallow, or that do not belong together.
Recovery recover_from(std::vector<Sample> samples);

}  // namespace sigfem
