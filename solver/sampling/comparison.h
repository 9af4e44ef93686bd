#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "algebra/words.h"
#include "support/vectors.h"

namespace sigfem {

/// One side's expected signature at one time and point, with all that is known of its error.
struct Measurement {
  /// Unknown for outside files.
  std::optional<double> time;
  std::optional<int> point;
  /// By word. There are standard errors only if it was sampled.
  Vector values, standard_errors;
  /// The size of the sample, if that is known. A mean that has no standard errors is then given
  /// those of a Brownian motion of its size.
  double paths = 0;
  /// By word, the value of the sample that lies furthest from its mean; or nothing.
  Vector extremes;
  /// By word, how much the mean may be too high and too low for want of rare values; or nothing.
  std::array<Vector, 2> unseen;
  /// By word, the bias of paths' steps; or nothing.
  Vector step_biases;
  /// By level, the norm of an error that is not random; or nothing.
  Vector systematic_errors;
  /// Further error that is not random, relative to each level.
  double relative_error = 0;
  /// Whether that is a mere guess, so that a larger gap proves nothing.
  bool error_is_unknown = false;
  /// How far its paths spread, if that is known; and whether its words are Itô's, whose means do
  /// not show that.
  std::optional<double> spread;
  bool is_ito = false;
};

/// In the order in which they outweigh one another.
enum class Verdict { agree, inconclusive, differ };

struct LevelComparison {
  /// The largest over the times and points.
  double relative_gap = 0;
  /// The least gap, relative to the level, that would have failed in any word. Time is taken in a
  /// unit that makes its letter no larger than the others.
  double resolution = 0;
  /// The word that comes nearest to failing, or fails worst.
  std::size_t worst_word = 0, worst_pair = 0;
  /// Its gap, beyond the systematic errors, in standard errors, and the limit for that. None if
  /// nothing was sampled; then the limit is on the relative gap.
  std::optional<double> z;
  double limit = 0;
  /// The root mean square of the plain z-scores, over the words that have a variance.
  std::optional<double> rms_z;
  Verdict verdict = Verdict::agree;
  /// Why it is inconclusive.
  std::string doubt;
};

/// Tests whether pairs of measurements can be of the same signatures. Right results fail once in
/// some ten thousand comparisons, however many words are tested. A level agrees only if the data
/// could have shown otherwise. The result starts at level 1. The time letter is −1 if there is
/// none.
std::vector<LevelComparison> compare(const Words& words,
                                     const std::vector<std::pair<Measurement, Measurement>>& pairs,
                                     int time_letter = -1);

}  // namespace sigfem
