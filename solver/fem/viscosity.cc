#include "fem/viscosity.h"

#include <algorithm>
#include <cmath>

namespace sigfem {
namespace {

/// At a quadrature point and along an axis: |β| and a, in the cell's own coordinate.
std::pair<double, double> pace_along(const CellValues& cell, int q, int axis) {
  const Element& element = *cell.element;
  const auto of_coordinate = [&](const double* table) {
    double sum = 0;
    for (std::size_t i = 0; i < element.support[q].size(); ++i)
      sum += table[i] * element.nodes[element.support[q][i]][axis];
    return sum;
  };
  double diffusion = 0;
  for (int k = 0; k < element.dimension; ++k)
    diffusion += square(of_coordinate(cell.gradients[q * element.dimension + k]));
  return {std::abs(of_coordinate(cell.advection[q])), diffusion};
}

}  // namespace

std::optional<Matrix> vanishing_viscosity(const CellValues& cell) {
  const Element& element = *cell.element;
  const int p = element.degree, nodes = p + 1;
  std::optional<Matrix> local;
  // The quadrature points are the nodes, and count along the first axis fastest.
  const auto node_at = [&](int q) {
    return element
        .support[q][std::max_element(element.values[q], element.values[q + 1]) - element.values[q]];
  };
  for (int axis = 0, stride = 1; axis < element.dimension; ++axis, stride *= nodes)
    for (int first = 0; first < element.size; ++first) {
      if (first / stride % nodes != 0) continue;
      // A cell Péclet number above 2.
      double rate = 0;
      for (int i = 0; i < nodes; ++i) {
        const auto [speed, diffusion] = pace_along(cell, first + i * stride, axis);
        rate = std::max(rate, p * (speed - p * diffusion));
      }
      if (rate == 0) continue;
      if (!local) local.emplace(element.size, element.size);
      // At Gauss and Lobatto's points, the weight times Legendre's P_p is ± the weight's root.
      Vector mode;
      for (int i = 0; i < nodes; ++i)
        mode.push_back((i % 2 == 0 ? 1 : -1) * std::sqrt(element.weights[first + i * stride]));
      for (int i = 0; i < nodes; ++i)
        for (int j = 0; j < nodes; ++j)
          (*local)[node_at(first + i * stride)][node_at(first + j * stride)] +=
              rate * cell.mass / nodes * mode[i] * mode[j];
    }
  return local;
}

}  // namespace sigfem
