#pragma once

#include <array>
#include <functional>
#include <variant>
#include <vector>

#include "support/memory.h"
#include "system/operators.h"
#include "system/system.h"
#include "words/block.h"
#include "words/share.h"

namespace sigfem {

struct InitialData;

/// One step of the recurrence that gives a word its terms Y_0, Y_1, ...:
///
///     Y_k(abw) = solver⁻¹ (mass H_k + single_a Y_k(bw) + pair_ab Y_k(w)),
///     H_k = history · (Y_(k−1), Y_(k−2), H_(k−1), H_(k−2)),   H_0 = 0.
///
/// The terms of a time series have this form, and so have the steps of a two-step method.
/// Step 1 must not ask for Y_(k−2). A step with no solver gives the real part of a complex term.
/// The next gives the imaginary part, and its solver takes the two together.
struct Step {
  const Operators* operators;
  const LinearSolver* solver;
  std::array<double, 4> history;
  /// Whether it takes the transposed matrices, as a walk from a point does.
  bool is_adjoint = false;
  /// Whether it takes Stratonovich's integrals, whatever those of the operators are.
  bool is_stratonovich = false;
  /// If its matrix is not that of the seed's walls, the same walls for its own.
  const InitialData* walls = nullptr;
  /// The jumps of a chain take the suffixes' terms of so many steps before: 1 in an explicit step.
  int lag = 0;

  const SparseMatrix& single(int a) const { return operators->single(a, is_adjoint); }
  const SparseMatrix& pair(int a, int b) const {
    return is_stratonovich ? operators->stratonovich_pair(a, b) : operators->pair(a, b, is_adjoint);
  }
};

/// The initial data of some trees, and the values that they keep where paths stop.
struct InitialData {
  /// Gives a tree its wall. `matrix` is the solver's, before the wall's nodes were fixed.
  void add_wall(Probe values, const SparseMatrix& matrix);

  std::vector<Probe> loads;
  /// The terms of the constant 1.
  Vector unit = {};
  /// None, or for each tree: the values at the wall, and the matrix times those.
  std::vector<Probe> walls = {}, wall_loads = {};
};

/// The terms of the empty word: constants, or what the recurrence makes of initial data.
using Seed = std::variant<Vector, InitialData>;

/// The seed of a system, for steps that solve with stiffness + shift · mass, and in which the
/// constant 1 has the terms `unit`.
Seed seed_of(const System& system, double shift, Vector unit);

/// Solves for the words of a share, depth first, so that only one block a level is ever held. Its
/// steps may differ, and its prefixes be of any length.
class Walk {
 public:
  using Visitor = std::function<void(const Block&)>;

  /// Makes room for any part of `most`, with up to `width` words in a block.
  Walk(std::vector<Step> steps, const Share& most, int width);

  /// The doubles for each node that a walk holds.
  static double storage(const Share& most, int terms, int width);
  /// Those for each term, and those that the jumps of a chain need beside them.
  static double storage_of_a_term(const Share& most, int width);
  static std::size_t room_for_jumps(const Share& most, int width);

  void run(const Seed& seed, const Share& share, const Visitor& visit);

  /// Solves for so many words with no suffixes, whose loads `load` writes in place of their terms.
  /// The block holds until the next call.
  Block solve_for(int words, const Visitor& load);

 private:
  void descend(const Block& parent, const Share& share, const Visitor& visit);

  /// There are initial data for the roots, and none for other words.
  void solve(const Block& block, const InitialData& data = {}, bool is_loaded = false);
  /// Returns H_k.
  Multivector advance_history(const Block& block, int k);

  /// Near the root the segments are too short to fill a vector. If the steps are alike, the loads
  /// from the suffixes are then computed ahead, with a bundle of terms side by side.
  bool gains_from_bundles(const Block& block, const std::vector<Block::Segment>& segments) const;
  void load_ahead(const Block& block, const std::vector<Block::Segment>& segments, int first_term);

  std::vector<Step> steps_;
  int letters_, width_, nodes_;
  std::vector<AlignedArray> levels_;
  std::array<AlignedArray, 2> history_;
  AlignedArray bundled_;
};

}  // namespace sigfem
