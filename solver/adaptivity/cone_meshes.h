#pragma once

#include "adaptivity/degree_differences.h"
#include "adaptivity/mesh_sequence.h"

namespace sigfem {

/// Meshes of a polyhedron with cone functions, which need no grading at its vertices. Each is
/// offered in two degrees, and the difference of their fields shows the error at every node at
/// once. Cells are bisected only for the points that miss.
///
/// So every pass on them must give the fields of its first levels. A result keeps those of the
/// lower degree if they have more levels than its own.
class ConeMeshes : public MeshSequence {
 public:
  /// Whether the equation is one of a FlatTriangle, with no integral of data, and the user has left
  /// the element open.
  static bool suit(const Pde& pde, const SolverOptions& options);
  /// Null unless they fit, and promise to cost less than the meshes that were surveyed.
  static std::unique_ptr<ConeMeshes> if_cheaper(const Pde& pde, const Goal& goal,
                                                const Context& context, const Survey& quadratic,
                                                const WorkEstimate& effort);
  /// The mesh has its cones, and the higher of the degrees.
  ConeMeshes(Pde pde, Goal goal, Context context, Mesh first);

  Candidate next(const Vector& misses, const WorkEstimate& effort) override;
  void review(Approximation& pass, Candidate& candidate) override;
  std::optional<ErrorPlace> error_place() const override;
  std::vector<ForeseenMesh> foresee() const override;
  bool is_adaptive() const override { return true; }

  /// By cell, for the last mesh in either degree.
  Vector field_errors(const Mesh& mesh) const;

 private:
  int degree() const { return mesh_->cells()[0].degree; }
  /// The error of the lower degree over that of the higher, at least.
  double ratio() const;
  std::shared_ptr<const Mesh> of_lower_degree() const;
  void refine(const Vector& misses, const WorkEstimate& effort);
  /// Each cell's share of the error that paths carry to these points.
  Vector shares_for(const std::vector<Location>& points) const;

  Pde pde_;
  Goal goal_;
  Context context_;
  std::shared_ptr<const Mesh> mesh_;
  /// Those of the lower degree, until the higher has been solved.
  std::vector<Fields> lower_;
  std::optional<DegreeDifferences> differences_;
};

}  // namespace sigfem
