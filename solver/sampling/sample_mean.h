#pragma once

#include "sampling/comparison.h"
#include "sampling/tails.h"
#include "sampling/track_signatures.h"

namespace sigfem {

/// The mean of signatures, given one after another, and its standard errors.
class SampleMean {
 public:
  explicit SampleMean(std::size_t words)
      : mean_(words), squares_(words), tails_(std::min(words, most_tails)) {}
  void add(const double* signature);
  Measurement result() const;

 private:
  /// Further words would take gigabytes, and their tails count as unknown.
  static constexpr std::size_t most_tails = 100'000;

  Vector mean_, squares_;
  /// Of the negatives of each word, and of the word.
  std::vector<std::array<Tail, 2>> tails_;
  double count_ = 0;
};

/// The sample as it would be if each word lost its most extreme value.
Measurement without_extremes(Measurement sample);

/// By word, a bound on the standard errors of so many Brownian paths that spread by this length.
Vector brownian_standard_errors(const Words& words, double length, double paths);

/// By word, the product of the units of its letters.
Vector word_units(const Words& words, const Vector& of_letters);

/// The error of their step is estimated by doubling it.
Measurement mean_of_paths(const Tracks& paths, const TrackSignatures& signatures);

}  // namespace sigfem
