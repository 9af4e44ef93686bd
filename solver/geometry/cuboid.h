#pragma once

#include <array>

#include "geometry/manifold.h"

namespace sigfem {

/// The users' "box": a product of one to three intervals.
class Cuboid : public Manifold {
 public:
  /// The roots are about square, once each axis is measured in its own unit; by default all in 1.
  Cuboid(const Vector& low, const Vector& high, const Vector& units = {});
  /// With roots between these coordinates of each axis, which rise from wall to wall.
  explicit Cuboid(std::vector<Vector> stops);

  const std::vector<Vector>& stops() const { return stops_; }
  const Vector& low() const { return low_; }
  const Vector& high() const { return high_; }
  /// Of a point within the walls.
  Location locate(const Vector& x) const;
  /// Moves x to the nearest point of the box.
  void clamp(double* x) const;
  /// The distance from x to the nearest wall, whose nearest point it leaves in `nearest`.
  double clearance(const double* x, double* nearest) const;

  void embed(const Location& location, double* x) const override;
  bool is_flat() const override { return true; }

 private:
  std::vector<Vector> stops_;
  Vector low_, high_;
};

/// The box that a manifold is, with triangles or without; or null. One with a metric is none.
const Cuboid* as_cuboid(const Manifold& manifold);

}  // namespace sigfem
