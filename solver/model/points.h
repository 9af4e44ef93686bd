#pragma once

#include "geometry/polyhedron.h"
#include "geometry/search.h"
#include "geometry/variety.h"
#include "sigfem/description.h"

namespace sigfem {

/// A move onto the manifold of more than this share of its size is more likely a slip than
/// rounding.
constexpr double suspect_move = 0.02;

/// A move over the manifold's size. Refuses one that is too long to be meant.
double checked_move(const Vector& x, const Vector& nearest, double gap, double diameter);

/// Finds the points of a Description on its manifold.
class Locator {
 public:
  explicit Locator(const Manifold& manifold);

  /// Refuses a point that is not there, nor near.
  Location operator()(const Description::Point& point);
  /// The centre of a box, and otherwise the first vertex that is part of the manifold.
  Description::Point default_point() const;
  /// Every vertex, in order. The nearest point stands in for one that no cell uses.
  std::vector<Location> all_vertices() const;
  std::size_t unused_vertices() const { return source_.unused_vertices.size(); }
  /// The furthest that a point had to be moved, over the manifold's size.
  double largest_move() const { return largest_move_; }

 private:
  const Manifold& manifold_;
  Polyhedron::Source source_;
  Projector projector_;
  double largest_move_ = 0;
};

/// The point of a variety that is meant, and how far it was moved, over the variety's size. Refuses
/// one that is not near.
std::pair<Vector, double> locate_on(const Variety& variety, const Description::Point& point);

}  // namespace sigfem
