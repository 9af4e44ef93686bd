#pragma once

#include "geometry/curvature.h"

namespace sigfem {

/// The leading terms of Ψ for φ = dF, each as one flat level:
/// Ψ_1 = first · t + O(t²), Ψ_2 = second · t + O(t²), Ψ_4 = fourth · t² + O(t³).
struct MotionExpansion {
  Vector first, second, fourth;
};
MotionExpansion expand_motion(const LocalGeometry& geometry);

/// Level 4 of a loop is Θ̂ t² + Ξ̂ t³ + O(t⁴).
struct LoopExpansion {
  Vector theta, xi;
};
LoopExpansion expand_loop(const LocalGeometry& geometry);

/// The trace of a level-4 tensor over its slots 2 and 4, within the range of a projector.
Matrix trace_2_4(const Vector& tensor, const Matrix& projector);

/// 8640 Ξ^T and 8640 Ξ^⊥: Ξ̂ traced over tangent or normal directions, on the tangent space.
struct XiTraces {
  XiTraces(const Vector& xi, const Matrix& metric);
  Matrix tangential, normal;
};

/// 8640 Ξ^T as Geng, Ni and Wang print it. It is wrong wherever Ric is not zero, and serves only
/// to show that.
Matrix printed_tangential_trace(const Curvature& curvature);

/// Reads the geometry off the two coefficients.
Curvature curvature_from(const LoopExpansion& loop);

}  // namespace sigfem
