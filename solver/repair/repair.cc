#include "repair/repair.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "geometry/complex.h"
#include "repair/overlaps.h"
#include "repair/seams.h"
#include "support/errors.h"

namespace sigfem {
namespace {

/// A triangle whose height is below this share of its longest edge has no area worth keeping,
/// and would only spoil the stiffness matrix.
constexpr double flatness = 1e-7;

/// The copies of one facet, in the list of sorted_facets.
struct Copies {
  const Facet* first;
  std::size_t count;
};

class Repair {
 public:
  Repair(Soup& soup, Simplices& simplices)
      : soup_(soup),
        simplices_(simplices),
        cells_(simplices.cells),
        corners_(simplices.dimension + 1),
        same_(soup.vertices()) {}

  std::vector<int> run(bool weld) {
    const std::size_t given = cells_.size();
    drop_collapsed_and_repeated();
    if (weld) {
      soup_.report("joined {} vertices that were split along seams", join_seams(true));
      soup_.report("joined {} vertices that differed by rounding", join_seams(false));
    }
    std::vector<bool> is_welded(soup_.vertices());
    for (int v = 0; v < int(is_welded.size()); ++v)
      if (same_.find(v) != v) is_welded[same_.find(v)] = true;
    soup_.report("collapsed {} edges of no length", collapse_short_edges());
    soup_.report("flipped away {} triangles of no area", remove_flat_triangles());
    soup_.report("dropped {} cells that were repeated or had no size", given - cells_.size());
    if (cells_.empty()) refuse("no cell of the file has any size; check the coordinates");
    if (weld) {
      soup_.report("stitched {} T-junctions, where a vertex lay on another face's edge", stitch());
      if (const auto overlap = overlap_at_welds(soup_, simplices_, is_welded))
        soup_.warnings.push_back(*overlap);
      if (const auto gaps = seams().narrow_gaps()) soup_.warnings.push_back(*gaps);
    }
    report_junctions();
    std::vector<int> representatives(soup_.vertices());
    for (std::size_t v = 0; v < representatives.size(); ++v)
      representatives[v] = same_.find(int(v));
    if (corners_ == 3)
      soup_.report("split {} pinched vertices, where separate fans of faces touched",
                   split_pinches(representatives));
    if (corners_ == 3) report_winding();
    return representatives;
  }

 private:
  /// The length of the edge that faces corner k; for a segment, its length.
  double edge_length(const Simplex& cell, int k) const {
    return soup_.length(cell.corners[(k + 1) % corners_], cell.corners[(k + 2) % corners_]);
  }

  Complex complex() const {
    Complex complex{corners_ == 3 ? CellKind::triangle : CellKind::line,
                    static_cast<int>(soup_.vertices()),
                    {}};
    for (const Simplex& cell : cells_)
      complex.corners.insert(complex.corners.end(), cell.corners.begin(),
                             cell.corners.begin() + corners_);
    return complex;
  }

  /// The distinct facets. They hold until the next call.
  std::vector<Copies> facets() {
    facets_ = sorted_facets(complex());
    std::vector<Copies> distinct;
    for (const Facet& facet : facets_) {
      if (distinct.empty() || distinct.back().first->vertices != facet.vertices)
        distinct.push_back({&facet, 0});
      ++distinct.back().count;
    }
    return distinct;
  }

  void drop_collapsed_and_repeated() {
    std::vector<std::pair<std::array<int, 3>, std::size_t>> keys;
    for (Simplex& cell : cells_) {
      for (int k = 0; k < corners_; ++k) cell.corners[k] = same_.find(cell.corners[k]);
      keys.emplace_back(cell.corners, keys.size());
      std::sort(keys.back().first.begin(), keys.back().first.end());
    }
    std::sort(keys.begin(), keys.end());
    std::vector<bool> keep(cells_.size());
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const std::array<int, 3>& v = keys[i].first;
      keep[keys[i].second] = v[0] != v[1] && v[1] != v[2] && (i == 0 || keys[i - 1].first != v);
    }
    std::size_t kept = 0;
    for (std::size_t i = 0; i < keep.size(); ++i)
      if (keep[i]) cells_[kept++] = cells_[i];
    cells_.resize(kept);
  }

  Seams seams() {
    std::vector<Facet> boundary;
    for (const Copies& facet : facets())
      if (facet.count == 1) boundary.push_back(*facet.first);
    return {soup_, simplices_, std::move(boundary)};
  }

  std::size_t join_seams(bool exactly) {
    const std::size_t joined = seams().weld(same_, exactly);
    if (joined > 0) drop_collapsed_and_repeated();
    return joined;
  }

  std::size_t stitch() {
    constexpr int most_rounds = 8;  // three would do, unless stitches make new slivers
    std::size_t total = 0;
    for (int round = 0; round < most_rounds; ++round) {
      const std::size_t stitches = seams().stitch(cells_);
      if (stitches == 0) break;
      total += stitches;
      drop_collapsed_and_repeated();
      remove_flat_triangles();
    }
    return total;
  }

  std::size_t collapse_short_edges() {
    std::size_t collapsed = 0;
    for (const Simplex& cell : cells_)
      for (int k = 0; k < corners_; ++k)
        if (edge_length(cell, k) <= flatness * edge_length(cell, k + 1))
          collapsed +=
              same_.join(cell.corners[(k + 1) % corners_], cell.corners[(k + 2) % corners_]) ? 1
                                                                                             : 0;
    if (collapsed > 0) drop_collapsed_and_repeated();
    return collapsed;
  }

