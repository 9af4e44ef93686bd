#pragma once

#include <memory>
#include <string>
#include <vector>

#include "geometry/manifold.h"
#include "geometry/search.h"
#include "io/input/parameters.h"
#include "model/process.h"

namespace sigfem {

/// The manifold that the subsection Manifold describes. Spells out the radii and the file's path
/// in the parameters.
std::shared_ptr<const Manifold> read_manifold(Parameters& parameters, const Communicator& world);

bool welds_seams(const Parameters& parameters);

/// A box anew, with roots that are about square to a diffusion; any other manifold as it is.
std::shared_ptr<const Manifold> fitted_to(const Process& process,
                                          const std::shared_ptr<const Manifold>& manifold);

/// Turns "0, 0, 1" or "vertex 17" into a point of the manifold.
class PointReader {
 public:
  explicit PointReader(const Manifold& manifold);

  Location operator()(const std::string& text);
  /// The first vertex that is part of the manifold.
  int first_vertex() const;
  /// Every vertex, in order. The nearest point stands in for one that no cell uses.
  std::vector<Location> all_vertices() const;
  std::size_t unused_vertices() const;
  /// The furthest that a point had to be moved, over the manifold's size.
  double largest_move() const { return largest_move_; }

 private:
  const Manifold& manifold_;
  std::vector<Location> vertices_;
  Projector projector_;
  double size_, largest_move_ = 0;
};

}  // namespace sigfem
