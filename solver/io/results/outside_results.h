#pragma once

#include <optional>

#include "io/results/stored_results.h"
#include "sampling/time_channel.h"

namespace sigfem {

enum class ArrayLayout { mean, signatures, paths };
inline const std::vector<std::string> layout_names{"mean", "signatures", "paths"};

/// What the user, or the other side of the comparison, says about an array.
struct ArrayHints {
  std::optional<ArrayLayout> layout;
  std::optional<int> letters, depth;
  /// The times and points of the other side, which a signature.npy of ours would share.
  std::vector<Measurement> table;
  Clock clock = {};
  Integrals integrals = Integrals::stratonovich;
  /// As the other side has them.
  double order_of_bias = 1;
  std::optional<int> polyline_steps = std::nullopt;
};

/// The words of a signature of this length, with its leading 1 or without.
std::optional<Words> words_of_length(std::size_t length, int letters, bool leading_one);

/// Turns the array of a result into measurements. Refuses, naming the flag that would settle it,
/// an array that could be read in several ways.
void interpret_array(StoredResult& result, const ArrayHints& hints);

}  // namespace sigfem
