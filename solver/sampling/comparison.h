#pragma once

#include <optional>
#include <string>
#include <vector>

#include "algebra/words.h"
#include "support/dense.h"

namespace sigfem {

/// One side's expected signature at one time and point, with all that is known of its error.
struct Measurement {
  /// Unknown for outside files.
  std::optional<double> time;
  std::optional<int> point;
  /// By word. There are standard errors only if it was sampled.
  Vector values, standard_errors;
  double paths = 0;
  /// By level, the norm of an error that is not random; or nothing.
  Vector systematic_errors;
  /// Further error that is not random, relative to each level.
  double relative_error = 0;
};

struct LevelComparison {
  /// The largest over the times and points.
  double relative_gap = 0;
  /// The word that comes nearest to failing, or fails worst.
  std::size_t worst_word = 0, worst_pair = 0;
  /// Its gap, beyond the systematic errors, in standard errors, and the limit for that. None if
  /// nothing was sampled; then the limit is on the relative gap.
  std::optional<double> z;
  double limit = 0;
  /// The root mean square of the plain z-scores, over the words that have a variance.
  std::optional<double> rms_z;
  bool agrees = true;
};

/// Tests whether pairs of measurements can be of the same signatures. Right results fail once in
/// some ten thousand comparisons, however many words are tested. The result starts at level 1.
std::vector<LevelComparison> compare(const Words& words,
                                     const std::vector<std::pair<Measurement, Measurement>>& pairs);

/// The mean of signatures, given one after another, and its standard errors.
class SampleMean {
 public:
  explicit SampleMean(std::size_t words) : mean_(words), squares_(words) {}
  void add(const double* signature);
  Measurement result() const;

 private:
  Vector mean_, squares_;
  double count_ = 0;
};

/// The mean signature of polylines: `paths` of them, each with `nodes` points of as many
/// coordinates as there are letters. The error of their step is estimated by doubling it.
Measurement mean_of_paths(const Words& words, const double* points, std::size_t paths,
                          std::size_t nodes);

}  // namespace sigfem
