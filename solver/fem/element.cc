#include "fem/element.h"

#include <algorithm>
#include <map>

namespace sigfem {
namespace {

constexpr double rounding = 1e-10;

Vector stops_of(const std::vector<Reference>& nodes) {
  Vector stops;
  for (const Reference& node : nodes)
    if (node[1] < rounding && node[2] < rounding) stops.push_back(node[0]);
  std::sort(stops.begin(), stops.end());
  return stops;
}

/// The rank of each coordinate among the stops.
std::vector<Lattice> ranks_of(const std::vector<Reference>& nodes, const Vector& stops) {
  std::vector<Lattice> lattice(nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i)
    for (int k = 0; k < 3; ++k)
      for (const double stop : stops) lattice[i][k] += stop < nodes[i][k] - rounding ? 1 : 0;
  return lattice;
}

}  // namespace

const Element& Element::get(CellKind kind, int degree) {
  static std::map<std::pair<CellKind, int>, Element> elements;
  const auto known = elements.find({kind, degree});
  if (known != elements.end()) return known->second;
  return elements.emplace(std::pair(kind, degree), Element(kind, degree)).first->second;
}

Element::Element(CellKind cell_kind, int polynomial_degree)
    : kind(cell_kind), degree(polynomial_degree), dimension(dimension_of(kind)), size(0) {
  const ElementTable& table = element_table(kind, degree);
  size = table.node_count;
  nodes.assign(table.nodes, table.nodes + size);
  stops_ = stops_of(nodes);
  lattice = ranks_of(nodes, stops_);
  weights.assign(table.weights, table.weights + table.point_count);
  const int count = static_cast<int>(weights.size());
  const int width = kind == CellKind::triangle ? size : dimension * degree + 1;
  values = Matrix(count, width);
  gradients = Matrix(count * dimension, width);
  support.resize(count);
  for (int q = 0; q < count; ++q) {
    const Reference& xi = table.points[q];
    const auto lies_here = [&](const Reference& node) {
      return distance(node.data(), xi.data(), 3) < rounding;
    };
    const int here =
        static_cast<int>(std::find_if(nodes.begin(), nodes.end(), lies_here) - nodes.begin());
    for (int i = 0; i < size; ++i) {
      if (!couples(here, i, 1)) continue;
      const std::size_t column = support[q].size();
      support[q].push_back(i);
      const auto [value, gradient] = shape_function(i, xi);
      values[q][column] = kind == CellKind::triangle ? value : double(i == here);
      for (int k = 0; k < dimension; ++k) gradients[q * dimension + k][column] = gradient[k];
    }
  }
}

// A product of affine functions, each 1 at the node and 0 on a line or plane of other nodes.
Element::Jet Element::shape_function(int i, const Reference& xi) const {
  Jet jet{1, {}};
  const auto vanish_where = [&](const Reference& normal, double level) {
    const double scale = 1 / (dot(normal.data(), nodes[i].data(), 3) - level),
                 factor = (dot(normal.data(), xi.data(), 3) - level) * scale;
    for (int k = 0; k < 3; ++k)
      jet.gradient[k] = jet.gradient[k] * factor + jet.value * normal[k] * scale;
    jet.value *= factor;
  };
  const bool is_cube = kind != CellKind::triangle;
  for (int k = 0; k < dimension; ++k)
    for (int stop = 0; stop <= degree; ++stop)
      if (is_cube ? stop != lattice[i][k] : stop < lattice[i][k])
        vanish_where(corner_of(1 << k), stops_[stop]);
  if (!is_cube)
    for (int stop = lattice[i][0] + lattice[i][1] + 1; stop <= degree; ++stop)
      vanish_where({1, 1, 0}, stops_[stop]);
  return jet;
}

bool Element::couples(int i, int j, int derivatives) const {
  if (kind == CellKind::triangle) return true;
  // Each derivative reaches along one line of nodes.
  for (int k = 0; k < dimension; ++k) derivatives -= lattice[i][k] != lattice[j][k] ? 1 : 0;
  return derivatives >= 0;
}

Vector Element::values_at(const Reference& xi) const {
  Vector result(size);
  for (int i = 0; i < size; ++i) result[i] = shape_function(i, xi).value;
  return result;
}

}  // namespace sigfem
