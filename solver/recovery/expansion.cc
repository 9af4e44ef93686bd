#include "recovery/expansion.h"

#include <algorithm>
#include <cmath>

#include "recovery/omega.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

/// Δe_i = (Ric_ij − d⟨B_ij, H⟩) e_j + d ∇^⊥_i H.
std::vector<Vector> frame_laplacians(const LocalGeometry& geometry) {
  const int d = geometry.dimension();
  std::vector<Vector> laplacians;
  for (int i = 0; i < d; ++i) {
    laplacians.push_back(scaled(d, geometry.mean_curvature_slopes[i]));
    for (int j = 0; j < d; ++j)
      add(laplacians[i],
          geometry.ricci(i, j) - d * dot(geometry.second_form[i][j], geometry.mean_curvature),
          geometry.frame[j]);
  }
  return laplacians;
}

}  // namespace

MotionExpansion expand_motion(const LocalGeometry& geometry) {
  const Vector projector = curvature_of(geometry).metric.entries();
  MotionExpansion terms{
      scaled(geometry.dimension() / 2.0, geometry.mean_curvature), scaled(0.5, projector), {}};
  add_outer(terms.fourth, 1.0 / 8, projector, projector);
  return terms;
}

LoopExpansion expand_loop(const LocalGeometry& geometry) {
  const int d = geometry.dimension();
  const Omega omega(geometry.frame, geometry.second_form);
  const std::vector<Vector> laplacians = frame_laplacians(geometry);
  LoopExpansion terms;
  for (int i = 0; i < d; ++i)
    for (int j = 0; j < d; ++j) {
      add_outer(terms.theta, 1.0 / 48, omega(i, j), omega(i, j));
      add_outer(terms.xi, 6, omega.laplacian(i, j, laplacians), omega(i, j));
      add_outer(terms.xi, 6, omega(i, j), omega.laplacian(i, j, laplacians));
      for (int k = 0; k < d; ++k) {
        add_outer(terms.xi, 8, omega.derivative(k, i, j), omega.derivative(k, i, j));
        add_outer(terms.xi, 2, omega.derivative(j, i, j), omega.derivative(k, i, k));
        add_outer(terms.xi, -4 * geometry.ricci(j, k), omega(j, i), omega(k, i));
        for (int l = 0; l < d; ++l)
          add_outer(terms.xi, 6 * geometry.riemann(i, j, k, l), omega(i, j), omega(k, l));
      }
    }
  terms.xi = scaled(1.0 / 2880, terms.xi);
  return terms;
}

Matrix trace_2_4(const Vector& tensor, const Matrix& projector) {
  const int n = projector.rows();
  Matrix trace(n, n);
  for (int a = 0; a < n; ++a)
    for (int b = 0; b < n; ++b)
      for (int c = 0; c < n; ++c)
        trace[a][c] += dot(&tensor[((a * n + b) * n + c) * n], projector[b], n);
  // The exact traces are symmetric, so the rest is error.
  for (int a = 0; a < n; ++a)
    for (int c = 0; c < a; ++c) trace[a][c] = trace[c][a] = (trace[a][c] + trace[c][a]) / 2;
  return trace;
}

XiTraces::XiTraces(const Vector& xi, const Matrix& metric) {
  const DenseMap g = view(metric);
  const auto traced = [&](const Dense& projector) {
    return to_matrix(8640 * g * view(trace_2_4(xi, to_matrix(projector))) * g);
  };
  tangential = traced(g);
  normal = traced(Dense::Identity(g.rows(), g.rows()) - g);
}

Matrix printed_tangential_trace(const Curvature& curvature) {
  const double d = curvature.dimension;
  return to_matrix(
      (49 * d - 62) * view(curvature.ricci) +
      (49 * curvature.scalar_curvature - 72 * square(d * curvature.mean_curvature_norm)) *
          view(curvature.metric) -
      72 * d * (d - 2) * view(curvature.b_dot_h));
}

Curvature curvature_from(const LoopExpansion& loop) {
  // Θ = (d − 1) P / 24.
  const int n = static_cast<int>(std::lround(std::pow(double(loop.theta.size()), 0.25)));
  const Dense theta = 24 * view(trace_2_4(loop.theta, identity_matrix(n)));
  const int dimension = std::clamp(
      static_cast<int>(std::lround(0.5 + std::sqrt(0.25 + std::max(0.0, theta.trace())))), 2, n);
  const Dense frame = symmetric_spectrum(theta).vectors.bottomRows(dimension),
              g = frame.transpose() * frame;

  // 8640 Ξ^T = (60d − 48) Ric + (60 S − 72 d²|H|²) g − 72 d (d − 2) ⟨B, H⟩,
  // 8640 Ξ^⊥ = 42 Ric + (54 d²|H|² − 48 S) g − 54 d ⟨B, H⟩,  and tr ⟨B, H⟩ = d|H|².
  const double d = dimension;
  const XiTraces traces(loop.xi, to_matrix(g));
  const Dense scalars = least_squares(
      Dense{{120 * d - 48, -144 * d * d * (d - 1)}, {42 - 48 * d, 54 * d * d * (d - 1)}},
      Eigen::Vector2d(view(traces.tangential).trace(), view(traces.normal).trace()));
  const double s = scalars(0), h_squared = scalars(1);

  const Dense first = view(traces.tangential) + (72 * d * d * h_squared - 60 * s) * g,
              second = view(traces.normal) + (48 * s - 54 * d * d * h_squared) * g,
              inverse = left_inverse(Dense{{60 * d - 48, -72 * d * (d - 2)}, {42, -54 * d}});
  const auto unknown = [&](int k) {
    return to_matrix(inverse(k, 0) * first + inverse(k, 1) * second);
  };
  return {dimension, to_matrix(g), unknown(0), unknown(1), s, std::sqrt(std::max(0.0, h_squared))};
}

}  // namespace sigfem
