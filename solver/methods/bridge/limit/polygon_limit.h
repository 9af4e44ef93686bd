#pragma once

#include "algebra/tensor.h"
#include "fem/fields.h"
#include "geometry/geodesics.h"
#include "model/problem.h"
#include "scales/process_scales.h"
#include "system/options.h"

namespace sigfem {

/// Whether short bridges tend to the geodesics of a polyhedron. Those of a diffusion have a metric
/// of their own.
inline bool tends_to_polygons(const Problem& problem) {
  return has_exact_geodesics(*problem.manifold) && !problem.process.has_diffusion() &&
         !problem.process.has_killing() && !problem.development && problem.stops_where.empty();
}

/// Geodesics that are longer by more than this share are not looked for. At a lifetime that is
/// short enough for the limit alone to meet a tolerance, they have no weight.
constexpr double rivals_slack = 1e-3;

/// The most that they have beside the shortest, which has this length. They may lie anywhere.
double weight_of_unsought_rivals(const Problem& problem, double length, double time);

/// What the exact geodesics from one start say of its bridges.
struct PolygonLimit {
  /// The shortest geodesic comes first, and is run through in this time.
  PolygonLimit(const Problem& problem, const Words& words, const std::vector<Geodesic>& geodesics,
               double time, const ProcessScales& typical);

  /// The mean over the geodesics, by their weights exp(∫b·dx − length²/2t).
  Tensor signature;
  /// By level: how far rival geodesics and quadrature may move it, and how far the bridge's own
  /// spread may.
  Vector doubts, gaps;
};

/// Gives the nodes of the fields the limit's values, wherever those have the smaller error. Fields
/// with no space get the polyhedron's vertices. Does nothing if the polyhedron is too large for
/// that to be quick.
void fill_with_polygons(Fields& fields, const Problem& problem, const Context& context,
                        double time);

}  // namespace sigfem
