#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "adaptivity/indicators.h"
#include "adaptivity/solution.h"
#include "planning/discretisation.h"

namespace sigfem {

/// A mesh to solve on, and what is known of it beforehand.
struct Candidate {
  std::shared_ptr<const Mesh> mesh;
  /// A mesh that gives no result serves to estimate the error of the next, and is clearly worse
  /// than that or clearly better.
  enum class Role { result, worse, better };
  Role role = Role::result;
  /// If it was surveyed: the indicator of each point (after a better mesh, only the part that that
  /// would have too), the relative error of the fields on each
  /// cell, and what the survey has built.
  Vector indicators = {}, field_errors = {};
  std::shared_ptr<const Discretisation> discretisation = nullptr;
  /// If it is known without indicators: the error of the mesh before, over that of this one.
  std::optional<double> ratio = std::nullopt;
};

/// The first mesh of a sequence, and where its error arises.
struct Survey {
  const Mesh& mesh;
  const Indicators& indicators;
};

/// A mesh that is known, or guessed, without solving.
struct ForeseenMesh {
  MeshSize size;
  int refinements;
  bool is_whole;
};

/// The meshes on which a problem is solved, one after another.
class MeshSequence {
 public:
  virtual ~MeshSequence() = default;

  /// `misses` has each point's estimated error over the tolerance, once there is one. Throws
  /// TooLarge if the method's effort on a finer mesh would exceed a limit. Collective.
  virtual Candidate next(const Vector& misses, const WorkEstimate& effort) = 0;

  /// Shows it the pass on its last candidate. It may take the fields, and say more of the
  /// candidate.
  virtual void review(Approximation& /*pass*/, Candidate& /*candidate*/) {}
  /// None if it has no indicators, or no choice to make. It must come before `next`, and holds
  /// until then. Collective.
  virtual std::optional<Survey> survey(const WorkEstimate& /*effort*/) { return std::nullopt; }
  /// Tells it, before the first estimate, by how much each point's errors will count more than its
  /// indicator does, since a level is smaller there than its natural size.
  virtual void expect(const Vector& /*magnifications*/) {}

  /// Whether the user has fixed the mesh, and whether it has been reached.
  virtual bool is_fixed() const { return false; }
  virtual bool has_ended() const { return false; }
  /// Where the error of the last mesh arises.
  virtual std::optional<ErrorPlace> error_place() const { return std::nullopt; }

  /// The first meshes, as far as they do not depend on the solution.
  virtual std::vector<ForeseenMesh> foresee() const = 0;
  virtual bool is_adaptive() const { return false; }
  /// Whether a value that has met the tolerance stays, if that of a later mesh does not.
  virtual bool keeps_reliable_values() const { return false; }
};

/// The refusal of a mesh beyond options.most_unknowns.
TooLarge too_many_unknowns(const SolverOptions& options);

/// On a polyhedron the vertices spoil a high degree, and at most tolerances its own faces are fine
/// enough for P2. The benchmark `triangle_degrees` shows where that ends.
inline int usual_degree_of_triangles(const Manifold& manifold, double tolerance,
                                     const SolverOptions& options) {
  constexpr double finest_for_p2_on_polyhedra = 2e-7, finest_for_p2 = 1e-3;
  constexpr double least_room = 1e5, room_for_a_root = 50;  // P4 is checked against P6
  const bool has_room =
      options.most_unknowns >= std::max(least_room, room_for_a_root * manifold.roots().cells());
  return has_room && tolerance < (manifold.is_smooth() ? finest_for_p2 : finest_for_p2_on_polyhedra)
             ? 4
             : 2;
}

/// A mesh of so many unknowns is solved on in seconds, fields and all.
constexpr double cheap_unknowns(int dimension) { return dimension == 3 ? 1e4 : 3e4; }

}  // namespace sigfem
