#include "methods/chain/resolutions.h"

#include <algorithm>
#include <cmath>

#include "algebra/tensor.h"
#include "methods/chain/chain_method.h"
#include "scales/process_scales.h"

namespace sigfem {
namespace {

/// The problem with some more starts, from all over the cloud. They cost next to nothing. Two
/// samples can agree at one point by chance, but not at most of these.
Problem with_witnesses(Problem problem) {
  constexpr int witnesses = 31;
  constexpr std::size_t most_words = 100'000;  // beyond which their values would fill the memory
  if (problem.end_point || problem.has_random_start() || problem.words().size() > most_words)
    return problem;
  const auto shape = std::make_shared<Meshless>(*problem.free);
  const Graph& coarsest = shape->points->samples.back();
  for (long k = 0; k < witnesses; ++k)
    shape->starts.push_back(coarsest.positions.row(int(k * coarsest.states() / witnesses)));
  problem.free = shape;
  return problem;
}

/// The solutions on the samples, from the finest on, at one time.
class Refinement {
 public:
  Refinement(const Problem& problem, const std::vector<Solution>& solutions, std::size_t time)
      : problem_(problem),
        cloud_(problem.free->points->cloud.value()),
        solutions_(solutions),
        words_(problem.words()),
        sizes_(level_sizes(problem)),
        time_(time),
        points_(solutions[0].signatures.points()),
        growth_(square(cloud_.coarsening)) {
    const std::vector<bool>& boundary = problem.free->points->finest().is_on_boundary;
    // On a curve, paths pass so few gaps that chance leaves a larger error than their size does.
    if (cloud_.dimension == 1 || solutions.size() < 3 || points_ == problem.point_count() ||
        problem.may_stop() || std::find(boundary.begin(), boundary.end(), true) != boundary.end())
      return;
    // By how much the second change misses what the first foretells, as a share of it.
    double misfit = 0, count = 0;
    for (std::size_t point = 0; point < points_; ++point) {
      const Vector gaps = extrapolation_gaps(point), coarse = changes(1, point);
      for (int level = problem.first_level(); level <= words_.depth(); ++level)
        if (coarse[level] > 0) {
          misfit += std::min(1.0, (growth_ - 1) * gaps[level] / coarse[level]);
          ++count;
        }
    }
    constexpr double most_misfit = 0.6;

    is_extrapolated_ = misfit < most_misfit * count;
  }

  bool is_extrapolated() const { return is_extrapolated_; }

  /// Returns the largest relative error that the sampling leaves.
  double write_to(Solution& solution) const {
    std::vector<Vector> errors;
    for (std::size_t point = 0; point < points_; ++point) errors.push_back(relative_errors(point));
    const Vector floors = median_of_witnesses(errors);
    double worst = 0;
    for (std::size_t point = 0; point < problem_.point_count(); ++point) {
      solution.take(time_, point, solutions_[0], time_, point);
      if (is_extrapolated_)
        std::copy_n(extrapolated(0, point).begin(), words_.size(),
                    solution.signatures.values.at(time_, point));
      constexpr double share_of_largest = 0.3;  // two samples can agree on one level by chance
      const double largest = *std::max_element(errors[point].begin(), errors[point].end());
      for (int level = problem_.first_level(); level <= words_.depth(); ++level)
        solution.signatures.errors.at(time_, point)[level] +=
            std::max({errors[point][level], floors[level], share_of_largest * largest}) +
            level * cloud_.misfit;
      Solution::Entry& entry = solution.entry(time_, point);
      const double own = solution.worst_error(time_, point);
      entry.log_density.error += std::max(own, error_of(point, &Solution::Entry::log_density));
      entry.survival.error = std::min(
          1.0, entry.survival.error + std::max(share_of_largest * own * entry.survival.value,
                                               error_of(point, &Solution::Entry::survival)));
      entry.reliable = own <= problem_.tolerance;
      worst = std::max(worst, own);
    }
    return worst;
  }

 private:
  static constexpr double safety = 2;

  const double* values(std::size_t sample, std::size_t point) const {
    return solutions_[sample].signatures.values.at(time_, point);
  }
  /// From a sample to the next coarser one.
  Vector changes(std::size_t sample, std::size_t point) const {
    return level_distances(words_, values(sample, point), values(sample + 1, point));
  }
  Tensor extrapolated(std::size_t sample, std::size_t point) const {
    Tensor limit(values(sample, point), values(sample, point) + words_.size());
    for (std::size_t word = 0; word < limit.size(); ++word)
      limit[word] += (limit[word] - values(sample + 1, point)[word]) / (growth_ - 1);
    return limit;
  }
  Vector extrapolation_gaps(std::size_t point) const {
    return level_distances(words_, extrapolated(0, point).data(), extrapolated(1, point).data());
  }

