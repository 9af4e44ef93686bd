#include "sampling/comparison.h"

#include <algorithm>
#include <cmath>

#include "algebra/tensor.h"
#include "sampling/sample_mean.h"

namespace sigfem {
namespace {

constexpr double false_alarm_rate = 1e-4;
/// The standard errors of a smaller sample are themselves mostly noise.
constexpr double fewest_telling_paths = 20;
/// A level that is off by this share of itself does not agree, whatever its error.
constexpr double gross_gap = 0.5;

/// The z that one of so many standard normals exceeds at that rate, whatever their correlation.
double bonferroni_limit(double tests) {
  double z = 0;
  while (tests * std::erfc(z / std::sqrt(2.0)) > false_alarm_rate) z += 0.01;
  return z;
}

/// High levels are skewed, and a sample that lacks their rare large values understates both its
/// mean and its error. This is the Cornish-Fisher shift for about the skewness of a Gaussian's
/// power.
double widened_for_skew(double z, int level, double paths) {
  const double skewness = 0.7 * std::pow(1.8, level);
  return z + std::min(2 * z, skewness * (2 * z * z + 1) / (6 * std::sqrt(paths)));
}

/// The length of a straight path whose levels are nowhere smaller than these.
double length_of(const Vector& norms) {
  double length = 0;
  for (int level = 1; level < static_cast<int>(norms.size()); ++level)
    length = std::max(length, std::pow(norms[level] * std::tgamma(level + 1), 1.0 / level));
  return length;
}

std::optional<double> spread_of(const Measurement& a, const Measurement& b, const Words& words) {
  for (const Measurement* side : {&a, &b})
    if (a.is_ito && !side->standard_errors.empty())
      return level_norms(words, side->standard_errors.data())[1] * std::sqrt(side->paths);
  return a.spread ? a.spread : b.spread;
}

/// How large the levels of a pair are, going by the smaller side, which garbage cannot inflate.
struct Sizes {
  Sizes(const Words& words, const Measurement& a, const Measurement& b)
      : own(level_norms(words, a.values.data())) {
    const Vector others = level_norms(words, b.values.data());
    length = std::min(length_of(own), length_of(others));
    // A loop cut off below level 4 vanishes altogether, and so may Itô's words.
    const double spread =
        spread_of(a, b, words).value_or(std::sqrt(a.time.value_or(b.time.value_or(0))));
    if (std::isfinite(spread) &&
        (a.is_ito ? length < spread : length < 0.1 * spread && words.depth() < 4))
      length = spread;
    for (int level = 1; level <= words.depth(); ++level) {
      own[level] = std::min(own[level], others[level]);
      if (own[level] < 1e-4 * natural(level)) own[level] = natural(level);
    }
  }

  double natural(int level) const { return std::pow(length, level) / std::tgamma(level + 1); }
  /// What a difference must be seen against. A level that cancels need not be resolved to zero.
  double scale(int level) const { return std::max(own[level], natural(level)); }

