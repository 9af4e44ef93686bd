#include "fem/crease_fluxes.h"

#include <algorithm>
#include <map>
#include <mutex>

#include "fem/high_triangles.h"
#include "support/eigen.h"
#include "support/rules.h"

namespace sigfem {
namespace {

/// A point of Gauss's rule on an edge of the reference triangle, with the shape functions there.
struct EdgePoint {
  int edge;
  Reference xi;
  double weight;
  Vector values;
  std::array<Vector, 2> slopes;
};

const std::vector<EdgePoint>& edge_points(int degree) {
  static std::map<int, std::vector<EdgePoint>> all;
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  std::vector<EdgePoint>& points = all[degree];
  if (!points.empty()) return points;
  const ShapeFunctions shapes = triangle_shape_functions(degree);
  const Rule rule = gauss_rule(degree + 1);
  for (int edge = 0; edge < 3; ++edge)
    for (std::size_t q = 0; q < rule.points.size(); ++q) {
      Reference xi{};
      add(xi.data(), 1 - rule.points[q], corner_of((edge + 1) % 3).data(), 2);
      add(xi.data(), rule.points[q], corner_of((edge + 2) % 3).data(), 2);
      points.push_back({edge,
                        xi,
                        rule.weights[q],
                        shapes.values(xi),
                        {shapes.slopes(xi, 0), shapes.slopes(xi, 1)}});
    }
  return points;
}

/// A place on a facet of a root.
struct CreaseSide {
  Location at;
  int facet;
};

/// The same place in the next root round the facet.
CreaseSide next_side(const Manifold& manifold, const CreaseSide& side) {
  CreaseSide next{{manifold.topology().neighbour(side.at.root, side.facet), {}}, 3};
  const int *own = manifold.roots().cell(side.at.root),
            *other = manifold.roots().cell(next.at.root);
  for (const int corner : {(side.facet + 1) % 3, (side.facet + 2) % 3}) {
    const auto same = static_cast<int>(std::find(other, other + 3, own[corner]) - other);
    add(next.at.xi.data(), hat(CellKind::triangle, corner, side.at.xi), corner_of(same).data(), 2);
    next.facet -= same;
  }
  return next;
}

/// The facet of its root that an edge of a cell lies on, if another root is beyond that.
std::optional<int> crease_under(const Manifold& manifold, const Cell& cell, int edge) {
  const Reference middle = cell.location(halfway((edge + 1) % 3, (edge + 2) % 3)).xi;
  for (int facet = 0; facet < 3; ++facet)
    if (height_above_facet(CellKind::triangle, facet, middle) < 1e-14 &&
        manifold.topology().neighbour(cell.root, facet) >= 0)
      return facet;
  return std::nullopt;
}

}  // namespace

template <typename Number>
std::vector<CreaseFluxOf<Number>> CreaseFluxOf<Number>::of(const Space& space, int index,
                                                           const OneForm& form,
                                                           const Process& process, Tape* tape) {
  const Manifold& manifold = space.mesh().manifold();
  const Cell& cell = space.cell(index);
  const int n = manifold.ambient_dimension();
  // Each point, with where its sides begin. Its own comes first.
  std::vector<std::pair<const EdgePoint*, int>> points;
  std::vector<Location> locations;
  std::vector<Vector> inward;
  for (const EdgePoint& point : edge_points(cell.degree))
    if (const std::optional<int> facet = crease_under(manifold, cell, point.edge)) {
      points.emplace_back(&point, int(locations.size()));
      CreaseSide side{cell.location(point.xi), *facet};
      do {
        locations.push_back(side.at);
        inward.push_back(manifold.inward_normal(side.at, side.facet));
        side = next_side(manifold, side);
      } while (side.at.root != cell.root);
    }
  if (points.empty()) return {};
  const Located places(manifold, locations);
  MatrixOf<Number> a(int(locations.size()), n * n), rows(a.rows(), form.letters() * (n + 1)),
      inward_fluxes(a.rows(), n);
  read_into(a, process.diffusion(), places, tape);
  process.project_diffusion(manifold, locations, a);
  read_into(rows, form, places, tape);
  for (int side = 0; side < a.rows(); ++side) {
    const Number scale = process.mean_eigenvalue(a[side]);
    for (int c = 0; c < n; ++c)
      inward_fluxes[side][c] = dot(a[side] + c * n, inward[side].data(), n) / scale;
  }

  std::vector<CreaseFluxOf> fluxes;
  for (std::size_t k = 0; k < points.size(); ++k) {
    const auto [point, own] = points[k];
    const int end = k + 1 < points.size() ? points[k + 1].second : a.rows();
    Number mean = 0;
    for (int side = own; side < end; ++side)
      mean += dot(inward_fluxes[side], inward[side].data(), n) / (end - own);
    const Dense axes =
        Dense{{cell.axes[0][0], cell.axes[0][1]}, {cell.axes[1][0], cell.axes[1][1]}} *
        view(manifold.tangents(locations[own]));
    const double length =
        (point->edge == 0 ? (axes.row(0) - axes.row(1)).eval() : axes.row(2 - point->edge).eval())
            .norm();
    std::vector<Number> w(n);
    for (int c = 0; c < n; ++c)
      w[c] = point->weight * length / 2 * (mean * inward[own][c] - inward_fluxes[own][c]);

    const Dense gradients = left_inverse(axes.transpose());
    CreaseFluxOf& flux = fluxes.emplace_back(
        CreaseFluxOf{&point->values, std::vector<Number>(point->values.size()), {}});
    for (const int axis : {0, 1})
      add(flux.slopes.data(), dot(w.data(), &gradients(axis, 0), n), point->slopes[axis].data(),
          int(flux.slopes.size()));
    for (int letter = 0; letter < form.letters(); ++letter)
      flux.letters.push_back(dot(rows[own] + letter * (n + 1), w.data(), n));
  }
  return fluxes;
}

template struct CreaseFluxOf<double>;
template struct CreaseFluxOf<Active>;

}  // namespace sigfem
