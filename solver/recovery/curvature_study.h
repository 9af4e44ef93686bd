#pragma once

#include "recovery/loops.h"

namespace sigfem {

/// A geometry with a larger relative error is flagged.
constexpr double useful_error = 0.2;

/// All that loops say at one point.
struct PointGeometry {
  bool reliable() const { return flag.empty(); }
  /// Takes the shape, and the curvature that Gauss's equation makes of it.
  void take(const ShapeEstimate& estimate);
  /// For a hypersurface.
  std::optional<PrincipalCurvatures> principal() const;

  Curvature curvature;
  CurvatureErrors errors;
  std::optional<ShapeEstimate> shape;
  /// Of a hypersurface: a vector on the side of its normal.
  Vector side;
  Vector lifetimes;
  /// Why it cannot be trusted, and the remedy.
  std::string flag;
  /// Of a smooth manifold, for comparison only.
  std::optional<Shape> exact;

  /// A polyhedron has a curvature at each scale, and no limit. The errors above then have two
  /// parts.
  struct AtAScale {
    /// The shape at this scale, with the errors of its computation alone.
    ShapeEstimate numerical;
    /// About the norm by which B would change, and a scale at which it should change less.
    double scale_dependence, better_scale;
    /// Whether that change is small beside B, and whether the numerical error is.
    bool is_settled, is_accurate;
  };
  std::optional<AtAScale> at_a_scale = std::nullopt;
  /// If there are too many coordinates, the tensors are given along these orthonormal rows.
  Matrix basis = {};
};

struct CurvatureStudy {
  bool converged() const;

  std::vector<PointGeometry> points;
  /// Row i holds each point's i-th lifetime. The words are kept only if all points share those.
  Solution loops;
  bool shares_lifetimes = true;
};

/// The lifetimes are the problem's times, or else go up to the square of the scale, or else are
/// chosen at each point. Collective.
CurvatureStudy study_curvature(const Problem& problem, std::optional<double> scale,
                               const Context& context);

/// The same on a mesh file, whose polyhedron is seen through loops of a few edge lengths.
CurvatureStudy study_mesh_curvature(const Problem& problem, std::optional<double> scale,
                                    const Context& context);

/// The same on the chain of a cloud.
CurvatureStudy study_cloud_curvature(const Problem& problem, std::optional<double> scale,
                                     const Context& context);

/// The curvature as fields on the roots, from a study of all their vertices.
Fields curvature_fields(const Problem& problem, const CurvatureStudy& study);

}  // namespace sigfem
