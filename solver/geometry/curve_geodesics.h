#pragma once

#include "geometry/geodesics.h"

namespace sigfem {

/// The shortest ways to one point along a curve of straight lines.
class CurveGeodesics {
 public:
  CurveGeodesics(const Manifold& curve, const Location& source);

  /// The shortest, and then some of those that are longer by at most this share.
  std::vector<Geodesic> from(const Location& target, double slack) const;

 private:
  const Manifold& curve_;
  Location source_;
  /// By vertex.
  std::vector<Vector> positions_;
  std::vector<std::vector<int>> neighbours_;
  Vector lengths_;
};

}  // namespace sigfem
