#pragma once

#include "geometry/graph.h"
#include "repair/cgal/nearest_points.h"

namespace sigfem {

/// The shortest ways to one point of the manifold that a cloud samples.
///
/// The shortest chain of jumps gives the route. Its nodes are then drawn tight on the quadrics of
/// their neighbours, by Gauss and Newton's method for the sum of the squared steps.
class CloudGeodesics {
 public:
  CloudGeodesics(const Graph& sample, const PrincipalAxes& principal, int dimension, Vector end);

  struct Geodesic {
    /// As rows, from the start to the end; none if no jumps join the two.
    Matrix nodes;
    /// With arcs through the nodes, and the error that the quadrics and the boundary leave in it.
    double length = infinity, error = infinity;
    /// That of the jumps, with their arcs.
    double rough_length = infinity;
    /// Whether every step lies along the quadrics, and so none leaps to another sheet.
    bool keeps_to_sheet = false;
  };
  Geodesic from(const Vector& start) const;

  /// For each state, the length of the shortest chain of jumps.
  const Vector& chain_lengths() const { return lengths_; }

 private:
  class Polyline;

  const Graph& sample_;
  NearestPoints search_;
  int dimension_;
  Vector end_, lengths_;
  /// The next state on each one's way; −1 for the end.
  std::vector<int> next_;
};

}  // namespace sigfem
