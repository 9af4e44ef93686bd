#pragma once

#include <algorithm>
#include <vector>

#include "planning/discretisation.h"
#include "words/block_system.h"
#include "words/walk.h"

namespace sigfem {

/// A cheap stand-in for a PDE at one time, whose errors lie where the PDE's do: its first
/// levels at one real point z of the Laplace domain, and the adjoint walks from its points.
///
/// With Y from the initial data and Z from the point, the error of the word w at the point is
/// Σ a(Z_u − Z_u,h, Y_v − Y_v,h) over the ways to write w = uv, where a is the form of zM + K/2.
/// For a bridge Y starts from δ_y, and several solves in a row smooth it, as time does. One of Y
/// and Z is then rough where the other is smooth.
class Surrogate {
 public:
  /// Up to so many points each get their own Z. More than that share the one from their mean.
  static constexpr std::size_t most_adjoints = 8;
  static int adjoints(const Goal& goal);
  /// One that costs about as much, to lay the surrogate out by.
  static Workload workload(const Pde& pde, const Goal& goal, const MeshSize& mesh);

  /// `separation` is how far a bridge has to go. Collective.
  Surrogate(const Pde& pde, const Goal& asked, double time, double separation, const System& system,
            const Discretisation& discretisation);

  /// One word of one walk. The errors of a family's words are added up, each times its weight.
  struct Column {
    /// Its first letter and the column of the rest; −1 for the empty word.
    int letter, suffix;
    int family;
    double weight;
  };
  /// The families. For motion, Y is smooth and Z is rough, and the others are empty.
  static constexpr int smooth_primal = 0, rough_primal = 1;
  static int rough_adjoint(int adjoint) { return 2 + 2 * adjoint; }
  static int smooth_adjoint(int adjoint) { return 3 + 2 * adjoint; }
  static bool is_adjoint(const Column& column) { return column.family >= rough_adjoint(0); }
  /// That of its empty word.
  int column_of_family(int family) const {
    return static_cast<int>(
        std::find_if(columns.begin(), columns.end(),
                     [&](const Column& column) { return column.family == family; }) -
        columns.begin());
  }
  int families() const { return columns.back().family + 2 - columns.back().family % 2; }

  double pole;
  std::vector<Column> columns;
  /// A row for each node. The equation of a column is `reaction` = ½ D²(values), but for point
  /// loads. Column 0 is the smooth Y of the empty word: 1, the mean weight, or the stand-in for the
  /// heat kernel.
  Matrix values, reactions;
  /// What errors are relative to, at each node and at each start: that column, unless it has both
  /// signs.
  Vector scales, kernels;
  std::shared_ptr<const LinearSolver> solver;
  /// The nodes at which paths stop.
  std::vector<int> fixed;

 private:
  struct Term {
    int index, family;
  };
  /// Walks some trees, and keeps these terms of each. The families of a tree follow those of the
  /// one before. `weights` are by level.
  void add_walk(const Operators& operators, const Seed& seed, const Words& words,
                const std::vector<Term>& terms, const Vector& weights);
  /// Adds the words a, aa, aaa, ... of one letter. In flat space the first levels are often
  /// polynomials that the elements hold exactly, and only deeper ones show where errors arise.
  void add_powers(const Goal& goal, double time, const Operators& operators, const Seed& seed,
                  int letter);
  /// Adds the entries of a development, from the data of one tree.
  void add_entries(const BlockSystem& system, const InitialData& data,
                   const std::vector<Term>& terms);
  /// The equation of the columns has the payoff and the killing rate too.
  void add_weights_to_reactions(const Pde& pde, const Space& space);
  void find_scales(const Goal& goal);

  /// The root mean square over the points, for each column.
  Vector sizes_at_points() const;

  int steps_, width_;
  Communicator ranks_;
  std::vector<Probe> probes_;
};

}  // namespace sigfem
