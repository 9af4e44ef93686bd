#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "algebra/signatures.h"
#include "fem/space.h"
#include "support/communicator.h"
#include "support/observer.h"

namespace sigfem {

enum class Parallelism { automatic, words, mesh };
enum class MeshSolver { automatic, direct, multigrid, schur };
inline const std::vector<std::string> mesh_solver_names{"auto", "direct", "multigrid", "schur"};
inline const std::string& name_of(MeshSolver solver) { return mesh_solver_names[int(solver)]; }

/// How to solve. Whatever is not set, the solver chooses.
struct SolverOptions {
  std::optional<int> refinements, degree;
  /// The highest level whose words are wanted as fields; 0 for no fields.
  std::optional<int> field_depth;
  /// Whether the levels above that still get their norms as fields.
  bool all_norms = false;
  /// With refinement, the share of the tolerance that time integration may take. Its errors blur
  /// the differences between meshes.
  double time_share = 0.1;
  /// Whether words that are wanted at points only may be split, where that is faster.
  bool may_split = true;
  Parallelism parallelism = Parallelism::automatic;
  MeshSolver mesh_solver = MeshSolver::automatic;
  /// Bytes for each rank.
  double memory = 4e9;
  /// Refinement stops short of this many unknowns.
  double most_unknowns = 2e6;

  bool wants_fields() const { return field_depth != 0; }
};

/// What every part of a solve is given beside its problem.
struct Context {
  SolverOptions options;
  Communicator world;
  Observer& observer;
};

/// The solution over a mesh at one time. Each array has a value for each of this rank's nodes.
struct Fields {
  std::shared_ptr<const Space> space;
  Words words;
  /// By word, from the empty one.
  std::vector<Vector> values;
  /// By level, from 0. There may be more levels here than in `words`.
  std::vector<Vector> norms;
  std::map<std::string, Vector> extras;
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
};

struct Solution {
  Signatures signatures;
  /// The values of the pass before the last: how much a function of the values has changed since
  /// then estimates its error.
  Table earlier_values;
  /// By time; without a space where there are none.
  std::vector<Fields> fields;
  /// The last pass of each sequence of refinements whose values are used.
  std::vector<PassRecord> passes;
  /// For each time and point: the index of its pass, and whether it meets the tolerance.
  struct Entry {
    int pass = 0;
    bool reliable = false;
    /// For a bridge: √(2u), and its change in the last pass.
    double varadhan = 0, varadhan_change = 0;
  };
  std::vector<Entry> entries;

  Solution() = default;
  Solution(const Words& words, const Vector& times, std::size_t points)
      : signatures(words, times, points),
        earlier_values(signatures.values),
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

  /// Copies one time and point from the solution of a part of the problem.
  void take(std::size_t time, std::size_t point, const Solution& part, std::size_t part_time,
            std::size_t part_point);
};

}  // namespace sigfem
