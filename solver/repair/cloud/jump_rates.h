#pragma once

#include <optional>

#include "geometry/graph.h"
#include "geometry/principal_axes.h"

namespace sigfem {

/// Gives the points of a sample the jumps of a chain that stands for Brownian motion, its boundary
/// and its volumes.
///
/// Each point jumps to its neighbours. The rates are the nearest to a Gaussian's, in relative
/// entropy, that have no mean and the identity as their covariance in normal coordinates. So they
/// are positive, and the density of the sample drops out. Where there are none, the neighbours lie
/// to one side: the point is on the boundary, and its Gaussian rates reflect.
void set_brownian_jumps(Graph& sample, const PrincipalAxes& principal, int dimension);

/// Changes those rates to have the tangent parts of these rows as their means. Where no rates can,
/// the diffusion is raised until some do. Returns such a state, if there is one.
std::optional<int> add_drift(Graph& sample, const PrincipalAxes& principal, int dimension,
                             const Matrix& drifts);

}  // namespace sigfem
