#include "recovery/distance.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "algebra/tensor.h"
#include "fem/distances.h"
#include "problems/method.h"
#include "recovery/ladder.h"
#include "support/eigen.h"
#include "time/series.h"

namespace sigfem {
namespace {

constexpr int most_corrections = 5;
/// A distance with a larger relative error has not settled.
constexpr double settled_error = 0.02;
/// Near a cut locus a mesh mixes geodesics of about the same length. That spoils the words, but
/// hardly their growth, which errs by at most this share unseen; see the benchmark
/// `mesh_distances`.
constexpr double unseen_error = 0.004;

/// Behind the vertices of a polyhedron all meshes blur the geodesics alike, which shortens them by
/// up to some per cent. Varadhan's distance errs less, and mostly the other way, so the gap shows
/// it.
double blur_of(double distance, double varadhan, bool is_rough) {
  return is_rough ? std::abs(distance - varadhan) : 0;
}

DistanceEstimate estimate_at(const Solution& bridges, std::size_t time, std::size_t point,
                             bool is_rough) {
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
    return std::max(distance * std::min(error_per_letter, unseen_error),
                    1.25 * std::abs(distance - fitted_distance(earlier, corrections))) +
           2 * words.depth() * lifetime / distance;
  });
  const auto step = [&](int back) {
    return std::abs(estimate.ratios.rbegin()[back] - estimate.ratios.rbegin()[back + 1]);
  };
  const Solution::Entry& entry = bridges.entry(time, point);
  auto& [value, error] = estimate.distance;
  const double blur = blur_of(value, entry.varadhan, is_rough);
  estimate.settled = words.depth() >= 3 && step(0) <= step(1) + error &&
                     std::max(error, blur) <= settled_error * value &&
                     (is_rough || error_per_letter <= unseen_error);
  error += blur;
  estimate.varadhan = {entry.varadhan, entry.varadhan_change +
                                           words.depth() * lifetime / entry.varadhan +
                                           entry.varadhan * error_per_letter};
  return estimate;
}

