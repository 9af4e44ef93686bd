#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "adaptivity/cell_errors.h"
#include "fem/cell_values.h"
#include "fem/colouring.h"
#include "geometry/cuboid.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

/// Turns nodal values into what their interpolant of a lower degree leaves out.
Matrix remainder_beyond(const Element& element, int degree) {
  Matrix remainder = element.interpolation(degree);
  for (double& entry : remainder.entries()) entry = -entry;
  for (int i = 0; i < element.size; ++i) remainder[i][i] += 1;
  return remainder;
}

/// ∫ ½ |∇u|² + z u² on a cell, by family, for a row of values at each of its nodes. A drift adds a
/// bound on ∫ |u β·∇u|, for functions that vary from node to node.
Vector energies_of(const CellValues& cell, const Surrogate& surrogate, const Matrix& rows) {
  const Element& element = *cell.element;
  const int count = rows.columns();
  Vector by_column(count), sum(count), by_family(surrogate.families());
  const auto add_square = [&](int q, const double* table, double factor) {
    std::fill(sum.begin(), sum.end(), 0.0);
    for (int i = 0; i < element.values.columns(); ++i)
      if (table[i] != 0) add(sum.data(), table[i], rows[element.support[q][i]], count);
    for (int c = 0; c < count; ++c) by_column[c] += factor * cell.measure[q] * square(sum[c]);
  };
  const double crossing_time = cell.speed > 0 ? std::pow(cell.volume, 1.0 / element.dimension) /
                                                    (pi * element.degree * cell.speed)
                                              : 0;
  for (int q = 0; q < element.points(); ++q) {
    add_square(q, element.values[q], surrogate.pole);
    if (cell.speed > 0) add_square(q, cell.advection[q], crossing_time);
    for (int k = 0; k < element.dimension; ++k)
      add_square(q, cell.gradients[q * element.dimension + k], 0.5);
  }
  for (int c = 0; c < count; ++c)
    by_family[surrogate.columns[c].family] += square(surrogate.columns[c].weight) * by_column[c];
  return by_family;
}

/// Of a cell of a box that only stands for a plane: the axis along which it has no width.
std::optional<int> thin_axis(const Space& space, int index) {
  constexpr double thin = 1e-6;
  const Cuboid* box = as_cuboid(space.mesh().manifold());
  if (box == nullptr || box->dimension() == 1 || space.mesh().kind() == CellKind::triangle)
    return std::nullopt;
  const int root = space.cell(index).root;
  const Vector sides = difference(box->position({root, {1, 1, 1}}), box->position({root, {}}));
  for (int k = 0; k < box->dimension(); ++k)
    if (sides[k] < thin * (box->high()[k] - box->low()[k])) return k;
  return std::nullopt;
}

/// Gives each node the mean of its line of nodes.
Matrix means_along(int axis, const Element& element, const Matrix& rows) {
  // An element's weights are in the order of the ranks, along the first axis fastest.
  const double line_weight =
      std::accumulate(element.weights.begin(), element.weights.begin() + element.degree + 1, 0.0);
  Matrix means(rows.rows(), rows.columns());
  for (int i = 0; i < element.size; ++i)
    for (const int j : element.couplings[1][i])
      if (i == j || element.lattice[i][axis] != element.lattice[j][axis])
        add(means[i], element.weights[element.lattice[j][axis]] / line_weight, rows[j],
            rows.columns());
  return means;
}

/// Paths spend time beside such a wall, which its node does not count. The jump of Z shows that.
bool stops_where_diffusion_vanishes(const CellValues& cell, const Matrix& rows, int adjoint) {
  constexpr double next_to_nothing = 1e-6;
  for (int i = 0; i < static_cast<int>(cell.test_scales.size()); ++i)
    if (cell.test_scales[i] < next_to_nothing && rows[i][adjoint] == 0) return true;
  return false;
}

constexpr int modes = 3;

/// By degree: the matrices that leave the highest mode, and so many more.
using Remainders = std::map<int, std::vector<Matrix>>;

void find_errors(CellErrors& errors, const Space& space, const Surrogate& surrogate,
                 const Remainders& remainders, CellValues& cell, int index) {
  const int first_adjoint = surrogate.column_of_family(Surrogate::rough_adjoint(0));
  cell.move_to(index);
  const Element& element = *cell.element;
  const std::vector<Matrix>& beyond = remainders.at(element.degree);
  Matrix rows(element.size, surrogate.values.columns());
  for (int i = 0; i < element.size; ++i)
    std::copy_n(surrogate.values[space.cell_nodes(index)[i]], rows.columns(), rows[i]);
  if (const std::optional<int> axis = thin_axis(space, index)) {
    rows = means_along(*axis, element, rows);
  } else if (!stops_where_diffusion_vanishes(cell, rows, first_adjoint)) {
    // Where a vanishes, paths may gather in an atom. The test function a·Z is smooth all the
    // same.
    for (int i = 0; i < static_cast<int>(cell.test_scales.size()); ++i)
      for (int c = first_adjoint; c < rows.columns(); ++c) rows[i][c] *= cell.test_scales[i];
  }
  std::vector<Vector> highest;  // the energies of so many highest modes, and one more
  highest.reserve(beyond.size());
  for (const Matrix& remainder : beyond)
    highest.push_back(energies_of(cell, surrogate, to_matrix(view(remainder) * view(rows))));

  // The highest mode is the error of one degree less, and the next is taken to fall as it did.
  // One mode of a kink can vanish by chance, but not two in a row.
  for (int family = 0; family < surrogate.families(); ++family) {
    const auto ratio = [&](std::size_t k) {
      if (k + 1 == highest.size() || highest[k][family] == 0) return 0.0;
      return std::min(1.0, highest[k][family] / highest[k + 1][family]);
    };
    const double decay = std::max(ratio(0), ratio(1));
    errors.lower_energies[index][family] = highest[0][family];
    errors.energies[index][family] =
        decay * std::max(highest[0][family], decay * highest[1][family]);
    if (family != Surrogate::smooth_primal) continue;
    errors.decays[index] = ratio(0);
    errors.is_rough[index] = decay > slowest_smooth_decay ? 1 : 0;
  }
  errors.volumes[index] = cell.volume;
  errors.masses[index] = std::accumulate(cell.measure.begin(), cell.measure.end(), 0.0);
  errors.diffusivities[index] = cell.diffusivity;
  errors.lengths[index] = longest_edge(space.mesh().manifold(), space.cell(index));
}

}  // namespace

CellErrors modal_errors(const Space& space, const Equation& equation, const Surrogate& surrogate) {
  CellErrors errors(space.cells(), surrogate.families());
  Remainders remainders;
  for (int index = 0; index < space.cells(); ++index) {
    const Element& element = space.element(index);
    std::vector<Matrix>& beyond = remainders[element.degree];
    for (int k = static_cast<int>(beyond.size()); k < std::min(modes, element.degree); ++k)
      beyond.push_back(remainder_beyond(element, element.degree - 1 - k));
  }
  for_each_cell(space, CellValues(space, equation.form, equation.process), equation.tasks_at_once(),
                [&](CellValues& cell, int index) {
                  find_errors(errors, space, surrogate, remainders, cell, index);
                });
  return errors;
}

}  // namespace sigfem
