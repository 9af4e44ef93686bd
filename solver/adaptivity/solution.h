#pragma once

#include <optional>
#include <string>
#include <vector>

#include "algebra/signatures.h"
#include "fem/fields.h"
#include "system/options.h"
#include "system/values.h"

namespace sigfem {

/// A ball that holds half of the mesh's error.
struct ErrorPlace {
  Vector centre;
  double radius;
};

/// One solve on one mesh.
struct PassRecord : WalkRecord {
  std::string method;
  int refinements = 0, degree = 0;
  long unknowns = 0, vertices = 0, cells = 0;
  bool whole_manifold = true;
  /// If the ranks shared the mesh.
  std::optional<MeshSolver> mesh_solver;
  /// The unknowns and the largest estimated error of each pass up to this one.
  std::vector<std::pair<long, double>> history;
  /// If adaptive refinement had to stop short of the tolerance.
  std::optional<ErrorPlace> error_place;
  bool has_cones = false;
  /// Null unless the options ask for them.
  std::shared_ptr<const Mesh> mesh = nullptr;
  Timetables timetables = nullptr;
};

/// What one pass gives. Its errors leave out those of the mesh.
struct Approximation : ProbedValues {
  /// By time, or none.
  std::vector<Fields> fields;
  PassRecord record;
};

/// The chance that a path runs into a wall of its box, from a point chosen at random. For bridges
/// it is that of free paths, from the points and from the end point.
///
/// Walls at which the diffusion vanishes, and which paths do not try to cross, belong to the model
/// and do not count.
struct WallChance {
  /// The last finite time, or as far as paths could be followed.
  double time;
  double chance = 0, error = 0;
  /// By level: about the norm of the change that the walls make in it, at any of the points.
  Vector changes;
  /// By wall, in the order of Process::hardest_contact_at: a bound on its change in any level, over
  /// the level's natural size. It is 0 for a wall that does not count.
  Vector effects;
  /// The walls that were left out, since paths do not reach them.
  int left_out = 0;

  /// For walls that reflect: the largest relative change that they make, and its level.
  struct Effect {
    double size = 0;
    int level = 1;
    /// Whether it is the distance to the values in the whole space, and not a model's guess.
    bool is_measured = false;
    /// Whether those are the values of a polynomial process.
    bool is_polynomial = false;
  };
  std::optional<Effect> effect = std::nullopt;
};

struct Solution {
  Signatures signatures;
  /// The values on the mesh that the errors were estimated by. How much a function of the values
  /// differs there shows its error.
  Table other_values;
  /// By time; those of some may not exist.
  std::vector<Fields> fields;
  /// The last pass of each sequence of refinements whose values are used.
  std::vector<PassRecord> passes;
  /// For each time and point: the index of its pass, and whether it meets the tolerance.
  struct Entry {
    int pass = 0;
    bool reliable = false;
    /// For a bridge: log p(t, x, y).
    Estimate log_density;
    /// For motion that stops: the chance that it has not.
    Estimate survival;
    LinearisedAt linearised = {};
  };
  std::vector<Entry> entries;
  /// By time, for the chain on a cloud: whether the values are extrapolated from its samples.
  std::vector<bool> extrapolated;
  /// In a box.
  std::optional<WallChance> walls;

  /// That of the fields, if it is not the problem's.
  std::shared_ptr<const Manifold> manifold;

  Solution() = default;
  Solution(const Words& words, const Vector& times, std::size_t points)
      : signatures(words, times, points),
        other_values(signatures.values),
        fields(times.size()),
        entries(times.size() * points) {}

  Entry& entry(std::size_t time, std::size_t point) {
    return entries[time * signatures.points() + point];
  }
  const Entry& entry(std::size_t time, std::size_t point) const {
    return entries[time * signatures.points() + point];
  }
  /// Makes it the source of the derivatives at every time and point, and of the fields.
  void linearise(const std::shared_ptr<Linearisation>& source);

  bool converged() const;
  /// The largest estimated error of one time and point, over the levels.
  double worst_error(std::size_t time, std::size_t point) const;

  /// The largest of them all, rounded up to two digits; none if one is unknown or useless.
  std::optional<double> attainable_tolerance() const;

  /// Copies one time and point from the solution of a part of the problem.
  void take(std::size_t time, std::size_t point, const Solution& part, std::size_t part_time,
            std::size_t part_point);
};

}  // namespace sigfem
