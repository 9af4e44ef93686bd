#pragma once

#include "algebra/signatures.h"
#include "sensitivity/propagator.h"
#include "system/options.h"

namespace sigfem {

/// Words as a propagator gives them, with no normalisation; or their change.
struct WordValues {
  /// By time and probe.
  Table values;
  /// By time and word, for the first so many words: the values at the unknowns.
  std::vector<std::vector<Vector>> fields;
};

/// The words, and then their change under each variation. The changes are wanted at so many of the
/// first probes only. The ranks share the words. Collective.
std::vector<WordValues> walk_with_tangents(const Propagator& propagator, const Words& words,
                                           const std::vector<Variations>& changes,
                                           std::size_t points, int field_depth,
                                           const Context& context);

}  // namespace sigfem
