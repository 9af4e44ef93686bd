#include "geometry/repair.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>

#include "geometry/complex.h"
#include "support/disjoint_sets.h"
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
        cells_(simplices.cells),
        corners_(simplices.dimension + 1),
        same_(soup.vertices()) {}

  std::vector<int> run(bool weld) {
    const std::size_t given = cells_.size();
    drop_collapsed_and_repeated();
    if (weld) report("joined {} vertices that were split along seams", join_seams(0));
    if (weld)
      report("joined {} vertices that differed by rounding", join_seams(rounding_distance()));
    report("collapsed {} edges of no length", collapse_short_edges());
    report("flipped away {} triangles of no area", remove_flat_triangles());
    report("dropped {} cells that were repeated or had no size", given - cells_.size());
    if (cells_.empty()) refuse("no cell of the file has any size; check the coordinates");
    check_facets();
    if (corners_ == 3) check_vertices();
    if (corners_ == 3) report_winding();

    std::vector<int> representatives(soup_.vertices());
    for (std::size_t v = 0; v < representatives.size(); ++v)
      representatives[v] = same_.find(int(v));
    return representatives;
  }

 private:
  void report(fmt::format_string<std::size_t&> what, std::size_t count) {
    if (count > 0) soup_.repairs.push_back(fmt::format(what, count));
  }

  double length(int a, int b) const {
    return distance(soup_.vertex(a), soup_.vertex(b), soup_.ambient_dimension);
  }

  /// The length of the edge that faces corner k; for a segment, its length.
  double edge_length(const Simplex& cell, int k) const {
    return length(cell.corners[(k + 1) % corners_], cell.corners[(k + 2) % corners_]);
  }

  /// The distinct facets. They hold until the next call.
  std::vector<Copies> facets() {
    Complex complex{corners_ == 3 ? CellKind::triangle : CellKind::line,
                    static_cast<int>(soup_.vertices()),
                    {}};
    for (const Simplex& cell : cells_)
      complex.corners.insert(complex.corners.end(), cell.corners.begin(),
                             cell.corners.begin() + corners_);
    facets_ = sorted_facets(complex);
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

  /// How far apart single precision, or six printed digits, can put two copies of a vertex.
  double rounding_distance() const {
    double largest = 0;
    for (const Simplex& cell : cells_)
      largest = std::max(largest, norm(soup_.position(cell.corners[0])));
    return 2e-5 * largest;
  }

  /// Joins vertices of the boundary that lie within `reach`, and far nearer each other than
  /// their neighbours. Inner vertices are left alone, so sheets that merely touch stay apart.
  std::size_t join_seams(double reach) {
    std::map<int, double> shortest;
    for (const Copies& facet : facets())
      for (int k = 0; facet.count == 1 && k < corners_ - 1; ++k)
        shortest.emplace(facet.first->vertices[k], std::numeric_limits<double>::infinity());
    for (const Simplex& cell : cells_)
      for (int k = 0; k < corners_; ++k)
        if (const auto entry = shortest.find(cell.corners[k]); entry != shortest.end())
          for (int j = 1; j < corners_; ++j)
            entry->second =
                std::min(entry->second, length(cell.corners[k], cell.corners[(k + j) % corners_]));

    // Sorted along a direction that no modeller aligns a mesh with, neighbours stand together.
    Vector direction(soup_.ambient_dimension);
    for (std::size_t c = 0; c < direction.size(); ++c) direction[c] = std::sqrt(1 + pi * double(c));
    direction = scaled(1 / norm(direction), direction);
    struct Candidate {
      double along, reach;
      int vertex;
    };
    std::vector<Candidate> line;
    line.reserve(shortest.size());
    for (const auto& [vertex, edge] : shortest)
      line.push_back(
          {dot(direction, soup_.position(vertex)), std::min(reach, 0.01 * edge), vertex});
    std::sort(line.begin(), line.end(),
              [](const auto& a, const auto& b) { return a.along < b.along; });

    std::size_t joined = 0;
    for (auto a = line.begin(); a != line.end(); ++a)
      for (auto b = a + 1; b != line.end() && b->along - a->along <= a->reach; ++b)
        if (length(a->vertex, b->vertex) <= std::min(a->reach, b->reach)) {
          joined += same_.join(a->vertex, b->vertex) ? 1 : 0;
          break;  // b passes the link on to the other copies
        }
    if (joined > 0) drop_collapsed_and_repeated();
    return joined;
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
    if (corners_ == 2 || cell.middles[0] >= 0) return -1;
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
  /// surface as it is. On the boundary, drops the triangle.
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
        for (std::size_t k = 0; edge.count <= 2 && k < edge.count; ++k) {
          const Facet &own = edge.first[k], &other = edge.first[edge.count - 1 - k];
          Simplex &sliver = cells_[own.cell], &neighbour = cells_[other.cell];
          if (touched[own.cell] || touched[other.cell] || flat_corner(sliver) != own.number)
            continue;
          touched[own.cell] = touched[other.cell] = true;
          const int tip = sliver.corners[own.number];
          sliver = neighbour;
          sliver.corners[(other.number + 1) % 3] = tip;
          neighbour.corners[(other.number + 2) % 3] = tip;
          flipped += edge.count - 1;
        }
      drop_collapsed_and_repeated();
    }
  }

  void check_facets() {
    for (const Copies& facet : facets()) {
      if (facet.count <= 2) continue;
      const std::string place = soup_.describe_place(cells_[facet.first[2].cell].place);
      const std::array<int, 4>& v = facet.first->vertices;
      if (corners_ == 2)
        refuse("{}: non-manifold {}, where {} segments meet; a curve must not branch", place,
               soup_.describe_vertex(v[0]), facet.count);
      refuse(
          "{}: non-manifold edge: {} faces share the edge from {} to {}; remove or separate the "
          "extra faces with a mesh editor",
          place, facet.count, soup_.describe_vertex(v[1]), soup_.describe_vertex(v[0]));
    }
  }

  int corner_slot(int cell, int vertex) const {
    const std::array<int, 3>& corners = cells_[cell].corners;
    return 3 * cell +
           static_cast<int>(std::find(corners.begin(), corners.end(), vertex) - corners.begin());
  }

  /// The triangles at a vertex must form one fan.
  void check_vertices() {
    DisjointSets fans(3 * cells_.size());
    for (const Copies& edge : facets())
      for (int k = 0; edge.count == 2 && k < 2; ++k)
        fans.join(corner_slot(edge.first[0].cell, edge.first->vertices[k]),
                  corner_slot(edge.first[1].cell, edge.first->vertices[k]));
    std::vector<int> fan_at(soup_.vertices(), -1);
    for (int slot = 0; slot < 3 * int(cells_.size()); ++slot) {
      const int vertex = cells_[slot / 3].corners[slot % 3];
      if (fan_at[vertex] >= 0 && fan_at[vertex] != fans.find(slot))
        refuse(
            "{}: non-manifold {}, where separate fans of faces touch; split the vertex with a "
            "mesh editor",
            soup_.describe_place(cells_[slot / 3].place), soup_.describe_vertex(vertex));
      fan_at[vertex] = fans.find(slot);
    }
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
      report("ignored mixed winding across {} edges", clashes);
    else
      soup_.repairs.emplace_back("ignored the winding, as the surface is not orientable");
  }

  Soup& soup_;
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
