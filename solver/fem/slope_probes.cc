#include "fem/slope_probes.h"

#include <algorithm>
#include <map>

#include "support/eigen.h"

namespace sigfem {
namespace {

/// The cells that have all the vertices which count at a point, and where it lies in each.
std::vector<CellPoint> sides_of(const Mesh& mesh, const CellPoint& point,
                                const std::vector<std::vector<int>>& cells_at) {
  constexpr double rounding = 1e-9;
  const int corners = corner_count(mesh.kind());
  std::map<int, double> weights;
  for (int corner = 0; corner < corners; ++corner)
    if (const double weight = hat(mesh.kind(), corner, point.xi); weight > rounding)
      weights[mesh.complex().cell(point.cell)[corner]] = weight;

  std::vector<CellPoint> sides{point};
  for (const int cell : cells_at[weights.begin()->first]) {
    CellPoint side{cell, {}};
    std::size_t shared = 0;
    for (int corner = 0; corner < corners; ++corner)
      if (const auto found = weights.find(mesh.complex().cell(cell)[corner]);
          found != weights.end()) {
        add(side.xi.data(), found->second, corner_of(corner).data(), 3);
        ++shared;
      }
    if (cell != point.cell && shared == weights.size()) sides.push_back(side);
  }
  return sides;
}

/// Those of the shape functions along the reference axes, as rows. Richardson's differences are
/// exact to rounding for these polynomials.
Dense reference_slopes(const Element& element, const Reference& xi) {
  constexpr double step = 2e-4;
  Dense slopes = Dense::Zero(element.dimension, element.size);
  for (int k = 0; k < element.dimension; ++k)
    for (const auto& [steps, weight] : {std::pair(-2, 1), {-1, -8}, {1, 8}, {2, -1}}) {
      Reference beside = xi;
      beside[k] += steps * step;
      slopes.row(k) += weight / (12 * step) * view(element.values_at(beside));
    }
  return slopes;
}

}  // namespace

std::vector<SlopeProbes> slope_probes(const Space& space, const std::vector<Location>& points) {
  const Mesh& mesh = space.mesh();
  const Manifold& manifold = mesh.manifold();
  std::vector<std::vector<int>> cells_at(mesh.complex().vertices);
  for (int cell = 0; cell < mesh.size(); ++cell)
    for (int corner = 0; corner < corner_count(mesh.kind()); ++corner)
      cells_at[mesh.complex().cell(cell)[corner]].push_back(cell);

  std::vector<SlopeProbes> all;
  for (const std::optional<CellPoint>& point : mesh.find(points)) {
    SlopeProbes& own =
        all.emplace_back(SlopeProbes{std::vector<Probe>(manifold.ambient_dimension())});
    const std::vector<CellPoint> sides = sides_of(mesh, point.value(), cells_at);
    std::vector<Dense> projectors;
    for (const auto& [index, xi] : sides) {
      const Cell& cell = mesh.cells()[index];
      const Matrix of_root = manifold.tangents(cell.location(xi));
      Dense tangents = Dense::Zero(of_root.rows(), of_root.columns());
      for (int k = 0; k < tangents.rows(); ++k)
        for (int l = 0; l < tangents.rows(); ++l)
          tangents.row(k) += cell.axes[k][l] * view(of_root).row(l);
      const Dense duals = left_inverse(tangents.transpose()).transpose(),
                  slopes =
                      duals * reference_slopes(space.element(index), xi) / double(sides.size());
      for (int axis = 0; axis < slopes.rows(); ++axis)
        space.append_to(own.by_axis[axis], index, to_vector(slopes.row(axis)));
      projectors.emplace_back(duals * tangents);
      for (const Dense& other : projectors)
        own.tilt = std::max(own.tilt, (other - projectors.back()).norm() / std::sqrt(2));
    }
  }
  return all;
}

}  // namespace sigfem
