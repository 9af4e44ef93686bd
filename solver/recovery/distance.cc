#include "recovery/distance.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "algebra/tensor.h"
#include "fem/distances.h"
#include "geometry/geodesics.h"
#include "geometry/polyhedron.h"
#include "methods/method.h"
#include "recovery/ladder.h"
#include "support/eigen.h"
#include "time/series.h"

namespace sigfem {
namespace {

constexpr int most_corrections = 5;
/// On a smooth shape, words with a larger error for each letter are near the cut locus, where the
/// mesh mixes geodesics.
constexpr double clear_error = 0.004;

DistanceEstimate estimate_at(const Problem& problem, const Solution& bridges, std::size_t time,
                             std::size_t point) {
  const Words& words = bridges.signatures.words;
  const Vector norms = level_norms(words, bridges.signatures.values.at(time, point));
  const Vector earlier = level_norms(words, bridges.other_values.at(time, point));
  const double* errors = bridges.signatures.errors.at(time, point);
  DistanceEstimate estimate = level_estimates(norms, errors);
  double error_per_letter = 0;
  for (int n = 1; n <= words.depth(); ++n)
    error_per_letter = std::max(error_per_letter, errors[n] / n);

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
  const auto [value, error] = estimate.distance;
  estimate.settled = words.depth() >= 3 && step(0) <= step(1) + error &&
                     error <= settled_error * value &&
                     (!problem.manifold->is_smooth() || error_per_letter <= clear_error);

  const Estimate& log_p = bridges.entry(time, point).log_density;
  const double varadhan =
      std::sqrt(std::max(0.0, 2 * lifetime * (flat_log_peak(problem, lifetime) - log_p.value)));
  estimate.varadhan = {
      varadhan, (log_p.error + words.depth()) * lifetime / varadhan + varadhan * error_per_letter};
  // The fit does not see that a corner slows the levels' growth.
  if (const double gap = std::abs(value - varadhan); gap > error + estimate.varadhan.error) {
    estimate.distance.error = gap + estimate.varadhan.error;
    estimate.settled = estimate.settled && estimate.distance.error <= settled_error * value;
  }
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
    const Estimate best = best_extrapolation(norms, [&](double distance, int corrections) {
      return distance * noise * std::pow(4, corrections - 2);
    });
    const bool is_known = best.error < best.value && std::isfinite(best.value);
    distances.push_back(is_known ? best.value : 0);
    errors.push_back(is_known ? best.error : 0);
    if (!is_known) fields.extras.at("reliable")[node] = 0;
    fields.extras["distance_reliable"].push_back(
        double(is_known && noise < 1 && best.error <= settled_error * best.value));
  }
}

/// The roots of a polygon's signature tend to its length, which needs no fit. Returns false if
/// there is no room to find them.
bool find_exact_distances(const Problem& problem, const Context& context, DistanceStudy& study) {
  constexpr double rounding = 1e-10;
  const auto lengths_to = [&](const std::vector<Location>& targets, Vector& lengths) {
    lengths.assign(targets.size(), infinity);
    return for_each_geodesic(*problem.manifold, problem.end_point.value(), targets, 0,
                             context.options.memory / 2,
                             [&](int target, const std::vector<Geodesic>& found) {
                               if (!found.empty()) lengths[target] = found[0].length;
                             });
  };
  Vector lengths;
  if (!has_exact_geodesics(*problem.manifold) || !lengths_to(problem.points, lengths)) return false;
  for (std::size_t point = 0; point < lengths.size(); ++point) {
    DistanceEstimate& estimate = study.estimates[point];
    estimate.distance = {lengths[point], rounding * lengths[point]};
    estimate.settled = true;
  }
  for (Fields& fields : study.bridges.fields) {
    if (!fields.space) continue;
    const bool is_found = lengths_to(fields.space->locations(), lengths);
    for (double& length : lengths) {
      fields.extras["distance_reliable"].push_back(double(is_found && std::isfinite(length)));
      if (!std::isfinite(length)) length = 0;
    }
    fields.extras["distance_error"] = scaled(rounding, fields.extras["distance"] = lengths);
  }
  return true;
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

double span_of(double distance, const DistanceEstimate& bounds) {
  return std::max(distance - bounds.lower_bound, bounds.upper_bound - distance);
}

/// Keeps a value between the bounds. One that has not settled may be anywhere there.
void confine(Estimate& distance, bool settled, const DistanceEstimate& bounds) {
  const bool is_known = std::isfinite(distance.value + distance.error);
  distance.value = is_known ? std::clamp(distance.value, bounds.lower_bound, bounds.upper_bound)
                            : bounds.upper_bound;
  if (!settled || !is_known) distance.error = span_of(distance.value, bounds);
}

/// Whether many digits come cheaply.
bool is_cheap(const Manifold& manifold) {
  return manifold.kind() != CellKind::triangle && manifold.dimension() < 3;
}

/// Solves at five lifetimes, with d²/2t from 3 to 8 for d = `distance`, and takes every word to t =
/// 0. That magnifies errors some 70-fold.
std::vector<Estimate> extrapolate_lifetimes(Problem problem, double distance, Context context) {
  const Manifold& manifold = *problem.manifold;
  problem.times = scaled(square(distance) / 2, {1 / 8.0, 1 / 6.0, 1 / 4.6, 1 / 3.7, 1 / 3.0});
  context.options.bridge_method = BridgeMethod::heat_kernel;
  // At a high degree the words come out far better than their tolerance.
  problem.tolerance = is_cheap(manifold) ? std::clamp(problem.tolerance, 1e-6, 1e-3) : 1e-4;
  constexpr int quickest_degree = 6;
  if (is_cheap(manifold) && !context.options.degree) context.options.degree = quickest_degree;
  constexpr double most_words = 6000, most_unknowns = 1e5;
  problem.depth = 6;
  while (problem.depth > 3 && Words::total(problem.form.letters(), problem.depth) > most_words)
    --problem.depth;
  context.options.field_depth = 0;
  context.options.all_norms = false;
  context.options.time_share = is_cheap(manifold) ? std::min(1e-2, 1e-6 / problem.tolerance) : 1e-3;
  context.options.most_unknowns = std::min(context.options.most_unknowns, most_unknowns);
  std::vector<Estimate> results(problem.points.size(), unknown_distance);
  Solution bridges;
  try {
    bridges = solve(problem, context);
  } catch (const TooLarge&) {
    return results;
  }

  const Words words = problem.words();
  const int degree = static_cast<int>(problem.times.size()) - 1;
  for (std::size_t point = 0; point < results.size(); ++point) {
    const Ladder ladder = ladder_of(words, problem.times, bridges.signatures.values, point);
    const auto norms_of = [&](const Ladder& rungs, int order) {
      return level_norms(words, rungs.signature_at_zero(order).data());
    };
    const Vector lower_order = norms_of(ladder.without(degree), degree - 1),
                 other_mesh =
                     norms_of(ladder_of(words, problem.times, bridges.other_values, point), degree);
    results[point] =
        best_extrapolation(norms_of(ladder, degree), [&](double value, int corrections) {
          return 2 * std::abs(value - fitted_distance(lower_order, corrections)) +
                 2 * std::abs(value - fitted_distance(other_mesh, corrections));
        });
  }
  return results;
}

/// The words of a polyhedron's bridges settle too late, and its geodesics turn too much for a fit
/// to six levels. So this takes level 0, in three tubes: −2t log(p / its peak) = d² + αt + βt log
/// t, where the last term is that of the bends.
Estimate extrapolate_tubes(Problem problem, double distance, Context context) {
  constexpr double exponent = 100;
  const Vector multiples{1, 2, 4}, weights{4, -4, 1}, weights_without_bends{2, -1, 0};
  problem.times = scaled(square(distance) / (2 * exponent), multiples);
  problem.depth = 1;
  problem.tolerance = 1e-2;
  context.options.field_depth = 0;
  context.options.bridge_method = BridgeMethod::saddle_point;
  Vector squares;
  double noise = 0;
  try {
    const Solution bridges = solve(problem, context);
    for (std::size_t k = 0; k < multiples.size(); ++k) {
      const auto [log_p, error] = bridges.entry(k, 0).log_density;
      squares.push_back(2 * problem.times[k] * (flat_log_peak(problem, problem.times[k]) - log_p));
      noise += 2 * problem.times[k] * error * std::abs(weights[k]);
    }
  } catch (const TooLarge&) {
    return unknown_distance;
  }
  // Routes that part and join change the factor before exp(−q) by some e^½ yet, though the two
  // forms agree.
  const double value = dot(weights, squares),
               error = 2 * std::abs(value - dot(weights_without_bends, squares)) + noise +
                       problem.times[0];
  return std::isfinite(error) && value > 0
             ? Estimate{std::sqrt(value), error / (2 * std::sqrt(value))}
             : unknown_distance;
}

void add_extrapolated(const Problem& problem, const Vector& distances, const Context& context,
                      DistanceStudy& study) {
  const bool is_smooth = problem.manifold->is_smooth();
  if (!is_smooth && distances.size() > most_points_twice) return;
  context.observer.note("The same from longer lifetimes:");
  if (!is_smooth) {
    for (int point = 0; point < static_cast<int>(distances.size()); ++point)
      if (study.estimates[point].lower_bound > 0)
        study.estimates[point].extrapolated =
            extrapolate_tubes(problem.at_points({point}), distances[point], context);
    return;
  }
  constexpr double shared_ratio = 1.15, shortening = 0.75;
  const double aim = std::clamp(problem.tolerance, 5e-4, 1e-3);
  for (const std::vector<int>& group : groups_within(distances, shared_ratio)) {
    if (study.estimates[group[0]].lower_bound == 0) continue;
    const Problem part = problem.at_points(group);
    std::vector<Estimate> found = extrapolate_lifetimes(part, distances[group[0]], context);
    const auto is_vague = [=](const Estimate& one) { return one.error > aim * one.value; };
    if (is_cheap(*problem.manifold) && std::any_of(found.begin(), found.end(), is_vague)) {
      // Far off, such lifetimes are long beside the curvature.
      const std::vector<Estimate> longer = std::exchange(
          found, extrapolate_lifetimes(part, shortening * distances[group[0]], context));
      for (std::size_t i = 0; i < found.size(); ++i)
        found[i].error = std::max(found[i].error, std::abs(found[i].value - longer[i].value));
    }
    for (std::size_t i = 0; i < group.size(); ++i) {
      DistanceEstimate& estimate = study.estimates[group[i]];
      estimate.extrapolated = found[i];
      // Near the cut locus the words are not smooth in t either, and only the other route tells.
      const double gap = std::abs(found[i].value - estimate.varadhan.value);
      if (gap > estimate.extrapolated.error + estimate.varadhan.error)
        estimate.extrapolated.error = 2 * gap;
      const bool is_clear = std::isfinite(estimate.varadhan.error);
      if (!is_clear || !(found[i].error <= settled_error * found[i].value))
        estimate.extrapolated.error = span_of(found[i].value, estimate);
    }
  }
}

}  // namespace

bool DistanceStudy::converged() const {
  return std::all_of(estimates.begin(), estimates.end(),
                     [](const DistanceEstimate& one) { return one.reliable; });
}

double fitted_distance(const Vector& norms, int corrections) {
  const int depth = static_cast<int>(norms.size()) - 1;
  Dense system(corrections + 1, corrections + 1), logarithms(corrections + 1, 1);
  for (int row = 0; row <= corrections; ++row) {
    const double n = depth - row;
    system(row, 0) = n;
    for (int k = 0; k < corrections; ++k) system(row, k + 1) = std::pow(depth / n, k);
    logarithms(row, 0) = std::lgamma(n + 1) + std::log(norms[depth - row]);
  }
  return std::exp(least_squares(system, logarithms)(0, 0));
}

Estimate best_extrapolation(const Vector& norms,
                            const std::function<double(double value, int corrections)>& noise) {
  const int depth = static_cast<int>(norms.size()) - 1;
  Estimate best{norms[1], infinity};
  for (int corrections = 1; corrections <= std::min(most_corrections, depth - 1); ++corrections) {
    Estimate trial = extrapolate_distance(norms, corrections);
    trial.error += noise(trial.value, corrections);
    if (trial.error < best.error) best = trial;
  }
  return best;
}

Estimate extrapolate_distance(const Vector& norms, int corrections) {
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
  // Exact geodesics serve the shorter a lifetime is.
  const bool is_exact = has_exact_geodesics(*problem.manifold);
  if (problem.times.empty())
    problem.times = {
        is_exact ? square(1e-3 * problem.tolerance * nearest)
                 : std::max(1e-14 * square(size),
                            0.01 * square(nearest) / std::pow(std::max(problem.depth, 4), 6))};
  context.options.all_norms = !is_exact;
  return {problem, context};
}

DistanceEstimate level_estimates(const Vector& norms, const double* errors) {
  DistanceEstimate estimate;
  for (int n = 1; n < static_cast<int>(norms.size()); ++n) {
    estimate.roots.push_back(std::pow(std::tgamma(n + 1) * norms[n], 1.0 / n));
    estimate.root_errors.push_back(estimate.roots.back() * errors[n] / n);
    estimate.ratios.push_back(norms[n - 1] > 0 ? n * norms[n] / norms[n - 1] : 0);
    estimate.ratio_errors.push_back(estimate.ratios.back() * (errors[n] + errors[n - 1]));
  }
  return estimate;
}

DistanceStudy recover_distances(const Problem& asked, const Context& context) {
  if (asked.is_on_points()) return recover_chain_distances(asked, context);
  if (source_of(*asked.manifold).cloud) return recover_surface_distances(asked, context);
  const auto [problem, inner] = bridges_for_distances(asked, context);
  const Vector chords = chords_to_end(problem);
  DistanceStudy study{solve(problem, inner), {}};
  const std::size_t shortest =
      std::min_element(problem.times.begin(), problem.times.end()) - problem.times.begin();
  const Vector chains =
      rough_distances(*problem.manifold, problem.end_point.value(), problem.points);
  const double arc_over_chords = problem.manifold->is_flat() ? 1 : 1.01;
  for (std::size_t point = 0; point < chords.size(); ++point)
    study.estimates.push_back(estimate_at(problem, study.bridges, shortest, point));
  const bool is_exact = find_exact_distances(problem, context, study);
  for (std::size_t point = 0; point < chords.size(); ++point) {
    DistanceEstimate& estimate = study.estimates[point];
    if (chords[point] > 0) {
      estimate.lower_bound = chords[point];
      estimate.upper_bound = std::max(chords[point], arc_over_chords * chains[point]);
      if (!is_exact) confine(estimate.distance, estimate.settled, estimate);
    } else {
      // A loop's levels are its fluctuations alone, and bound the distance from above.
      estimate.distance = {0, *std::max_element(estimate.roots.begin(), estimate.roots.end())};
      estimate.settled = true;
    }
    estimate.reliable = estimate.settled;
    for (std::size_t time = 0; time < problem.times.size() && !is_exact; ++time)
      estimate.reliable = estimate.reliable && study.bridges.entry(time, point).reliable;
  }
  if (context.options.may_extrapolate) add_extrapolated(problem, chains, context, study);
  for (Fields& fields : study.bridges.fields)
    if (fields.space && !is_exact) add_distance_field(fields);
  return study;
}

}  // namespace sigfem
