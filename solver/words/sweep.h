#pragma once

#include <functional>
#include <string>

#include "system/goal.h"
#include "system/values.h"
#include "words/contour.h"
#include "words/layout.h"
#include "words/walk.h"

namespace sigfem {

/// What a scheme in time asks of the words.
struct Recurrence {
  std::vector<Step> steps;
  Seed seed;
  /// They turn the terms, their columns, into values, their rows.
  Matrix weights;
  /// That of the Split, if words may be split.
  Contour contour = {};
  /// The multiple of the mass in the matrix of the steps, if they are alike.
  double shift = 0;
};

/// Where and how the words of one system are solved for.
struct Schedule {
  const Context& context;
  /// Throws TooLarge if no layout fits.
  std::function<Layout(const WorkEstimate&)> layout_for;
  /// All that a walk depends on beyond the settings, for the journal, from the names that a scheme
  /// gives to itself and to its variant, and its number of terms.
  std::function<std::string(const std::string& scheme, int terms, const std::string& variant)> name;
};

/// Values with no errors yet.
struct WordSums : SystemValues {
  /// For each point and level, the norm of each term.
  Table term_norms;
};

/// Takes all the words of a system through a recurrence: shares them among the ranks, splits the
/// deep ones, and goes in rounds, after each of which the values at the probes are checkpointed
/// under the `name`.
///
/// A round is a range of leaves of the suffix tree, so any number of ranks can carry on from it.
/// The blocks of a system are leaves too. Collective.
WordSums sweep(const System& system, const Words& words, const Recurrence& recurrence,
               const Layout& layout, const Context& context, const std::string& name);

}  // namespace sigfem