  /// By level: its norm or, if it nearly vanishes, its natural size.
  Vector own;
  double length;
};

/// The other side tells how far the paths of a mean have spread.
Measurement with_standard_errors(const Words& words, Measurement side, const Measurement& other,
                                 const Sizes& sizes) {
  if (side.paths == 0 || !side.standard_errors.empty()) return side;
  // A Brownian motion of time t has the words (t/2)^k / k! at level 2k.
  double spread = sizes.length / 2;
  for (int k = 1; 2 * k <= words.depth(); ++k)
    for (std::size_t word = words.offset(2 * k); word < words.offset(2 * k + 1); ++word)
      spread = std::max(
          spread,
          std::sqrt(2.0) * std::pow(std::abs(other.values[word]) * std::tgamma(k + 1), 0.5 / k));
  side.standard_errors = brownian_standard_errors(words, spread, side.paths);
  return side;
}

double systematic_error(const Measurement& side, int level, double size) {
  constexpr double rounding = 1e-11;
  return (side.systematic_errors.empty() ? 0 : side.systematic_errors[level]) +
         (side.relative_error + rounding) * size;
}

double step_bias(const Measurement& side, std::size_t word) {
  return side.step_biases.empty() ? 0 : side.step_biases[word];
}

double variance_of(const Measurement& side, std::size_t word) {
  return side.standard_errors.empty() ? 0 : square(side.standard_errors[word]);
}

/// The mean of the square of a word, which is that of its shuffles with itself.
double shuffled(const Words& words, const Vector& values, const std::vector<int>& word,
                std::size_t left = 0, std::size_t right = 0, std::size_t prefix = 0) {
  if (left + right == 2 * word.size()) return values[prefix];
  const auto with = [&](int letter) { return prefix * words.letters() + 1 + letter; };
  return (left < word.size() ? shuffled(words, values, word, left + 1, right, with(word[left]))
                             : 0) +
         (right < word.size() ? shuffled(words, values, word, left, right + 1, with(word[right]))
                              : 0);
}

/// Whether the moments of some letter show tails that a sample of its higher powers cannot judge.
bool has_heavy_tails(const Words& words, const Vector& values) {
  constexpr double most_excess_kurtosis = 3, least_spread = 0.1;  // of the mean, or it is rounding
  for (int letter = 0; letter < words.letters() && words.depth() >= 4; ++letter) {
    const auto moment = [&](int k) {
      return std::tgamma(k + 1) * values[words.position_of(std::vector(k, letter))];
    };
    const double mean = moment(1), variance = moment(2) - square(mean),
                 fourth = moment(4) - 4 * mean * moment(3) + 6 * square(mean) * moment(2) -
                          3 * std::pow(mean, 4);
    if (variance > square(least_spread * mean) &&
        fourth > (3 + most_excess_kurtosis) * square(variance))
      return true;
  }
  return false;
}

/// A sample that lacks rare large values understates its own error. So it gets at least the error
/// that the other side implies, if that knows better: a larger sample by its own scatter, and a
/// mean by the shuffle product. Its tails then need no guess.
Measurement with_errors_implied(const Words& words, Measurement side, const Measurement& other,
                                bool is_ito) {
  if (side.standard_errors.empty()) return side;
  const bool is_sample = !other.standard_errors.empty();
  constexpr int deepest_shuffle = 5;  // of 252 terms
  const int depth = is_sample                        ? words.depth()
                    : is_ito || other.values[0] != 1 ? 0
                                                     : std::min(deepest_shuffle, words.depth() / 2);
  const Vector norms = level_norms(words, other.values.data());
  for (std::size_t word = 1; word < words.offset(depth + 1); ++word) {
    double variance = other.paths > side.paths ? variance_of(other, word) * other.paths : 0;
    if (!is_sample) {
      const int level = 2 * words.level_of(word);
      variance = shuffled(words, other.values, words.word_at(word)) - square(other.values[word]) -
                 std::pow(2, level) * systematic_error(other, level, norms[level]);
    }
    side.standard_errors[word] =
        std::sqrt(std::max(variance_of(side, word), variance / side.paths));
    for (Vector& unseen : side.unseen)
      if (!unseen.empty()) unseen[word] = 0;
  }
  if (is_sample || depth == 0 || !has_heavy_tails(words, other.values)) return side;
  for (Vector& unseen : side.unseen) unseen.resize(words.size());
  for (std::size_t word = words.offset(depth + 1); word < words.size(); ++word)
    side.unseen[other.values[word] > 0 ? 1 : 0][word] = infinity;
  return side;
}

/// How much of its gap to a value a side's tails may explain.
double unseen_towards(const Measurement& side, std::size_t word, double value) {
  const Vector& unseen = side.unseen[value > side.values[word] ? 1 : 0];
  return unseen.empty() ? 0 : unseen[word];
}

/// A pair with time in a unit that makes its letter no larger than the others, which it would hide.
struct Balanced {
  Balanced(const Words& words, const Measurement& a, const Measurement& b, int time_letter)
      : factors(factors_for(words, a, b, time_letter)),
        sizes(words, rescaled(a), rescaled(b)),
        gaps(level_distances(words, rescaled(a).values.data(), rescaled(b).values.data())) {}

