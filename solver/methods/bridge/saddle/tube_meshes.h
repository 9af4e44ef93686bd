#pragma once

#include "adaptivity/mesh_sequence.h"
#include "methods/bridge/saddle/tube.h"
#include "methods/compile.h"

namespace sigfem {

/// Meshes of a tube, each wider than the last and of a higher degree, or else halved.
///
/// A model of the error says where cells must be small, and which degree is cheapest. It only
/// guides: the estimate is the difference between two meshes.
class TubeMeshes : public MeshSequence {
 public:
  /// Each mesh aims at so much less error than the last.
  static constexpr double gain = 8;
  /// A first pass can be far better than its aim, and then vouches for a second that is no better.
  /// On a curve it costs little to make that unlikely, by taking two such steps at a time.
  static int steps_of_a_pass(const Manifold& manifold) { return manifold.dimension() == 1 ? 2 : 1; }
  /// A complex factor takes four times the room of a real one.
  static double most_unknowns(const SolverOptions& options) { return options.most_unknowns / 4; }

  /// Aims lower from the start, and says so, if the meshes for the tolerance would not fit.
  TubeMeshes(const Problem& problem, const Context& context, const Tube& tube,
             const WorkEstimate& effort);

  Candidate next(const Vector& misses, const WorkEstimate& effort) override;
  /// None, since they depend on the tube.
  std::vector<ForeseenMesh> foresee() const override { return {}; }
  bool is_adaptive() const override { return true; }

  /// That of the first mesh.
  double first_aim() const { return first_aim_; }

 private:
  /// The longest edge that each cell of the tube may keep, and the mesh that this will give.
  struct Sizes {
    Vector edges;
    MeshSize mesh;
  };
  Sizes sizes_for(int degree, double aim) const;
  int cheapest_degree() const;
  int degree_step() const;
  bool fits(const MeshSize& size, const WorkEstimate& effort) const;

  Mesh mesh_for(int degree, double aim, double width) const;
  /// For each cell of a finer mesh, that of the tube.
  std::vector<int> ancestors(const Mesh& mesh) const;
  void grade_at_vertices(Mesh& mesh, double aim) const;

  const Problem& problem_;
  Dimensions dimensions_ = Compiled(problem_).workload({}, {}, false).problem;
  const Context& context_;
  const Tube& tube_;
  /// Null unless they suit the problem.
  std::shared_ptr<const Cones> cones_;
  /// The longest edge of each cell of the tube.
  Vector edges_;
  double first_aim_;
  bool is_out_of_reach_ = false;
  int passes_ = 0, degree_ = 0, halvings_ = 0;
};

}  // namespace sigfem
