#pragma once

#include "adaptivity/first_mesh.h"
#include "adaptivity/marking.h"
#include "adaptivity/mesh_sequence.h"

namespace sigfem {

/// Refines where the Indicators say, round after round, and offers the series in time only two
/// meshes: one that should meet the tolerance, and before it one to compare with. If the estimate
/// from those two misses, it says how much further the indicators must fall.
///
/// Where a higher degree exists, the comparison is with that, since errors fall too erratically
/// with the degree to be extrapolated. P2 is compared with a mesh of some rounds before.
class AdaptiveMeshes : public MeshSequence {
 public:
  /// The times rise. `separation` is how far a bridge has to go.
  AdaptiveMeshes(Pde pde, Goal goal, Context context, MeshRequirements requirements,
                 double separation = 0);

  Candidate next(const Vector& misses, const WorkEstimate& effort) override;
  std::optional<Survey> survey(const WorkEstimate& effort) override;
  void expect(const Vector& magnifications) override { magnifications_ = magnifications; }
  std::optional<ErrorPlace> error_place() const override;
  std::vector<ForeseenMesh> foresee() const override;
  bool is_adaptive() const override { return true; }

 private:
  void judge_first_mesh(const WorkEstimate& effort);
  Candidate start(const WorkEstimate& effort);
  /// What the indicators of the points should be, until an estimate says otherwise.
  Targets first_targets() const;
  std::pair<Mesh, double> make_first_mesh() const;
  /// Takes the next of the meshes that the same question had before, if there is one.
  std::optional<Mesh> next_known();
  void judge(Mesh mesh);
  /// Returns whether the mesh has changed. If a limit keeps the targets out of reach, it is left
  /// in `limit_`.
  bool refine_to(const Targets& asked, const WorkEstimate& effort);
  /// The finest of some steps towards the targets that the limits allow.
  std::optional<Mesh> step_towards(const Targets& targets, const WorkEstimate& effort);
  /// Halves every cell, if they are lines and that is cheap. Returns whether it has.
  bool halve_a_curve();
  /// Whether the mesh has grown many times over, for the points' sake, and gained them nothing.
  bool has_stalled() const;
  void check_limits(const MeshSize& size, const WorkEstimate& effort) const;
  /// Of a mesh, and of the better one.
  void check_memory(const MeshSize& size, const WorkEstimate& effort) const;
  /// By what factor the indicators are above the targets.
  double excess_over(const Targets& targets) const;
  double field_target() const;
  Candidate current(Candidate::Role role);
  /// The current mesh with so many degrees more, and on a curve halved too; or with fewer.
  Candidate companion(int degrees) const;

  Pde pde_;
  Goal goal_;
  Dimensions dimensions_{pde_, goal_};
  Context context_;
  MeshRequirements requirements_;
  double separation_;
  CoefficientCheck check_{pde_};

  std::shared_ptr<const Mesh> mesh_;
  std::optional<ErrorIndicators> judged_;
  /// The degrees that a better mesh has more; mostly 0 for P2.
  int spare_degrees_ = 0;
  /// Whether the first mesh meets the requirements.
  bool meets_requirements_ = true;
  /// Whether any mesh has been offered, and whether the current one has.
  bool has_started_ = false, is_offered_ = false;
  std::optional<std::string> limit_;
  /// The last estimate over the tolerance.
  double last_miss_ = infinity;
  Vector magnifications_ = Vector(goal_.points, 1);
  /// For each round: the unknowns, and the largest indicator of the points.
  std::vector<std::pair<double, double>> rounds_;
  /// Those of an earlier question, the next last; and where this one's go.
  std::vector<std::shared_ptr<const Mesh>> known_, *offered_ = nullptr;
};

}  // namespace sigfem
