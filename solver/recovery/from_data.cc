#include "recovery/from_data.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "support/errors.h"

namespace sigfem {
namespace {

/// An error is so many standard errors, and the biases.
constexpr double standard_errors = 3;

/// The samples at rising lifetimes, and what their errors do to any function of them.
class Resampling {
 public:
  explicit Resampling(const std::vector<Sample>& samples)
      : samples_(samples), ladder_{samples[0].words, {}, {}} {
    for (const Sample& sample : samples) {
      ladder_.lifetimes.push_back(sample.lifetime.value_or(1));
      ladder_.signatures.push_back(sample.mean);
    }
  }

  const Ladder& ladder() const { return ladder_; }

  /// The highest degree in t that is worth a try.
  int highest_degree() const {
    return std::min(static_cast<int>(samples_.size()) - 1, samples_[0].is_solution ? 5 : 2);
  }

  /// Calls `visit` with each replicate in the place of its sample.
  template <typename Visit>
  void for_each_replicate(const Visit& visit) const {
    for (std::size_t i = 0; i < samples_.size(); ++i)
      for (const Tensor& replicate : samples_[i].replicates) {
        Ladder other = ladder_;
        other.signatures[i] = replicate;
        visit(other);
      }
  }

  Ladder less_corrected() const {
    Ladder other = ladder_;
    for (std::size_t i = 0; i < samples_.size(); ++i)
      other.signatures[i] = samples_[i].less_corrected.value_or(samples_[i].mean);
    return other;
  }

