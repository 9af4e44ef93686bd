#include "fem/viscosity.h"

#include <algorithm>
#include <cmath>

namespace sigfem {
namespace {

/// At a quadrature point and along an axis: |β| and a, in the cell's own coordinate.
template <typename Number>
std::pair<Number, Number> pace_along(const CellValuesOf<Number>& cell, int q, int axis) {
  const Element& element = *cell.element;
  const auto of_coordinate = [&](const Number* table) {
    Number sum = 0;
    for (std::size_t i = 0; i < element.support[q].size(); ++i)
      sum += table[i] * element.nodes[element.support[q][i]][axis];
    return sum;
  };
  Number diffusion = 0;
  for (int k = 0; k < element.dimension; ++k) {
    const Number slope = of_coordinate(cell.gradients[q * element.dimension + k]);
    diffusion += slope * slope;
  }
  const Number velocity = of_coordinate(cell.advection[q]);
  return {larger_of(velocity, -velocity), diffusion};
}

}  // namespace

template <typename Number>
std::optional<MatrixOf<Number>> vanishing_viscosity(const CellValuesOf<Number>& cell) {
  const Element& element = *cell.element;
  const int p = element.degree, nodes = p + 1;
  std::optional<MatrixOf<Number>> local;
  // The quadrature points are the nodes, and count along the first axis fastest.
  const auto node_at = [&](int q) {
    return element
        .support[q][std::max_element(element.values[q], element.values[q + 1]) - element.values[q]];
  };
  for (int axis = 0, stride = 1; axis < element.dimension; ++axis, stride *= nodes)
    for (int first = 0; first < element.size; ++first) {
      if (first / stride % nodes != 0) continue;
      // A cell Péclet number above 2.
      Number rate = 0;
      for (int i = 0; i < nodes; ++i) {
        const auto [speed, diffusion] = pace_along(cell, first + i * stride, axis);
        rate = larger_of<Number>(rate, p * (speed - p * diffusion));
      }
      if (value_of(rate) == 0) continue;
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

template std::optional<Matrix> vanishing_viscosity(const CellValues&);
template std::optional<MatrixOf<Active>> vanishing_viscosity(const CellValuesOf<Active>&);

}  // namespace sigfem
