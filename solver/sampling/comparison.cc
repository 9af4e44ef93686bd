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

double variance_of(const Measurement& side, std::size_t word) {
  return side.standard_errors.empty() ? 0 : square(side.standard_errors[word]);
}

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
           const Sizes& sizes) {
    const double size = sizes.own[level_];
    const double slack = systematic_error(a, level_, size) + systematic_error(b, level_, size);
    const bool is_sampled = !a.standard_errors.empty() || !b.standard_errors.empty();
    const double limit = widened_for_skew(z_limit_, level_, fewest_paths(a, b));
    result_.relative_gap = std::max(result_.relative_gap, ratio(gap, size));
    is_gross_ = is_gross_ || gap > gross_gap * sizes.scale(level_);
    is_few_ = is_few_ || fewest_paths(a, b) < fewest_telling_paths;
    is_unknown_ = a.error_is_unknown || b.error_is_unknown;
    for (std::size_t word = words_.offset(level_); word < words_.offset(level_ + 1); ++word) {
      const double word_gap = std::abs(a.values[word] - b.values[word]);
      const double sigma = std::sqrt(variance_of(a, word) + variance_of(b, word));
      const bool has_variance = sigma > 1e-11 * size;
      if (has_variance) {
        squares_ += square(word_gap / sigma);
        ++varying_;
      }
      // Above 1 it fails. With nothing random the whole level is held to the slack, and its
      // largest word is named.
      const double allowed = slack + limit * sigma;
      result_.resolution = std::max(result_.resolution, ratio(allowed, sizes.scale(level_)));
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
  bool is_gross_ = false, is_few_ = false, is_unknown_ = false;
  LevelComparison result_;
};

void show(std::vector<LevelJudge>& judges, const Words& words, std::size_t pair,
          const Measurement& first, const Measurement& second) {
  const Sizes sizes(words, first, second);
  const Measurement a = with_standard_errors(words, first, second, sizes),
                    b = with_standard_errors(words, second, first, sizes);
  const Vector gaps = level_distances(words, a.values.data(), b.values.data());
  for (int level = 1; level <= words.depth(); ++level)
    judges[level - 1].add(pair, a, b, gaps[level], sizes);
}

}  // namespace

std::vector<LevelComparison> compare(
    const Words& words, const std::vector<std::pair<Measurement, Measurement>>& pairs) {
  const double z_limit = bonferroni_limit(double(pairs.size()) * double(words.size() - 1));
  std::vector<LevelJudge> judges;
  for (int level = 1; level <= words.depth(); ++level) judges.emplace_back(words, level, z_limit);
  std::vector<LevelJudge> trimmed = judges;
  for (std::size_t pair = 0; pair < pairs.size(); ++pair) {
    const auto& [a, b] = pairs[pair];
    show(judges, words, pair, a, b);
    if (!a.extremes.empty() || !b.extremes.empty())
      show(trimmed, words, pair, without_extremes(a), without_extremes(b));
  }
  std::vector<LevelComparison> levels;
  levels.reserve(judges.size());
  for (std::size_t i = 0; i < judges.size(); ++i) levels.push_back(judges[i].result(trimmed[i]));
  return levels;
}

}  // namespace sigfem