  static Vector factors_for(const Words& words, Measurement a, Measurement b, int time_letter) {
    Vector of_letters(words.letters(), 1);
    if (time_letter < 0) return word_units(words, of_letters);
    const double duration = std::abs(a.values[1 + time_letter]);
    of_letters[time_letter] = 0;
    const Vector is_in_space = word_units(words, of_letters);
    double length = 0;
    for (Measurement* side : {&a, &b}) {
      for (std::size_t word = 0; word < words.size(); ++word)
        side->values[word] *= is_in_space[word];
      length = std::max(length, length_of(level_norms(words, side->values.data())));
      for (int letter = 0; letter < words.letters(); ++letter)
        length = std::max(
            length, of_letters[letter] * std::sqrt(variance_of(*side, 1 + letter) * side->paths));
    }
    of_letters[time_letter] = length > 0 && length < duration ? length / duration : 1;
    return word_units(words, of_letters);
  }

  Measurement rescaled(Measurement side) const {
    for (Vector* part : {&side.values, &side.standard_errors})
      for (std::size_t word = 0; word < part->size(); ++word) (*part)[word] *= factors[word];
    // Its own spread may be that of time.
    if (*std::min_element(factors.begin(), factors.end()) < 1) side.spread = 0;
    return side;
  }

  /// By word.
  Vector factors;
  Sizes sizes;
  /// By level.
  Vector gaps;
};

double fewest_paths(const Measurement& a, const Measurement& b) {
  const auto paths = [](const Measurement& side) {
    return side.standard_errors.empty() ? 1e18 : side.paths;
  };
  return std::min(paths(a), paths(b));
}

/// Gathers one level over all pairs.
class LevelJudge {
 public:
  LevelJudge(const Words& words, int level, double z_limit)
      : words_(words), level_(level), z_limit_(z_limit) {}

  void add(std::size_t pair, const Measurement& a, const Measurement& b, double gap,
           const Sizes& sizes, const Balanced& balanced) {
    const double size = sizes.own[level_], scale = balanced.sizes.scale(level_);
    const double of_level = systematic_error(a, level_, size) + systematic_error(b, level_, size);
    const bool is_sampled = !a.standard_errors.empty() || !b.standard_errors.empty();
    const double limit = widened_for_skew(z_limit_, level_, fewest_paths(a, b));
    result_.relative_gap = std::max(result_.relative_gap, ratio(gap, size));
    is_gross_ = is_gross_ || balanced.gaps[level_] > gross_gap * scale;
    is_few_ = is_few_ || fewest_paths(a, b) < fewest_telling_paths;
    is_unknown_ = a.error_is_unknown || b.error_is_unknown;
    for (std::size_t word = words_.offset(level_); word < words_.offset(level_ + 1); ++word) {
      const double word_gap = std::abs(a.values[word] - b.values[word]);
      const double sigma = std::sqrt(variance_of(a, word) + variance_of(b, word));
      const double slack = of_level + step_bias(a, word) + step_bias(b, word);
      const bool has_variance = sigma * balanced.factors[word] > 1e-11 * balanced.sizes.own[level_];
      if (has_variance) {
        squares_ += square(word_gap / sigma);
        ++varying_;
      }
      // Above 1 it fails. With nothing random the whole level is held to the slack, and its
      // largest word is named.
      const double allowed = slack + limit * sigma;
      result_.resolution =
          std::max(result_.resolution, ratio(allowed * balanced.factors[word], scale));
      is_beyond_tails_ = is_beyond_tails_ || (is_sampled ? word_gap : gap) >
                                                 allowed + unseen_towards(a, word, b.values[word]) +
                                                     unseen_towards(b, word, a.values[word]);
      const std::pair strain(ratio(is_sampled ? word_gap : gap, allowed), word_gap);
      if (strain <= worst_) continue;
      worst_ = strain;
      result_.worst_word = word;
      result_.worst_pair = pair;
      result_.z =
          has_variance ? std::optional(std::max(0.0, word_gap - slack) / sigma) : std::nullopt;
      result_.limit = has_variance ? limit : size > 0 ? slack / size : 0;
    }
  }