  /// If it only falls like the spacing. There may be a second change, which is that much larger.
  double first_order_error(double change, double coarser_change) const {
    return safety * std::max(change, coarser_change / growth_) / (cloud_.coarsening - 1);
  }

  double error_of(std::size_t point, Estimate Solution::Entry::*member) const {
    const auto change = [&](std::size_t sample) {
      return std::abs((solutions_[sample].entry(time_, point).*member).value -
                      (solutions_[sample + 1].entry(time_, point).*member).value);
    };
    const double error = solutions_.size() < 2
                             ? infinity
                             : first_order_error(change(0), solutions_.size() > 2 ? change(1) : 0);
    return std::isnan(error) ? infinity : error;
  }

  Vector relative_errors(std::size_t point) const {
    const Vector norms = level_norms(words_, values(0, point));
    Vector errors(norms.size());
    if (solutions_.size() < 2) return Vector(norms.size(), infinity);
    const Vector fine = changes(0, point),
                 coarse = solutions_.size() > 2 ? changes(1, point) : Vector(norms.size()),
                 gaps = is_extrapolated_ ? extrapolation_gaps(point) : Vector();
    // The samples share much of the noise at the ends of the paths, which shifts every increment.
    constexpr double standard_deviations = 3;
    const double shift = standard_deviations * cloud_.scatter * problem_.form.magnitude() *
                         (problem_.end_point ? std::sqrt(2) : 1);
    for (int level = problem_.first_level(); level <= words_.depth(); ++level) {
      const double error = is_extrapolated_ ? (fine[level] + safety * gaps[level]) / (growth_ - 1)
                                            : first_order_error(fine[level], coarse[level]);
      errors[level] = sizes_.weighted(*values(0, point))
                          .relative(problem_.times[time_], level, norms[level],
                                    error + (level > 0 ? shift * norms[level - 1] : 0));
    }
    return errors;
  }

  Vector median_of_witnesses(const std::vector<Vector>& errors) const {
    Vector medians(words_.depth() + 1);
    for (int level = 0; level <= words_.depth() && points_ > problem_.point_count(); ++level) {
      Vector own;
      for (std::size_t point = problem_.point_count(); point < points_; ++point)
        own.push_back(errors[point][level]);
      medians[level] = median_of(std::move(own));
    }
    return medians;
  }

  const Problem& problem_;
  const PointSet::Cloud& cloud_;
  const std::vector<Solution>& solutions_;
  Words words_;
  LevelSizes sizes_;
  std::size_t time_, points_;
  /// Of an error of second order, from one sample to the next.
  double growth_;
  bool is_extrapolated_ = false;
};

}  // namespace

Solution solve_at_all_resolutions(const Problem& problem, const Context& context) {
  // The errors in time must not blur the changes, and no cloud has many more digits.
  constexpr double coarsest_aim = 3e-4, finest_aim = 3e-6;
  Problem watched = with_witnesses(problem);
  watched.tolerance = std::clamp(problem.tolerance, finest_aim, coarsest_aim);
  std::vector<Solution> solutions;
  solutions.push_back(solve_on_sample(watched, 0, context));
  Aside aside(context.observer);
  for (std::size_t sample = 1; sample < problem.free->points->samples.size(); ++sample) {
    std::optional<Solution> coarser = if_possible([&] {
      return timed(context.observer, "thinned cloud",
                   [&] { return solve_on_sample(watched, sample, context.aside(aside)); });
    });
    if (!coarser) break;
    solutions.push_back(std::move(*coarser));
  }

  Solution solution(problem.words(), problem.times, problem.point_count());
  solution.fields = std::move(solutions[0].fields);
  double worst = 0;
  for (std::size_t time = 0; time < problem.times.size(); ++time) {
    const Refinement refinement(problem, solutions, time);
    worst = std::max(worst, refinement.write_to(solution));
    solution.extrapolated.push_back(refinement.is_extrapolated());
  }
  if (solutions.size() < 2)
    context.observer.warn(
        "a part of the cloud gives no such chain, so the error of the sampling is unknown; give "
        "more points");
  else if (worst > problem.tolerance && std::isfinite(worst))
    context.observer.warn(fmt::format(
        "the cloud's sampling alone may leave an error of {:.1e}; only more points lessen that",
        worst));
  return solution;
}

}  // namespace sigfem