void add_distance_field(Fields& fields, bool is_rough) {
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
    const double blur = blur_of(best.value, fields.extras.at("varadhan_distance")[node], is_rough);
    errors.push_back(is_known ? best.error + blur : 0);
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

/// Keeps a value between the bounds. One that has not settled may be anywhere there.
void confine(Extrapolation& distance, bool settled, const DistanceEstimate& bounds) {
  const bool is_known = std::isfinite(distance.value + distance.error);
  distance.value = is_known ? std::clamp(distance.value, bounds.lower_bound, bounds.upper_bound)
                            : bounds.upper_bound;
  if (!settled || !is_known)
    distance.error =
        std::max(distance.value - bounds.lower_bound, bounds.upper_bound - distance.value);
}

/// Whether many digits come cheaply.
bool is_cheap(const Manifold& manifold) {
  return manifold.kind() != CellKind::triangle && manifold.dimension() < 3;
}

/// Solves at five lifetimes, with d²/2t from 3 to 8 for d = `distance`, and takes every word to t =
/// 0. That magnifies errors some 70-fold.
std::vector<Extrapolation> extrapolate_lifetimes(Problem problem, double distance,
                                                 Context context) {
  const Manifold& manifold = *problem.manifold;
  problem.times = scaled(square(distance) / 2, {1 / 8.0, 1 / 6.0, 1 / 4.6, 1 / 3.7, 1 / 3.0});
  // At a high degree the words come out far better than their tolerance.
  problem.tolerance = is_cheap(manifold)     ? std::clamp(problem.tolerance, 1e-6, 1e-3)
                      : manifold.is_smooth() ? 1e-4
                                             : 3e-3;
  constexpr int quickest_degree = 6;
  if (is_cheap(manifold) && !context.options.degree) context.options.degree = quickest_degree;
  constexpr double most_words = 6000, most_unknowns = 1e5;
  problem.depth = 6;
  while (problem.depth > 3 && Words::total(problem.form.letters(), problem.depth) > most_words)
    --problem.depth;
  context.options.field_depth = 0;
  context.options.all_norms = false;
  context.options.time_share = is_cheap(manifold) ? std::min(1e-2, 1e-6 / problem.tolerance) : 1e-3;
  context.options.heat_kernel_only = true;
  context.options.most_unknowns = std::min(context.options.most_unknowns,
                                           std::max(most_unknowns, 4.0 * manifold.roots().cells()));
  std::vector<Extrapolation> results(problem.points.size(),
                                     {0, std::numeric_limits<double>::infinity()});
  Solution bridges;
  try {
    bridges = solve(problem, context);
  } catch (const TooLarge&) {
    return results;
  }

  const Words words = problem.words();
  // A polyhedron's words are not smooth in t, and a high degree would magnify that.
  const int last = static_cast<int>(problem.times.size()) - 1,
            degree = manifold.is_smooth() ? last : 2;
  for (std::size_t point = 0; point < results.size(); ++point) {
    const Ladder ladder = ladder_of(words, problem.times, bridges.signatures.values, point);
    const auto norms_of = [&](const Ladder& rungs, int order) {
      return level_norms(words, rungs.signature_at_zero(order).data());
    };
    const Vector lower_order = norms_of(ladder.without(last), degree - 1),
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

void add_extrapolated(const Problem& problem, const Vector& distances, const Context& context,
                      DistanceStudy& study) {
  constexpr double shared_ratio = 1.15, shortening = 0.75;
  const double aim = std::clamp(problem.tolerance, 5e-4, 1e-3);
  // At such lifetimes a polyhedron's bridges go several ways, which no order of the fit shows.
  constexpr double error_on_polyhedra = 0.07;
  for (const std::vector<int>& group : groups_within(distances, shared_ratio)) {
    if (study.estimates[group[0]].lower_bound == 0) continue;
    const Problem part = problem.at_points(group);
    std::vector<Extrapolation> found = extrapolate_lifetimes(part, distances[group[0]], context);
    const auto is_vague = [=](const Extrapolation& one) { return one.error > aim * one.value; };
    if (is_cheap(*problem.manifold) && std::any_of(found.begin(), found.end(), is_vague)) {
      // Far off, such lifetimes are long beside the curvature.
      const std::vector<Extrapolation> longer = std::exchange(
          found, extrapolate_lifetimes(part, shortening * distances[group[0]], context));
      for (std::size_t i = 0; i < found.size(); ++i)
        found[i].error = std::max(found[i].error, std::abs(found[i].value - longer[i].value));
    }
    for (std::size_t i = 0; i < group.size(); ++i) {
      DistanceEstimate& estimate = study.estimates[group[i]];
      estimate.extrapolated = found[i];
      if (!problem.manifold->is_smooth())
        estimate.extrapolated.error += error_on_polyhedra * found[i].value;
      // Near the cut locus the words are not smooth in t either, and only the other route tells.
      const double gap = std::abs(found[i].value - estimate.varadhan.value);
      if (gap > estimate.extrapolated.error + estimate.varadhan.error)
        estimate.extrapolated.error = 2 * gap;
      const bool is_clear =
          std::isfinite(estimate.varadhan.error) || !problem.manifold->is_smooth();
      confine(estimate.extrapolated, is_clear && found[i].error <= settled_error * found[i].value,
              estimate);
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

Extrapolation best_extrapolation(
    const Vector& norms, const std::function<double(double value, int corrections)>& noise) {
  const int depth = static_cast<int>(norms.size()) - 1;
  Extrapolation best{norms[1], std::numeric_limits<double>::infinity()};
  for (int corrections = 1; corrections <= std::min(most_corrections, depth - 1); ++corrections) {
    Extrapolation trial = extrapolate_distance(norms, corrections);
    trial.error += noise(trial.value, corrections);
    if (trial.error < best.error) best = trial;
  }
  return best;
}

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
  // A polyhedron's words meet no usual tolerance, and two meshes are enough for their growth. The
  // short method takes a fifth of this limit.
  constexpr double unknowns_of_a_root = 5 * 8.5, least_limit = 5e5;
  if (!problem.manifold->is_smooth() && !context.options.refinements)
    context.options.most_unknowns =
        std::min(context.options.most_unknowns,
                 std::max(least_limit, unknowns_of_a_root * problem.manifold->roots().cells()));
  return {problem, context};
}

DistanceStudy recover_distances(const Problem& asked, const Context& context) {
  const auto [problem, inner] = bridges_for_distances(asked, context);
  const Vector chords = chords_to_end(problem);
  DistanceStudy study{solve(problem, inner), {}};
  const std::size_t shortest =
      std::min_element(problem.times.begin(), problem.times.end()) - problem.times.begin();
  const Vector chains =
      rough_distances(*problem.manifold, problem.end_point.value(), problem.points);
  const double arc_over_chords = problem.manifold->is_flat() ? 1 : 1.01;
  const bool is_rough = !problem.manifold->is_smooth();
  for (std::size_t point = 0; point < chords.size(); ++point) {
    DistanceEstimate& estimate =
        study.estimates.emplace_back(estimate_at(study.bridges, shortest, point, is_rough));
    if (chords[point] > 0) {
      estimate.lower_bound = chords[point];
      estimate.upper_bound = std::max(chords[point], arc_over_chords * chains[point]);
      confine(estimate.distance, estimate.settled, estimate);
    } else {
      // A loop's levels are its fluctuations alone, and bound the distance from above.
      estimate.distance = {0, *std::max_element(estimate.roots.begin(), estimate.roots.end())};
      estimate.settled = true;
    }
    estimate.reliable = estimate.settled;
    for (std::size_t time = 0; time < problem.times.size(); ++time)
      estimate.reliable = estimate.reliable && study.bridges.entry(time, point).reliable;
  }
  context.observer.note("The same from ordinary lifetimes:");
  add_extrapolated(problem, chains, context, study);
  for (Fields& fields : study.bridges.fields)
    if (fields.space) add_distance_field(fields, is_rough);
  return study;
}

}  // namespace sigfem
