#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "geometry/manifold.h"

namespace sigfem {

/// The image of a map that is 2π-periodic in each of one to three angles.
class Periodic : public Manifold {
 public:
  using Map = std::function<void(const Reference& angles, double* x)>;

  Periodic(int dimension, int ambient_dimension, const Map& map);

  Reference angles_of(const Location& location) const;
  /// Tells of it if every point is the image of several angles.
  std::optional<std::string> self_cover() const;
  const Map& map() const { return map_; }
  void embed(const Location& location, double* x) const override { map_(angles_of(location), x); }

 private:
  Periodic(int dimension, int ambient_dimension, Map map, const std::array<int, 3>& counts);

  Map map_;
  /// Roots along each angle.
  std::array<int, 3> counts_;
};

/// The torus of revolution about the z axis.
std::shared_ptr<const Periodic> make_torus(double major_radius, double minor_radius);

/// (r1 cos u, r1 sin u, r2 cos v, r2 sin v, ...).
std::shared_ptr<const Periodic> make_flat_torus(const Vector& radii);

/// Refuses a map that is not finite, not periodic, or degenerate somewhere.
std::shared_ptr<const Periodic> make_periodic(int dimension, int ambient_dimension,
                                              const Periodic::Map& map);

}  // namespace sigfem