  /// The corner of a straight triangle that lies on the opposite edge, or −1.
  int flat_corner(const Simplex& cell) const {
    if (corners_ == 2 || !cell.is_straight()) return -1;
    int tip = 0;
    for (int k = 1; k < 3; ++k)
      if (edge_length(cell, k) > edge_length(cell, tip)) tip = k;
    const Vector start = soup_.position(cell.corners[(tip + 1) % 3]);
    const Vector base = difference(soup_.position(cell.corners[(tip + 2) % 3]), start);
    Vector height = difference(soup_.position(cell.corners[tip]), start);
    add(height, -dot(height, base) / dot(base, base), base);
    return norm(height) <= flatness * norm(base) ? tip : -1;
  }

  /// Flips the long edge of each flat triangle, which splits its neighbour and leaves the
  /// surface as it is. On the boundary or at a junction, drops the triangle.
  std::size_t remove_flat_triangles() {
    const auto is_flat = [&](const Simplex& cell) { return flat_corner(cell) >= 0; };
    std::size_t flipped = 0;
    for (int round = 0;; ++round) {
      const auto flat = std::find_if(cells_.begin(), cells_.end(), is_flat);
      if (flat == cells_.end()) return flipped;
      if (round == 50)
        refuse(
            "{}: the face has no area, and neither have its neighbours; remove degenerate faces "
            "with a mesh editor",
            soup_.describe_place(flat->place));
      std::vector<bool> touched(cells_.size());
      for (const Copies& edge : facets())
        for (std::size_t k = 0; k < edge.count; ++k) {
          const Facet &own = edge.first[k], &other = edge.first[edge.count == 2 ? 1 - k : k];
          Simplex &sliver = cells_[own.cell], &neighbour = cells_[other.cell];
          if (touched[own.cell] || touched[other.cell] || flat_corner(sliver) != own.number)
            continue;
          touched[own.cell] = touched[other.cell] = true;
          const int tip = sliver.corners[own.number];
          sliver = neighbour;
          sliver.corners[(other.number + 1) % 3] = tip;
          neighbour.corners[(other.number + 2) % 3] = tip;
          flipped += edge.count == 2 ? 1 : 0;
        }
      drop_collapsed_and_repeated();
    }
  }

  /// Motion leaves an edge of three or more faces along each of them alike.
  void report_junctions() {
    std::size_t junctions = 0;
    for (const Copies& facet : facets()) {
      if (facet.count <= 2) continue;
      if (corners_ == 2)
        refuse("{}: non-manifold {}, where {} segments meet; a curve must not branch",
               soup_.describe_place(cells_[facet.first[2].cell].place),
               soup_.describe_vertex(facet.first->vertices[0]), facet.count);
      ++junctions;
    }
    soup_.report(
        "kept {} non-manifold edges of three or more faces as junctions, which paths leave along "
        "each face alike",
        junctions);
  }

  /// Motion never hits a point of a surface, so a vertex joins only the faces of one fan. The first
  /// fan keeps the vertex, and each other gets a copy.
  std::size_t split_pinches(std::vector<int>& representatives) {
    const std::vector<int> fans = fans_of(complex(), true);
    std::vector<int> first_fan(soup_.vertices(), -1);
    std::map<int, int> copies;  // by fan
    for (std::size_t slot = 0; slot < fans.size(); ++slot) {
      int& vertex = cells_[slot / 3].corners[slot % 3];
      if (first_fan[vertex] < 0) first_fan[vertex] = fans[slot];
      if (first_fan[vertex] == fans[slot]) continue;
      if (copies.count(fans[slot]) == 0) {
        copies[fans[slot]] = soup_.add_vertex(soup_.position(vertex).data());
        representatives.push_back(vertex);
      }
      vertex = copies[fans[slot]];
    }
    return copies.size();
  }

  /// Nothing that we compute needs an orientation, so this only tells.
  void report_winding() {
    DisjointSets sides(2 * cells_.size());
    std::size_t clashes = 0;
    const auto start = [&](const Facet& edge) {
      return cells_[edge.cell].corners[(edge.number + 1) % 3];
    };
    for (const Copies& edge : facets()) {
      if (edge.count != 2) continue;
      const int clash = start(edge.first[0]) == start(edge.first[1]) ? 1 : 0;
      clashes += clash;
      for (int side = 0; side < 2; ++side)
        sides.join(2 * edge.first[0].cell + side, 2 * edge.first[1].cell + (side ^ clash));
    }
    bool orientable = true;
    for (int cell = 0; cell < int(cells_.size()); ++cell)
      orientable = orientable && sides.find(2 * cell) != sides.find(2 * cell + 1);
    if (orientable)
      soup_.report("ignored mixed winding across {} edges", clashes);
    else
      soup_.repairs.emplace_back("ignored the winding, as the surface is not orientable");
  }

  Soup& soup_;
  const Simplices& simplices_;
  std::vector<Simplex>& cells_;
  int corners_;
  DisjointSets same_;
  std::vector<Facet> facets_;
};

}  // namespace

std::vector<int> repair(Soup& soup, Simplices& simplices, bool weld) {
  return Repair(soup, simplices).run(weld);
}

}  // namespace sigfem
