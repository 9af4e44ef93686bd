#include "fem/transport.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <optional>

#include "support/eigen.h"
#include "support/threads.h"

namespace sigfem {

Transport::Transport(const Space& space, const OneForm& form, const Communicator& ranks)
    : space_(space),
      shared_(space.element(0)),
      ranks_(ranks),
      alphabet_(form.alphabet()),
      cells_(space.cells()) {
  assert(space.nodes() == space.unknowns() && space.ranks().size() == 1);
  // Products with matrices that share a pattern are made in one pass.
  const auto& couplings = element().couplings;
  parallel_parts(4, [&](int order) {
    if (order == 0 || couplings[order] != couplings[order - 1])
      patterns_[order] = std::make_shared<CellPattern>(space, order);
  });
  for (int order = 1; order < 4; ++order)
    if (!patterns_[order]) patterns_[order] = patterns_[order - 1];

  colouring_ = Colouring(space, static_cast<const CellPattern&>(*pattern()), ranks);
  std::vector<std::optional<CellValues>> geometries(thread_count());
  colouring_.for_each_cell([&](int thread, int cell) {
    std::optional<CellValues>& geometry = geometries[thread];
    if (!geometry) geometry.emplace(space, form);
    cells_[cell] = std::make_unique<UpwindCell>(space, cell, *geometry, shared_);
  });
  const std::size_t corners = shared_.corner_nodes.size();
  vertex_volumes_ = sum_at_vertices(
      [=](const UpwindCell& cell) { return Vector(corners, cell.volume_per_corner); });
  spacings_ = spread(sum_at_vertices([=](const UpwindCell& cell) {
    return Vector(corners, cell.volume_per_corner * cell.spacing);
  }));
  // A sliver's width is far less than its length, and it is across it that a kink shows.
  widths_ = spread(sum_at_vertices([&](const UpwindCell& cell) {
    constexpr double usual_aspect = 2.5;
    const double edge = cell.spacing * element().degree, height = 6 * cell.volume_per_corner / edge;
    const double share =
        element().kind == CellKind::triangle ? std::min(1.0, usual_aspect * height / edge) : 1;
    return Vector(corners, cell.volume_per_corner * cell.spacing * share);
  }));
}

void Transport::for_each_cell(const std::function<void(const UpwindCell&, Scatter&)>& visit) const {
  std::vector<Scatter> scatters(thread_count(), Scatter(space_));
  colouring_.for_each_cell([&](int thread, int cell) { visit(*cells_[cell], scatters[thread]); });
}

Vector Transport::sum_at_vertices(const std::function<Vector(const UpwindCell&)>& by_corner) const {
  Vector sums(space_.nodes());
  for_each_cell([&](const UpwindCell& cell, const Scatter&) {
    const Vector values = by_corner(cell);
    for (std::size_t corner = 0; corner < values.size(); ++corner)
      sums[cell.nodes[shared_.corner_nodes[corner]]] += values[corner];
  });
  ranks_.sum(sums);
  return sums;
}

Vector Transport::spread(const Vector& sums) const {
  const Matrix& hats = shared_.hats;
  Vector values(sums.size()), at_corners(hats.columns());
  for (int cell = 0; cell < space_.cells(); ++cell) {
    const int* nodes = space_.cell_nodes(cell);
    for (int corner = 0; corner < hats.columns(); ++corner) {
      const int vertex = nodes[shared_.corner_nodes[corner]];
      at_corners[corner] = sums[vertex] / vertex_volumes_[vertex];
    }
    for (int i = 0; i < hats.rows(); ++i)
      values[nodes[i]] = dot(hats[i], at_corners.data(), hats.columns());
  }
  return values;
}

Transport::Linearisation Transport::linearise(const Flow& flow, double sigma,
                                              const Vector& source) const {
  Linearisation result{SparseMatrix(pattern()), Vector(space_.nodes()), Vector(space_.nodes())};
  for_each_cell([&](const UpwindCell& cell, Scatter& scatter) {
    const UpwindForms forms(cell, flow);
    scatter.add(result.matrix, cell.index, forms.scalar(sigma), 1);
    Vector density = cell.evaluate(element().values, source);
    add(density, 0.5, cell.inner(forms.velocity.data(), forms.velocity.data()));
    const Vector load = cell.load(forms.test, density),
                 unit_load = cell.load(forms.test, Vector(cell.points(), 1));
    for (int i = 0; i < element().size; ++i) {
      result.load[cell.nodes[i]] += load[i];
      result.unit_load[cell.nodes[i]] += unit_load[i];
    }
  });
  for (Vector* part : {&result.matrix.values, &result.load, &result.unit_load}) ranks_.sum(*part);
  return result;
}

Operators Transport::operators(const Flow& flow, double sigma) const {
  // The upwind tests of D² bring one more derivative. At t = 0 there is none, and no use for a
  // mass.
  const int extra = flow.time > 0 ? 1 : 0;
  Operators result({patterns_[extra], patterns_[1 + extra], pattern()}, alphabet_.letters());
  for_each_cell([&](const UpwindCell& cell, Scatter& scatter) {
    const UpwindForms forms(cell, flow);
    scatter.add(result.stiffness, cell.index, forms.scalar(sigma), 1);
    for (int a = 0; a < alphabet_.letters(); ++a)
      scatter.add(result.singles[a], cell.index, forms.single(a), 1);
    if (flow.time > 0) scatter.add(result.mass, cell.index, forms.mass(), 1);
    for (int a = 0; a < alphabet_.letters(); ++a)
      for (int b = 0; b <= a; ++b)
        scatter.add(result.pairs[Operators::pair_index(a, b)], cell.index, forms.pair(a, b), 1);
  });
  for (SparseMatrix* matrix : {&result.stiffness, &result.mass}) ranks_.sum(matrix->values);
  for (auto* matrices : {&result.singles, &result.pairs})
    for (SparseMatrix& matrix : *matrices) ranks_.sum(matrix.values);
  result.order_pairs(alphabet_);
  return result;
}

Vector Transport::slowing(const Vector& potential) const {
  Vector sums = sum_at_vertices([&](const UpwindCell& cell) {
    const Matrix across =
        cell.to_corners(cell.along(cell.evaluate(cell.gradients, potential).data()));
    Vector by_corner(across.columns());
    for (int q = 0; q < cell.points(); ++q)
      add(by_corner.data(), cell.measure[q], across[q], across.columns());
    return by_corner;
  });
  for (int node = 0; node < space_.nodes(); ++node)
    sums[node] = std::max(0.0, sums[node]) * widths_[node] * element().degree / 2;
  return spread(sums);
}

Vector Transport::ripples(const Vector& potential) const {
  const Matrix smoothing = element().interpolation(element().degree - 1);
  return spread(sum_at_vertices([&](const UpwindCell& cell) {
    Vector local(element().size);
    for (int i = 0; i < element().size; ++i) local[i] = potential[cell.nodes[i]];
    const double largest = (view(smoothing) * view(local) - view(local)).lpNorm<Eigen::Infinity>();
    return Vector(shared_.corner_nodes.size(), largest * cell.volume_per_corner);
  }));
}

}  // namespace sigfem
