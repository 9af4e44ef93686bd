#pragma once

#include "sensitivity/prefixes.h"
#include "sensitivity/terms.h"
#include "sensitivity/variation.h"
#include "system/timetable.h"
#include "words/walk.h"

namespace sigfem {

/// One for each stage of a timetable.
using Variations = std::vector<Variation>;

/// The equations of the words under a timetable, as linear maps of their terms:
///
///     0 = P_∅ Y(w) + Σ P_u Y(v), over w = uv with u not empty.
///
/// P_∅ is minus the mass times the derivative in time, less the stiffness. If the matrices change,
/// the change of Y(w) solves the same equation, with the further loads Σ δP_u Y(v) over all u. Each
/// map can be transposed.
class Propagator {
 public:
  /// There is a system for each stage, and the first has the data and the probes. They and the
  /// timetable must outlive it.
  Propagator(const Timetable& timetable, std::vector<const System*> systems,
             std::vector<System::Solver> solvers, const Alphabet& alphabet);

  const System& system() const { return *systems_[0]; }
  const Matrix& weights() const { return timetable_.weights; }
  Terms zeros() const { return {system().unknowns(), weights().columns()}; }

  /// Variations, made ready for use. They must outlive it.
  struct Change {
    const Variation& data;
    std::vector<PrefixMatrices> matrices;
  };
  Change prepared(const Variations& variations) const;

  /// to += P_u from, or δP_u from.
  void add_load(Terms& to, const Word& prefix, const Terms& from, bool is_adjoint,
                const Change* change = nullptr) const;

  /// Adds the gradient of ⟨adjoint, P_u from⟩ by the operators.
  void add_gradient(const Terms& adjoint, const Word& prefix, const Terms& from,
                    Variations& gradient) const;

  /// Replaces loads by −P_∅⁻¹ times them, with zeros where paths stop.
  void solve(const std::vector<Terms*>& words, bool is_adjoint) const;

  /// The empty word, which comes from the initial data; and its change.
  Terms empty_word() const;
  Terms change_of_empty_word(const Terms& word, const Change& change) const;

  /// Adds the gradient of its product with these loads.
  void add_gradient_of_empty_word(Terms loads, const Terms& word, Variations& gradient) const;

 private:
  /// Calls take(stage, first term, terms) for each stage.
  template <typename Take>
  void for_each_stage(const Take& take) const;

  /// Minus the derivative in time: H − shift · Y, for the H of a Step.
  Terms decay_of(const Terms& word, bool is_adjoint) const;
  void add_decay(Terms& to, const Terms& from, bool is_adjoint,
                 const std::vector<PrefixMatrices>& matrices) const;
  Terms from_data(Terms loads, const Probe& initial, const Probe& wall) const;

  const Timetable& timetable_;
  std::vector<const System*> systems_;
  std::vector<System::Solver> solvers_;
  Alphabet alphabet_;
  std::vector<PrefixMatrices> matrices_;
  /// By how many terms all but the mass lags.
  int lag_;
  /// Forwards, and for the adjoint, which takes the terms backwards. Explicit steps have their
  /// matrix in the place of the mass.
  std::array<std::vector<Step>, 2> steps_;
  std::vector<Operators> explicit_steps_;
  /// They grow to the most words that have been asked for.
  mutable std::array<std::optional<Walk>, 2> walks_;
  mutable std::array<int, 2> widths_{};
};

}  // namespace sigfem
