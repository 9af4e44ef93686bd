#include "adaptivity/error_estimator.h"

#include <algorithm>
#include <cmath>

#include "algebra/tensor.h"

namespace sigfem {
namespace {

/// Two meshes can agree on one level by chance, but hardly on all. So each level's estimate is at
/// least this share of the largest.
constexpr double share_of_largest = 0.2;

}  // namespace

/// One time and point of the next pass.
class ErrorEstimator::Entry {
 public:
  Entry(const ErrorEstimator& estimator, const Pass& next, std::size_t time_index,
        std::size_t point_index)
      : time(time_index),
        point(point_index),
        estimator_(estimator),
        next_(next),
        sizes_(estimator.goal_.sizes.weighted(*next.values.at(time, point))),
        words_(estimator.goal_.words),
        norms_(level_norms(words_, next.values.at(time, point))) {}

  double relative(int level, double error) const {
    return sizes_.relative(estimator_.goal_.times[time], level, norms_[level], error);
  }
  /// What the indicators are relative to.
  double size(int level) const {
    return sizes_.scale(estimator_.goal_.times[time], level, norms_[level]);
  }
  /// The error that is not the mesh's.
  double own(int level) const { return next_.errors.at(time, point)[level]; }
  Vector changes_from(const Pass& earlier) const {
    return level_distances(words_, next_.values.at(time, point), earlier.values.at(time, point));
  }
  /// How much of a change may be due to errors that are not the mesh's.
  double blur(const Pass& earlier, int level) const {
    if (next_.series.first > 0 && next_.series == earlier.series) return 0;
    // Whatever made the earlier pass worthless shows in the change.
    const double theirs = earlier.errors.at(time, point)[level];
    return (earlier.is_better ? 0 : own(level)) + (std::isfinite(theirs) ? theirs : 0);
  }
  double largest_relative(const Vector& errors) const {
    double largest = 0;
    for (int level = estimator_.goal_.first_level; level <= words_.depth(); ++level)
      largest = std::max(largest, relative(level, errors[level]));
    return largest;
  }

  std::size_t time, point;