  /// `trimmed` has seen the same samples without their extremes.
  LevelComparison result(const LevelJudge& trimmed) {
    if (varying_ > 0) result_.rms_z = std::sqrt(squares_ / varying_);
    result_.doubt = doubt(trimmed);
    result_.verdict = !result_.doubt.empty() ? Verdict::inconclusive
                      : fails()              ? Verdict::differ
                                             : Verdict::agree;
    return result_;
  }

 private:
  static double ratio(double part, double whole) { return part > 0 ? part / whole : 0; }
  bool fails() const { return worst_.first > 1; }

  const char* doubt(const LevelJudge& trimmed) const {
    if (is_few_) return "so few paths do not tell their own error; give more";
    if (fails() && !is_beyond_tails_)
      return "the tails are so heavy that rare paths may make up the gap; give more paths, a lower "
             "--depth, or logarithms";
    if (fails())
      return is_unknown_ ? "the error of a mean is unknown; give --paths or --tolerance" : "";
    if (trimmed.fails()) return "it differs but for one outlier; look at the extreme paths";
    if (result_.resolution > 1 || is_gross_)
      return "the errors are about as large as the level; give more paths, finer steps or a lower "
             "--depth";
    return "";
  }

  const Words& words_;
  int level_;
  double z_limit_, squares_ = 0, varying_ = 0;
  std::pair<double, double> worst_{-1, 0};
  bool is_gross_ = false, is_few_ = false, is_unknown_ = false, is_beyond_tails_ = false;
  LevelComparison result_;
};

void show(std::vector<LevelJudge>& judges, const Words& words, std::size_t pair,
          const Measurement& first, const Measurement& second, int time_letter) {
  const Sizes sizes(words, first, second);
  const Measurement a = with_standard_errors(
                        words, with_errors_implied(words, first, second, first.is_ito), second,
                        sizes),
                    b = with_standard_errors(
                        words, with_errors_implied(words, second, first, first.is_ito), first,
                        sizes);
  const Balanced balanced(words, first, second, time_letter);
  const Vector gaps = level_distances(words, a.values.data(), b.values.data());
  for (int level = 1; level <= words.depth(); ++level)
    judges[level - 1].add(pair, a, b, gaps[level], sizes, balanced);
}

}  // namespace

std::vector<LevelComparison> compare(const Words& words,
                                     const std::vector<std::pair<Measurement, Measurement>>& pairs,
                                     int time_letter) {
  const double z_limit = bonferroni_limit(double(pairs.size()) * double(words.size() - 1));
  std::vector<LevelJudge> judges;
  for (int level = 1; level <= words.depth(); ++level) judges.emplace_back(words, level, z_limit);
  std::vector<LevelJudge> trimmed = judges;
  for (std::size_t pair = 0; pair < pairs.size(); ++pair) {
    const auto& [a, b] = pairs[pair];
    show(judges, words, pair, a, b, time_letter);
    if (!a.extremes.empty() || !b.extremes.empty())
      show(trimmed, words, pair, without_extremes(a), without_extremes(b), time_letter);
  }
  std::vector<LevelComparison> levels;
  levels.reserve(judges.size());
  for (std::size_t i = 0; i < judges.size(); ++i) levels.push_back(judges[i].result(trimmed[i]));
  return levels;
}

}  // namespace sigfem
