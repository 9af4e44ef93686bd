#pragma once

#include "adaptivity/degree_differences.h"
#include "adaptivity/mesh_sequence.h"

namespace sigfem {

/// Meshes of a polyhedron with cone functions, which need no grading at its vertices. Each is
/// offered in two degrees, and the difference of their fields shows the error at every node at
/// once. Cells are bisected only for the points that miss.
///
/// So every pass on them must give the fields of its first levels, which `review` takes.
class ConeMeshes : public MeshSequence {
 public:
  /// Of the fields that are compared. Level 1 alone may be exact.
  static constexpr int fewest_levels = 2;

  /// Whether Cones suit the equation, no data is integrated, and the user has left the element
  /// open.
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
  /// A bisection among slivers can spoil the cells of a neighbour.
  bool keeps_reliable_values() const override { return true; }

  /// The last of the fields that have the most levels, with their mesh and their errors.
  struct KeptFields {
    std::vector<Fields> fields;
    Candidate candidate;
    /// In the mean.
    bool meet_tolerance = false;
  };
  KeptFields& kept() { return kept_; }

 private:
  int degree() const { return mesh_->cells()[0].degree; }
  /// The error of the lower degree over that of the higher, at least.
  double ratio() const;
  std::shared_ptr<const Mesh> of_lower_degree() const;
  void keep_fields(std::vector<Fields> fields);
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
  KeptFields kept_;
  /// By point: how many times the gain that it seems to need is asked for.
  Vector urgencies_ = Vector(goal_.points, 1);
};

}  // namespace sigfem
