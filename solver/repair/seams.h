#pragma once

#include <optional>
#include <string>
#include <vector>

#include "geometry/complex.h"
#include "repair/coincidence.h"

namespace sigfem {

/// The boundary of some simplices, and where it meets itself. Inner vertices are left alone, so
/// sheets that merely touch stay apart.
class Seams {
 public:
  /// The `boundary` is the facets that one cell alone has.
  Seams(const Soup& soup, const Simplices& simplices, std::vector<Facet> boundary);

  /// Joins the vertices that coincide: exactly, or but for rounding. Returns how many.
  std::size_t weld(DisjointSets& same, bool exactly) const;

  /// Splits triangles at the vertices that lie on their edges, which closes T-junctions. Returns
  /// how many. A triangle gives way on one edge only, so this is to be repeated.
  std::size_t stitch(std::vector<Simplex>& cells) const;

  /// Tells of the gaps that are far narrower than their cells, if there are any.
  std::optional<std::string> narrow_gaps() const;

 private:
  struct Vertex {
    int index;
    /// Of the boundary's edges at it that are longer than rounding; on a curve, of its segment.
    double shortest, longest;
  };
  /// A vertex beside a facet that does not end at it.
  struct Approach {
    const Facet* facet;
    const Vertex* vertex;
    /// The nearest point of the facet, and how far that is.
    Vector foot;
    double gap;
  };
  std::vector<Approach> approaches(double share_of_edges) const;

  const Soup& soup_;
  const Simplices& simplices_;
  Coincidence coincide_;
  std::vector<Facet> boundary_;
  std::vector<Vertex> vertices_;
};

}  // namespace sigfem
