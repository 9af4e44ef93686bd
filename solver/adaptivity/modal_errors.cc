#include <algorithm>
#include <map>

#include "adaptivity/cell_errors.h"
#include "fem/cell_values.h"

namespace sigfem {
namespace {

/// Turns nodal values into what their interpolant of a lower degree leaves out.
Matrix remainder_beyond(const Element& element, int degree) {
  Matrix remainder = element.interpolation(degree);
  for (double& entry : remainder.entries()) entry = -entry;
  for (int i = 0; i < element.size; ++i) remainder[i][i] += 1;
  return remainder;
}

/// ∫ ½ |∇u|² + z u² on a cell, by family, for a row of values at each of its nodes.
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
  for (int q = 0; q < element.points(); ++q) {
    add_square(q, element.values[q], surrogate.pole);
    for (int k = 0; k < element.dimension; ++k)
      add_square(q, cell.gradients[q * element.dimension + k], 0.5);
  }
  for (int c = 0; c < count; ++c)
    by_family[surrogate.columns[c].family] += square(surrogate.columns[c].weight) * by_column[c];
  return by_family;
}

}  // namespace

CellErrors modal_errors(const Space& space, const Problem& problem, const Surrogate& surrogate) {
  CellErrors errors(space.cells(), surrogate.families());
  CellValues cell(space, problem.form);
  std::map<int, std::array<Matrix, 2>> remainders;  // by degree
  for (int index = 0; index < space.cells(); ++index) {
    cell.move_to(index);
    const Element& element = *cell.element;
    if (remainders.count(element.degree) == 0)
      remainders[element.degree] = {remainder_beyond(element, element.degree - 1),
                                    remainder_beyond(element, element.degree - 2)};
    Matrix rows(element.size, surrogate.values.columns());
    for (int i = 0; i < element.size; ++i)
      std::copy_n(surrogate.values[space.cell_nodes(index)[i]], rows.columns(), rows[i]);
    const auto energies_beyond = [&](const Matrix& remainder) {
      return energies_of(cell, surrogate, product(remainder.view(), rows.view()));
    };

    // The highest mode is the error of one degree less, and the next is taken to fall as it did.
    const Vector highest = energies_beyond(remainders[element.degree][0]),
                 two_highest = energies_beyond(remainders[element.degree][1]);
    for (int family = 0; family < surrogate.families(); ++family) {
      const double decay =
          highest[family] < two_highest[family] ? highest[family] / two_highest[family] : 1;
      errors.lower_energies[index][family] = highest[family];
      errors.energies[index][family] = decay * highest[family];
      if (family == Surrogate::smooth_primal) errors.decays[index] = decay;
    }
    for (const double measure : cell.measure) errors.volumes[index] += measure;
  }
  return errors;
}

}  // namespace sigfem