 private:
  const ErrorEstimator& estimator_;
  const Pass& next_;
  LevelSizes sizes_;
  Words words_;
  Vector norms_;
};

ErrorEstimator::ErrorEstimator(const Goal& goal, bool mesh_is_fixed)
    : goal_(goal),
      mesh_is_fixed_(mesh_is_fixed),
      measures_(goal.times.size(), goal.points, 1, infinity),
      gains_(goal.times.size(), goal.points, 1, 0) {}

void ErrorEstimator::advance(Approximation& pass, const Candidate& candidate, Solution& solution) {
  Pass next{std::move(pass.values),
            std::move(pass.errors),
            candidate.indicators,
            {pass.pole, pass.record.terms},
            std::move(pass.log_densities),
            candidate.role == Candidate::Role::better,
            candidate.ratio};
  if (candidate.role == Candidate::Role::result) {
    for (std::size_t time = 0; time < goal_.times.size(); ++time)
      for (std::size_t point = 0; point < goal_.points; ++point)
        estimate(next, time, point, solution);
    solution.signatures.values = next.values;
    ++results_;
  }

  if (next.indicators.empty() || (!earlier_.empty() && earlier_.back().is_better)) earlier_.clear();
  if (earlier_.size() == 2) {
    bool needs_older = false;
    for (std::size_t point = 0; point < goal_.points; ++point)
      needs_older = needs_older || &earlier_for(next, point) == earlier_.data();
    earlier_.erase(earlier_.begin() + (needs_older ? 1 : 0));
  }
  earlier_.push_back(std::move(next));
}

void ErrorEstimator::estimate(const Pass& next, std::size_t time, std::size_t point,
                              Solution& solution) {
  const Entry entry(*this, next, time, point);
  double* errors = solution.signatures.errors.at(time, point);
  const Pass* earlier = earlier_.empty() ? nullptr : &earlier_for(next, point);
  const std::size_t index = time * goal_.points + point;
  Estimate& log_density = solution.entries[index].log_density;
  if (!next.log_densities.empty()) log_density = {next.log_densities[index].value, infinity};
  if (earlier == nullptr) {
    for (int level = goal_.first_level; level <= goal_.depth(); ++level)
      errors[level] = mesh_is_fixed_ ? entry.relative(level, entry.own(level)) : infinity;
    return;
  }
  std::copy_n(earlier->values.at(time, point), next.values.width(),
              solution.other_values.at(time, point));
  if (next.indicators.empty())
    on_uniform_meshes(entry, errors);
  else
    on_adaptive_meshes(next, entry, errors);
  if (next.log_densities.empty() || !std::isfinite(log_density.value)) return;
  // One number agrees by chance more easily than a level does, so theirs is its least error.
  constexpr double safety = 2.2;
  log_density.error =
      next.log_densities[index].error +
      std::max(solution.worst_error(time, point),
               safety * std::abs(log_density.value - earlier->log_densities[index].value));
}

const ErrorEstimator::Pass& ErrorEstimator::earlier_for(const Pass& next, std::size_t point) const {
  if (earlier_.size() == 1) return earlier_[0];
  const double latest = earlier_[1].indicators[point];
  return earlier_[latest >= std::min(clear_ratio * next.indicators[point],
                                     earlier_[0].indicators[point])
                      ? 1
                      : 0];
}

void ErrorEstimator::on_adaptive_meshes(const Pass& next, const Entry& entry, double* errors) {
  // The benchmarks `reference_cases` and `rough_family` show what these constants give.
  constexpr double safety = 2.2, least_gap_to_one = 0.5;
  constexpr double share_of_indicator = 0.8, its_growth = 0.35;
  const Pass& earlier = earlier_for(next, entry.point);
  const double indicator = next.indicators[entry.point];
  const double factor =
      next.ratio ? safety / (*next.ratio - 1)
      : earlier.is_better || !(indicator > 0)
          ? safety
          : safety / std::max(earlier.indicators[entry.point] / indicator - 1, least_gap_to_one);
  const Vector changes = entry.changes_from(earlier);
  const double least = share_of_largest * factor * entry.largest_relative(changes);
  double largest = 0;
  for (int level = goal_.first_level; level <= goal_.depth(); ++level) {
    // A mesh that is no better where it counts agrees with the other one, and only the indicator
    // sees that. Errors grow with the level.
    const double indicated =
        indicator * entry.size(level) * (share_of_indicator + its_growth * level / goal_.depth());
    const double observed = factor * (changes[level] + entry.blur(earlier, level)),
                 own = entry.own(level);
    errors[level] = std::max(entry.relative(level, std::max(observed, indicated) + own),
                             least + entry.relative(level, own));
    largest = std::max(largest, errors[level]);
  }
  const double before = std::exchange(*measures_.at(entry.time, entry.point), largest);
  if (std::isfinite(before) && largest > 0) *gains_.at(entry.time, entry.point) = before / largest;
}

void ErrorEstimator::on_uniform_meshes(const Entry& entry, double* errors) {
  const Pass& earlier = earlier_.back();
  const Vector changes = entry.changes_from(earlier);
  const double largest = entry.largest_relative(changes),
               before = std::exchange(*measures_.at(entry.time, entry.point), largest);
  // This never counts on more than ρ = 1.8, and on less where the distances shrink more slowly.
  constexpr double least_safety = 1.25, most_safety = 5, margin = 1.5;
  double safety = 2;
  if (std::isfinite(before) && largest > 0) {
    const double ratio = *gains_.at(entry.time, entry.point) = before / largest;
    safety = ratio > 1 ? std::clamp(margin / (ratio - 1), least_safety, most_safety) : most_safety;
  }
  for (int level = goal_.first_level; level <= goal_.depth(); ++level) {
    const double in_all = safety * changes[level] + entry.blur(earlier, level) + entry.own(level);
    errors[level] = mesh_is_fixed_ && largest < gross_error
                        ? entry.relative(level, entry.own(level))
                        : std::max(entry.relative(level, in_all), share_of_largest * largest);
  }
}

}  // namespace sigfem
