#include "recovery/distance.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "algebra/tensor.h"
#include "problems/bridge.h"

namespace sigfem {
namespace {

constexpr int most_corrections = 5;

/// The d of the fit; not finite if a norm is 0.
double fitted_distance(const Vector& norms, int corrections) {
  const int depth = static_cast<int>(norms.size()) - 1;
  Matrix system(corrections + 1, corrections + 1);
  Vector logarithms;
  for (int row = 0; row <= corrections; ++row) {
    const double n = depth - row;
    system[row][0] = n;
    for (int k = 0; k < corrections; ++k) system[row][k + 1] = std::pow(depth / n, k);
    logarithms.push_back(std::lgamma(n + 1) + std::log(norms[depth - row]));
  }
  return std::exp(solve(system, logarithms).at(0));
}

/// The extrapolation with the least error, given what `noise` makes of each order.
template <typename Noise>
Extrapolation best_extrapolation(const Vector& norms, const Noise& noise) {
  const int depth = static_cast<int>(norms.size()) - 1;
  Extrapolation best{norms[1], std::numeric_limits<double>::infinity()};
  for (int corrections = 1; corrections <= std::min(most_corrections, depth - 1); ++corrections) {
    Extrapolation trial = extrapolate_distance(norms, corrections);
    trial.error += noise(trial.value, corrections);
    if (trial.error < best.error) best = trial;
  }
  return best;
}

DistanceEstimate estimate_at(const Solution& bridges, std::size_t time, std::size_t point) {
  const Words& words = bridges.signatures.words;
  const Vector norms = level_norms(words, bridges.signatures.values.at(time, point));
  const Vector earlier = level_norms(words, bridges.other_values.at(time, point));
  const double* errors = bridges.signatures.errors.at(time, point);
  DistanceEstimate estimate;
  double error_per_letter = 0;
  for (int n = 1; n <= words.depth(); ++n) {
    estimate.roots.push_back(std::pow(std::tgamma(n + 1) * norms[n], 1.0 / n));
    estimate.root_errors.push_back(estimate.roots.back() * errors[n] / n);
    estimate.ratios.push_back(norms[n - 1] > 0 ? n * norms[n] / norms[n - 1] : 0);
    estimate.ratio_errors.push_back(estimate.ratios.back() * (errors[n] + errors[n - 1]));
    error_per_letter = std::max(error_per_letter, errors[n] / n);
  }

  // A lifetime that is not short swells level n by a share of about n² t / d².
  const double lifetime = bridges.signatures.times[time];
  estimate.distance = best_extrapolation(norms, [&](double distance, int corrections) {
    return std::max(distance * error_per_letter,
                    1.25 * std::abs(distance - fitted_distance(earlier, corrections))) +
           2 * words.depth() * lifetime / distance;
  });
  const auto step = [&](int back) {
    return std::abs(estimate.ratios.rbegin()[back] - estimate.ratios.rbegin()[back + 1]);
  };
  estimate.settled = words.depth() >= 3 && step(0) <= step(1) + estimate.distance.error &&
                     estimate.distance.error <= 0.02 * estimate.distance.value;
  const Solution::Entry& entry = bridges.entry(time, point);
  estimate.varadhan = {entry.varadhan, entry.varadhan_change +
                                           words.depth() * lifetime / entry.varadhan +
                                           entry.varadhan * error_per_letter};
  return estimate;
}

void add_distance_field(Fields& fields) {
  const int depth = static_cast<int>(fields.norms.size()) - 1;
  Vector norms(depth + 1), &distances = fields.extras["distance"],
                           &errors = fields.extras["distance_error"];
  for (int node = 0; node < fields.space->nodes(); ++node) {
    for (int level = 0; level <= depth; ++level) norms[level] = fields.norms[level][node];
    const double noise = fields.extras.at("estimated_error")[node];
    // Each further correction magnifies noise some fourfold.
    const Extrapolation best = best_extrapolation(norms, [&](double distance, int corrections) {
      return distance * noise * std::pow(4, corrections - 2);
    });
    const bool is_known = std::isfinite(best.value + best.error);
    distances.push_back(is_known ? best.value : 0);
    errors.push_back(is_known ? best.error : 0);
    if (!is_known) fields.extras.at("reliable")[node] = 0;
  }
}

/// From each point to the end point; 0 where the two are the same but for rounding.
Vector chords_to_end(const Problem& problem) {
  const Vector end = problem.manifold->position(problem.end_point.value());
  Vector chords;
  for (const Vector& x : problem.positions()) {
    const double chord = distance(x, end);
    chords.push_back(chord > 1e-12 * problem.manifold->extent().diameter ? chord : 0);
  }
  return chords;
}

}  // namespace

Extrapolation extrapolate_distance(const Vector& norms, int corrections) {
  const double value = fitted_distance(norms, corrections),
               before = fitted_distance(norms, corrections - 1);
  // Two orders can agree by chance, so the change before also counts, for less.
  const double earlier_change =
      corrections > 1 ? std::abs(before - fitted_distance(norms, corrections - 2)) : 0;
  return {value, std::max(2 * std::abs(value - before), 0.2 * earlier_change)};
}

std::pair<Problem, Context> bridges_for_distances(Problem problem, Context context) {
  const double size = problem.manifold->extent().diameter;
  double nearest = size;
  for (const double chord : chords_to_end(problem))
    if (chord > 0) nearest = std::min(nearest, chord);
  if (problem.times.empty())
    problem.times = {std::max(1e-14 * square(size),
                              0.01 * square(nearest) / std::pow(std::max(problem.depth, 4), 6))};
  context.options.all_norms = true;
  return {problem, context};
}

DistanceStudy recover_distances(const Problem& asked, const Context& context) {
  const auto [problem, inner] = bridges_for_distances(asked, context);
  const Vector chords = chords_to_end(problem);
  DistanceStudy study{solve_bridge(problem, inner), {}};
  const std::size_t shortest =
      std::min_element(problem.times.begin(), problem.times.end()) - problem.times.begin();
  for (std::size_t point = 0; point < chords.size(); ++point) {
    DistanceEstimate& estimate =
        study.estimates.emplace_back(estimate_at(study.bridges, shortest, point));
    if (chords[point] > 0) continue;
    // A loop's levels are its fluctuations alone, and bound the distance from above.
    estimate.distance = {0, *std::max_element(estimate.roots.begin(), estimate.roots.end())};
    estimate.settled = true;
  }
  for (Fields& fields : study.bridges.fields)
    if (fields.space) add_distance_field(fields);
  return study;
}

}  // namespace sigfem
