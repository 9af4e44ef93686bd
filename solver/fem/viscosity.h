#pragma once

#include <optional>

#include "fem/cell_values.h"

namespace sigfem {

/// Where a drift outweighs the diffusion between two nodes, Galerkin's method has a sawtooth that
/// nothing damps, and that runs against the flow. This matrix damps the highest mode along each
/// line of a cube's nodes, about as fast as the drift passes a node, and leaves all lower degrees
/// alone. It takes the place of upwinding, which would change every matrix. None if no line needs
/// it.
template <typename Number>
std::optional<MatrixOf<Number>> vanishing_viscosity(const CellValuesOf<Number>& cell);

}  // namespace sigfem
