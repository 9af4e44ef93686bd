#include "repair/seams.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "support/box_tree.h"

namespace sigfem {
namespace {

/// However coarse the file's numbers, nothing is joined across more than this share of an edge.
constexpr double widest_seam = 0.1;
/// A gap of less than this share of its edges was hardly meant.
constexpr double narrow_gap = 0.02;

}  // namespace

Seams::Seams(const Soup& soup, const Simplices& simplices, std::vector<Facet> boundary)
    : soup_(soup), simplices_(simplices), coincide_(soup), boundary_(std::move(boundary)) {
  std::map<int, Vertex> by_index;
  for (const Facet& facet : boundary_) {
    const int* ends = simplices.dimension == 2 ? facet.vertices.data()
                                               : simplices.cells[facet.cell].corners.data();
    const double length = soup.length(ends[0], ends[1]);
    for (int k = 0; k < simplices.dimension; ++k) {
      const int index = facet.vertices[k];
      Vertex& vertex = by_index.try_emplace(index, Vertex{index, INFINITY, 0}).first->second;
      vertex.longest = std::max(vertex.longest, length);
      if (!coincide_(soup.vertex(ends[0]), soup.vertex(ends[1])))
        vertex.shortest = std::min(vertex.shortest, length);
    }
  }
  for (const auto& entry : by_index) vertices_.push_back(entry.second);
}

std::size_t Seams::weld(DisjointSets& same, bool exactly) const {
  std::vector<Coincidence::Candidate> candidates;
  candidates.reserve(vertices_.size());
  for (const Vertex& vertex : vertices_)
    candidates.push_back(
        {vertex.index, exactly ? 0 : widest_seam * std::min(vertex.shortest, vertex.longest)});
  return coincide_.join(candidates, same);
}

std::vector<Seams::Approach> Seams::approaches(double share_of_edges) const {
  const int ambient = soup_.ambient_dimension;
  std::vector<Box> boxes;
  boxes.reserve(vertices_.size());
  for (const Vertex& vertex : vertices_)
    boxes.push_back(
        Box::around(soup_.vertex(vertex.index), ambient, share_of_edges * vertex.longest));
  const BoxTree tree(boxes);

  std::vector<Approach> found;
  Vector foot(ambient);
  for (const Facet& facet : boundary_) {
    const Simplex& cell = simplices_.cells[facet.cell];
    const double *a = soup_.vertex(facet.vertices[0]),
                 *b = soup_.vertex(facet.vertices[simplices_.dimension - 1]);
    // Beside a thin cell lies its own material, and no gap.
    const int apex = cell.corners[simplices_.dimension == 2 ? facet.number : 1 - facet.number];
    const double height = a == b ? distance(soup_.vertex(apex), a, ambient)
                                 : std::min(distance_to_segment(soup_.vertex(apex), a, b, foot),
                                            distance(a, b, ambient));
    Box box = Box::around(a, ambient, 0);
    box.include(Box::around(b, ambient, 0));
    tree.any_of(box, [&](int i) {
      const Vertex& vertex = vertices_[i];
      if (std::count(cell.corners.begin(), cell.corners.end(), vertex.index) > 0) return false;
      const double gap = distance_to_segment(soup_.vertex(vertex.index), a, b, foot);
      if (gap <= share_of_edges * std::min(height, vertex.longest))
        found.push_back({&facet, &vertex, foot, gap});
      return false;
    });
  }
  return found;
}

std::size_t Seams::stitch(std::vector<Simplex>& cells) const {
  if (simplices_.dimension == 1) return 0;
  // By cell: the facet that gives way, and the vertices on it by their distance from its start.
  std::map<int, std::pair<int, std::map<double, int>>> cuts;
  for (const auto& [facet, vertex, foot, gap] : approaches(widest_seam)) {
    const Simplex& cell = cells[facet->cell];
    const double* x = soup_.vertex(vertex->index);
    const auto is_end = [&, gap = gap, index = vertex->index](int end) {
      return widest_seam * soup_.length(index, end) <= gap;
    };
    if (!cell.is_straight() || !coincide_(x, foot.data()) || is_end(facet->vertices[0]) ||
        is_end(facet->vertices[1]))
      continue;
    auto& [number, along] =
        cuts.try_emplace(facet->cell, facet->number, std::map<double, int>()).first->second;
    if (number == facet->number)
      along.emplace(soup_.length(cell.corners[(number + 1) % 3], vertex->index), vertex->index);
  }

  std::size_t stitches = 0;
  for (const auto& [index, cut] : cuts)
    for (const auto& [along, vertex] : cut.second) {
      Simplex before = cells[index];
      before.corners[(cut.first + 2) % 3] = cells[index].corners[(cut.first + 1) % 3] = vertex;
      cells.push_back(before);
      ++stitches;
    }
  return stitches;
}

std::optional<std::string> Seams::narrow_gaps() const {
  std::vector<Approach> gaps = approaches(narrow_gap);
  // A vertex is near the edges that follow a short one of its own, and bodies may touch at a point.
  std::set<std::pair<int, int>> edges;
  for (const Facet& facet : boundary_) edges.emplace(facet.vertices[0], facet.vertices[1]);
  const auto is_no_gap = [&](const Approach& one) {
    const int vertex = one.vertex->index;
    return one.gap == 0 ||
           std::any_of(one.facet->vertices.begin(), one.facet->vertices.begin() + 2, [&](int end) {
             return edges.count({std::max(vertex, end), std::min(vertex, end)}) > 0;
           });
  };
  gaps.erase(std::remove_if(gaps.begin(), gaps.end(), is_no_gap), gaps.end());
  if (gaps.empty()) return std::nullopt;
  const Approach& narrowest = *std::min_element(
      gaps.begin(), gaps.end(), [](const Approach& a, const Approach& b) { return a.gap < b.gap; });
  return fmt::format(
      "the boundary has a gap that is nearly closed: {} is {:.3g} from its other side. That is "
      "more than the file's rounding, so paths do not cross it; if they should, merge the vertices "
      "with a mesh editor",
      soup_.describe_vertex(narrowest.vertex->index), narrowest.gap);
}

}  // namespace sigfem
