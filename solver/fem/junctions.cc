#include "fem/junctions.h"

#include <algorithm>
#include <map>

namespace sigfem {

Junctions::Junctions(const Complex& triangles)
    : triangles_(triangles),
      cut_open_{triangles.kind, static_cast<int>(triangles.corners.size()),
                fans_of(triangles, false)} {
  const std::vector<Facet> edges = sorted_facets(triangles);
  for (std::size_t first = 0, count = 0; first < edges.size(); first += count) {
    count = copies_at(edges, first);
    const int a = edges[first].vertices[0], b = edges[first].vertices[1];
    if (count > 2) nodes_.insert({{a, a}, {b, b}, {a, b}});
  }
}

void Junctions::join(Numbering& numbering, int degree, const Communicator& ranks) const {
  // The corners that each of deal.II's nodes lies between.
  constexpr std::array<std::array<int, 2>, 6> between{
      {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {1, 2}, {2, 0}}};
  const std::size_t size = degree == 1 ? 3 : between.size();
  std::vector<std::array<int, 3>> copies;  // the two vertices, and the node
  for (std::size_t slot = 0; slot < numbering.cell_nodes.size(); ++slot) {
    const int* corners = triangles_.cell(numbering.cells[slot / size]);
    const auto [low, high] =
        std::minmax(corners[between[slot % size][0]], corners[between[slot % size][1]]);
    if (nodes_.count({high, low}) > 0) copies.push_back({high, low, numbering.cell_nodes[slot]});
  }
  std::map<std::pair<int, int>, int> masters;
  for (const auto& [high, low, node] : ranks.concatenate(copies))
    if (const int master = masters.try_emplace({high, low}, node).first->second; master != node)
      numbering.constraints[node] = {{master, 1}};
}

}  // namespace sigfem