 private:
  const std::vector<Sample>& samples_;
  Ladder ladder_;
};

TangentSpace tangents_of(const Words& words, const Tensor& signature,
                         std::optional<int> dimension = {}) {
  return {&signature[words.offset(4)], words.letters(), dimension};
}

/// Why these cannot be Brownian loops on a manifold, if so.
std::string sign_of_noise(const Sample& sample, const TangentSpace& tangents) {
  const int n = sample.words.letters(), d = tangents.dimension;
  if (sample.of_all_nodes && sample.of_half_the_nodes) {
    // When every other node is left out, Brownian loops of 12 steps keep more of their apparent
    // lifetime than this, and white noise keeps 0.71.
    constexpr double least_kept = 0.8;
    if (!(tangents_of(sample.words, *sample.of_half_the_nodes, d).lifetime >
          least_kept * tangents_of(sample.words, *sample.of_all_nodes, d).lifetime))
      return "the areas that the paths enclose depend on their step, as those of noise or of a "
             "curve do; give Brownian loops on a surface, with finer steps and less noise";
  }
  if (tangents.lifetime == 0)
    return "the loops enclose no area, as on a curve; only a surface shows its geometry";
  if (d == n)
    return fmt::format("the loops spread in all {} dimensions, as noise does, and show no manifold",
                       n);
  constexpr double least_tangent = 0.7, most_normal = 0.3;
  if (tangents.spectrum[n - d] < least_tangent || tangents.spectrum[n - d - 1] > most_normal)
    return fmt::format(
        "level 4 shows no clear dimension, since its spectrum is ({:.2f}); give shorter loops with "
        "less noise",
        fmt::join(tangents.spectrum, ", "));
  constexpr double widest_ratio = 1.5;
  if (sample.lifetime &&
      std::abs(std::log(tangents.lifetime / *sample.lifetime)) > std::log(widest_ratio))
    return fmt::format(
        "the loops have the size of a lifetime of {:.3g}, and not of {:g}; check --time, and that "
        "the generator is half the Laplacian",
        tangents.lifetime, *sample.lifetime);
  return "";
}

std::string want_of_paths(const Sample& sample, double noise, double error, double aim) {
  if (sample.replicates.empty())
    return "the error of a mean signature is unknown; give the paths, or a signature for each";
  if (noise < error / 2 || sample.paths == 0)
    return "the lifetimes are too long, or the steps too coarse; give shorter ones, or several "
           "lifetimes";
  return fmt::format("the sample is too small; about {:.2g} paths would do",
                     sample.paths * square(noise / aim));
}

PointGeometry geometry_of(const std::vector<Sample>& samples) {
  const Words& words = samples[0].words;
  const Resampling resampling(samples);
  const Ladder& ladder = resampling.ladder();
  const TangentSpace tangents = tangents_of(words, samples[0].mean);
  const int d = tangents.dimension;

  std::optional<ShapeEstimate> best;
  double noise = 0;
  for (int degree = 0; degree <= resampling.highest_degree(); ++degree) {
    ShapeEstimate estimate{ladder.shape_at_zero(degree, d)};
    double in_metric = 0, in_form = 0;
    resampling.for_each_replicate([&](const Ladder& other) {
      const Shape shape = other.shape_at_zero(degree, d);
      in_metric += square(distance(shape.metric.entries(), estimate.shape.metric.entries()));
      in_form += square(distance(shape.second_form, estimate.shape.second_form));
    });
    estimate.metric_error = standard_errors * std::sqrt(in_metric);
    estimate.second_form_error = standard_errors * std::sqrt(in_form);
    estimate.widen(0.5, resampling.less_corrected().shape_at_zero(degree, d));
    // The next power of t has the size of |B|² t beside the last, where B varies on its own scale.
    const double size = norm(estimate.shape.second_form),
                 ratio = square(size) * tangents_of(words, samples.back().mean, d).lifetime;
    if (degree == 0) {
      estimate.second_form_error += size * ratio;
      estimate.metric_error += ratio;
    } else {
      estimate.widen(std::min(1.0, 2 * ratio), ladder.shape_at_zero(degree - 1, d));
    }
    if (best && !(estimate.second_form_error < best->second_form_error)) continue;
    best = estimate;
    noise = standard_errors * std::sqrt(in_form);
  }
  resampling.for_each_replicate([&](const Ladder& other) {
    if (tangents_of(words, other.signatures[0]).dimension != d) best.value().dimension_error = 1;
  });

  PointGeometry point;
  for (const Sample& sample : samples) {
    point.lifetimes.push_back(sample.lifetime.value_or(tangents.lifetime));
    if (point.flag.empty()) point.flag = sign_of_noise(sample, tangents_of(words, sample.mean, d));
  }
  // A radius of a hundred loops is as good as flat.
  const double size =
      std::max(norm(best.value().shape.second_form), 0.01 / std::sqrt(tangents.lifetime));
  // Sampling leaves more than a solver does, and the error is a generous bound.
  constexpr double useful_in_a_sample = 1.5 * useful_error;
  if (point.flag.empty() &&
      (samples[0].replicates.empty() || best->second_form_error > useful_in_a_sample * size))
    point.flag =
        fmt::format("B is uncertain by {:.0f}%: {}", 100 * best->second_form_error / size,
                    want_of_paths(samples[0], noise, best->second_form_error, useful_error * size));
  point.take(*best);
  return point;
}

Recovery distance_of(const std::vector<Sample>& samples) {
  const Words& words = samples[0].words;
  const Resampling resampling(samples);
  const Ladder& ladder = resampling.ladder();
  const auto norms_of = [&](const Ladder& rungs, int degree) {
    return level_norms(words, rungs.signature_at_zero(degree).data());
  };
  Recovery result;
  result.lower_bound = norms_of(ladder, 0)[1];
  result.distance = {result.lower_bound, infinity};
  double noise = 0;
  for (int degree = 0; degree <= resampling.highest_degree(); ++degree) {
    std::vector<Vector> replicates;
    resampling.for_each_replicate(
        [&](const Ladder& other) { replicates.push_back(norms_of(other, degree)); });
    const auto noise_in = [&](double value, int corrections) {
      double variance = 0;
      for (const Vector& norms : replicates)
        variance += square(fitted_distance(norms, corrections) - value);
      return standard_errors * std::sqrt(variance);
    };
    const Vector coarse = norms_of(resampling.less_corrected(), degree),
                 lower = norms_of(ladder, std::max(0, degree - 1));
    const Estimate trial =
        best_extrapolation(norms_of(ladder, degree), [&](double value, int corrections) {
          // The lifetime moves the fit by up to about t/d for each level.
          const double from_lifetime =
              degree > 0 ? std::abs(value - fitted_distance(lower, corrections))
                         : words.depth() * samples.back().lifetime.value_or(0) / (2 * value);
          return noise_in(value, corrections) +
                 std::abs(value - fitted_distance(coarse, corrections)) + from_lifetime;
        });
    if (!(trial.error < result.distance.error)) continue;
    result.distance = {std::max(trial.value, result.lower_bound), trial.error};
    noise = noise_in(fitted_distance(norms_of(ladder, degree), 2), 2);
  }

  constexpr double useful_in_a_distance = 0.05, least_kept = 0.8;
  const double error = result.distance.error, aim = useful_in_a_distance * result.distance.value;
  const Sample& first = samples[0];
  const auto top_norm = [&](const Tensor& mean) { return level_norms(words, mean.data()).back(); };
  if (first.of_all_nodes && first.of_half_the_nodes &&
      !(std::abs(std::log(top_norm(*first.of_half_the_nodes) / top_norm(*first.of_all_nodes))) <
        -std::log(least_kept)))
    result.flag =
        "the signature depends on the step, as that of noise does; give Brownian bridges, with "
        "finer steps";
  else if (!first.lifetime)
    result.flag = "the lifetime is unknown, and so is the bias that it leaves; give --time";
  else if (first.replicates.empty() || !(error <= aim))
    result.flag =
        fmt::format("the distance is uncertain by {:.0f}%: {}", 100 * error / result.distance.value,
                    want_of_paths(first, noise, error, aim / 2));
  return result;
}

}  // namespace

bool is_of_loops(const Words& words, const Tensor& mean) {
  // A bridge that goes a distance d has a level n of at least dⁿ/n!. A loop's has only its areas.
  const Vector norms = level_norms(words, mean.data());
  constexpr double share = 0.1;
  if (words.depth() < 4) return norms[1] <= 1e-6;
  return norms[1] <= share * std::pow(24 * norms[4], 0.25);
}

Recovery recover_from(std::vector<Sample> samples) {
  const bool of_loops = is_of_loops(samples[0].words, samples[0].mean);
  const int needed = of_loops ? 5 : 4;
  Words words = samples[0].words;
  for (const Sample& sample : samples) {
    if (sample.words.depth() < needed)
      refuse(
          "the signatures end at level {}, and {} needs level {}; give signatures to that depth, "
          "or the paths",
          sample.words.depth(), of_loops ? "the curvature of loops" : "the distance", needed);
    if (samples.size() > 1 && !sample.lifetime)
      refuse("the lifetimes are unknown; give one --time for each file, in their order");
    const double spread = std::pow(24 * level_norms(sample.words, sample.mean.data())[4], 0.25);
    if (sample.words.letters() != words.letters() ||
        distance(&sample.mean[1], &samples[0].mean[1], words.letters()) > 0.1 * spread ||
        (sample.start.size() == samples[0].start.size() &&
         distance(sample.start, samples[0].start) > 0.1 * spread))
      refuse("the samples do not have the same ends; recover each by itself");
    if (sample.words.depth() < words.depth()) words = sample.words;
  }
  if (words.letters() < 2 && of_loops)
    refuse("loops in one dimension have no signature; give all the coordinates");
  std::sort(samples.begin(), samples.end(),
            [](const Sample& a, const Sample& b) { return a.lifetime < b.lifetime; });
  for (std::size_t i = 0; i < samples.size(); ++i) {
    samples[i].words = words;
    if (i > 0 && samples[i].lifetime == samples[i - 1].lifetime)
      refuse("two samples have the lifetime {:g}; join them in one file",
             samples[i].lifetime.value_or(0));
  }

  Recovery result;
  if (of_loops)
    result.geometry = geometry_of(samples);
  else
    result = distance_of(samples);
  result.position = samples[0].start;
  return result;
}

}  // namespace sigfem
