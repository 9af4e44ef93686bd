#pragma once

#include <optional>
#include <string>
#include <vector>

#include "algebra/signatures.h"
#include "fem/fields.h"
#include "methods/box/wall_chance.h"
#include "planning/options.h"

namespace sigfem {

/// A number, and the size of its error.
struct Estimate {
  double value = 0, error = 0;
};

/// A ball that holds half of the mesh's error.
struct ErrorPlace {
  Vector centre;
  double radius;
};

/// One solve on one mesh.
struct PassRecord {
  std::string method;
  int refinements = 0, degree = 0, terms = 0, most_iterations = 0, walked_depth = 0;
  long unknowns = 0, vertices = 0, cells = 0;
  bool whole_manifold = true;
  /// If the ranks shared the mesh.
  std::optional<MeshSolver> mesh_solver;
  /// The unknowns and the largest estimated error of each pass up to this one.
  std::vector<std::pair<long, double>> history;
  /// If adaptive refinement had to stop short of the tolerance.
  std::optional<ErrorPlace> error_place;
};

/// What one pass gives.
struct Approximation {
  Table values;
  /// By level: the norm of the errors that are not the mesh's.
  Table errors;
  /// For a bridge, by time and point: log p, with the error that is not the mesh's.
  std::vector<Estimate> log_densities;
  /// By time, or none.
  std::vector<Fields> fields;
  PassRecord record;
  /// The pole of the series in time. Passes with the same pole and terms share its error.
  double pole = 0;
  /// Whether even the longest series in time misses the tolerance, which no mesh can mend.
  bool series_falls_short = false;
};

struct Solution {
  Signatures signatures;
  /// The values on the mesh that the errors were estimated by. How much a function of the values
  /// differs there shows its error.
  Table other_values;
  /// By time; without a space where there are none.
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
  };
  std::vector<Entry> entries;
  /// In a box.
  std::optional<WallChance> walls;
  int open_walls = 0;
  /// The values without them, if those are known.
  std::optional<Table> in_whole_space;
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
