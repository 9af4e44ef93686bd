#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "geometry/manifold.h"
#include "geometry/soup.h"

namespace sigfem {

/// The curve or surface of a mesh file, as it stands: straight cells, or quadratic ones.
class Polyhedron : public Manifold {
 public:
  /// Repairs the soup, or refuses it.
  static std::shared_ptr<const Polyhedron> make(Soup soup, bool weld = true);

  void embed(const Location& location, double* x) const override;
  bool is_smooth() const override { return false; }
  bool is_flat() const override { return bulges_.empty(); }

  /// Where each vertex of the file lies, in the file's order; root −1 if no cell uses it.
  const std::vector<Location>& file_vertices() const { return file_vertices_; }
  /// The positions of those.
  const std::map<int, Vector>& unused_vertices() const { return unused_vertices_; }
  const std::vector<std::string>& repairs() const { return repairs_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

  Polyhedron(Complex roots, int ambient_dimension)
      : Manifold(std::move(roots), ambient_dimension) {}

 private:
  void take_curvature(const Soup& soup, const Simplices& simplices);

  Matrix vertices_;
  /// For each cell and edge, how far the edge's middle lies from that of its chord.
  Vector bulges_;
  std::vector<Location> file_vertices_;
  std::map<int, Vector> unused_vertices_;
  std::vector<std::string> repairs_, warnings_;
};

/// How sharp the vertices are: the root mean square of the angle defect at the inner
/// vertices of a surface, in units of 0.05 radians. It is 0 for curves and smooth shapes.
double roughness_of(const Manifold& manifold);

}  // namespace sigfem
