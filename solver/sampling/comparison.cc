#include "sampling/comparison.h"

#include <algorithm>
#include <cmath>

#include "algebra/tensor.h"

namespace sigfem {
namespace {

constexpr double false_alarm_rate = 1e-4;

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

/// For each level, the size against which errors are relative: its norm or, if it nearly
/// vanishes, what the other levels suggest.
Vector level_sizes(const Words& words, const Measurement& a, const Measurement& b) {
  Vector sizes = level_norms(words, a.values.data());
  const Vector others = level_norms(words, b.values.data());
  double length = 0;
  for (int level = 1; level <= words.depth(); ++level) {
    length = std::max(
        length,
        std::pow(std::max(sizes[level], others[level]) * std::tgamma(level + 1), 1.0 / level));
    sizes[level] = std::min(sizes[level], others[level]);
  }
  // A loop cut off below level 4 vanishes altogether, and has only its lifetime to go by.
  const double time = a.time.value_or(b.time.value_or(0));
  if (std::isfinite(time) && length < 0.1 * std::sqrt(time) && words.depth() < 4)
    length = std::sqrt(time);
  for (int level = 1; level <= words.depth(); ++level) {
    const double natural = std::pow(length, level) / std::tgamma(level + 1);
    if (sizes[level] < 1e-4 * natural) sizes[level] = natural;
  }
  return sizes;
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

  void add(std::size_t pair, const Measurement& a, const Measurement& b, double gap, double size) {
    const double slack = systematic_error(a, level_, size) + systematic_error(b, level_, size);
    const bool is_sampled = !a.standard_errors.empty() || !b.standard_errors.empty();
    const double limit = widened_for_skew(z_limit_, level_, fewest_paths(a, b));
    result_.relative_gap = std::max(result_.relative_gap, gap > 0 ? gap / size : 0);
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
      const double allowed = slack + limit * sigma, felt = is_sampled ? word_gap : gap;
      const std::pair strain(felt > 0 ? felt / allowed : 0, word_gap);
      if (strain <= worst_) continue;
      worst_ = strain;
      result_.worst_word = word;
      result_.worst_pair = pair;
      result_.z =
          has_variance ? std::optional(std::max(0.0, word_gap - slack) / sigma) : std::nullopt;
      result_.limit = has_variance ? limit : size > 0 ? slack / size : 0;
      result_.agrees = strain.first <= 1;
    }
  }

  LevelComparison result() {
    if (varying_ > 0) result_.rms_z = std::sqrt(squares_ / varying_);
    return result_;
  }

 private:
  const Words& words_;
  int level_;
  double z_limit_, squares_ = 0, varying_ = 0;
  std::pair<double, double> worst_{-1, 0};
  LevelComparison result_;
};

}  // namespace

std::vector<LevelComparison> compare(
    const Words& words, const std::vector<std::pair<Measurement, Measurement>>& pairs) {
  const double z_limit = bonferroni_limit(double(pairs.size()) * double(words.size() - 1));
  std::vector<LevelJudge> judges;
  for (int level = 1; level <= words.depth(); ++level) judges.emplace_back(words, level, z_limit);
  for (std::size_t pair = 0; pair < pairs.size(); ++pair) {
    const auto& [a, b] = pairs[pair];
    const Vector sizes = level_sizes(words, a, b),
                 gaps = level_distances(words, a.values.data(), b.values.data());
    for (int level = 1; level <= words.depth(); ++level)
      judges[level - 1].add(pair, a, b, gaps[level], sizes[level]);
  }
  std::vector<LevelComparison> levels;
  levels.reserve(judges.size());
  for (LevelJudge& judge : judges) levels.push_back(judge.result());
  return levels;
}

void SampleMean::add(const double* signature) {
  ++count_;
  for (std::size_t word = 0; word < mean_.size(); ++word) {  // Welford's update
    const double surprise = signature[word] - mean_[word];
    mean_[word] += surprise / count_;
    squares_[word] += surprise * (signature[word] - mean_[word]);
  }
}

Measurement SampleMean::result() const {
  Measurement result;
  result.values = mean_;
  result.paths = count_;
  for (std::size_t word = 0; count_ > 1 && word < mean_.size(); ++word)
    result.standard_errors.push_back(std::sqrt(squares_[word] / (count_ * (count_ - 1))));
  return result;
}

Measurement mean_of_paths(const Words& words, const double* points, std::size_t paths,
                          std::size_t nodes) {
  const std::size_t letters = words.letters();
  SampleMean fine(words.size()), change(words.size());
  for (const double* path = points; path != points + paths * nodes * letters;
       path += nodes * letters) {
    Vector every_other;
    for (std::size_t node = 0; node < nodes; ++node)
      if (node % 2 == 0 || node + 1 == nodes)
        every_other.insert(every_other.end(), path + node * letters, path + (node + 1) * letters);
    const Tensor signature = path_signature(words, path, nodes);
    fine.add(signature.data());
    change.add(difference(path_signature(words, every_other.data(), every_other.size() / letters),
                          signature)
                   .data());
  }
  Measurement result = fine.result();
  // A bias of order one in the step doubles with it, and so equals the change.
  const Vector bias = change.result().values;
  result.systematic_errors.resize(words.depth() + 1);
  for (std::size_t word = 1; word < words.size(); ++word) {
    double& largest = result.systematic_errors[words.level_of(word)];
    largest = std::max(largest, std::abs(bias[word]));
  }
  return result;
}

}  // namespace sigfem
