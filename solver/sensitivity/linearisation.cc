#include "sensitivity/linearisation.h"

#include <algorithm>
#include <cmath>

#include "algebra/tensor.h"

namespace sigfem {
namespace {

/// By level, for one time and point.
Vector sizes_at(const Table& values, const Goal& goal, std::size_t time, std::size_t point) {
  Vector sizes = level_norms(goal.words, values.at(time, point));
  const LevelSizes natural = goal.sizes.weighted(sizes[0]);
  for (int level = 0; level <= goal.depth(); ++level)
    sizes[level] = natural.scale(goal.times[time], level, sizes[level]);
  return sizes;
}

double largest_share(const double* amounts, const Vector& sizes) {
  double largest = 0;
  for (std::size_t level = 0; level < sizes.size(); ++level)
    if (sizes[level] > 0) largest = std::max(largest, amounts[level] / sizes[level]);
  return largest;
}

double relative_error(const std::vector<const Derivative*>& derivatives, const Table& values,
                      const Goal& goal, double size) {
  // A derivative by which a large change would move no level by this share counts as none.
  constexpr double least_effect = 1e-2;
  double error = 0, effect = least_effect / size;
  for (std::size_t time = 0; time < goal.times.size(); ++time)
    for (std::size_t point = 0; point < goal.points; ++point) {
      const Vector sizes = sizes_at(values, goal, time, point);
      for (const Derivative* own : derivatives) {
        error = std::max(error, largest_share(own->errors.at(time, point), sizes));
        effect = std::max(
            effect,
            largest_share(level_norms(goal.words, own->values.at(time, point)).data(), sizes));
      }
    }
  return error / effect;
}

}  // namespace

void estimate_errors(Derivative& derivative, const Table& other, const Table& values,
                     const Goal& goal, double size) {
  // The other one may err by two thirds as much, and two can agree on one level by chance.
  constexpr double safety = 3, share_of_largest = 0.2, rounding = 1e-13;
  derivative.errors = Table(goal.times.size(), goal.points, goal.depth() + 1);
  for (std::size_t time = 0; time < goal.times.size(); ++time)
    for (std::size_t point = 0; point < goal.points; ++point) {
      const double* own = derivative.values.at(time, point);
      const Vector sizes = sizes_at(values, goal, time, point),
                   norms = level_norms(goal.words, own),
                   gaps = level_distances(goal.words, own, other.at(time, point));
      const double least = share_of_largest * largest_share(gaps.data(), sizes) +
                           rounding * std::max(1 / size, largest_share(norms.data(), sizes));
      for (int level = 0; level <= goal.depth(); ++level)
        derivative.errors.at(time, point)[level] =
            std::isfinite(gaps[level]) ? safety * std::max(gaps[level], least * sizes[level])
                                       : infinity;
    }
}

Vector relative_errors(const std::vector<Derivative>& all, const Table& values, const Goal& goal,
                       const DerivativeRequest& request) {
  Vector errors;
  for (auto first = all.begin(); errors.size() < request.sizes.size(); ++first) {
    const bool is_constant = errors.size() < request.constants.size();
    std::vector<const Derivative*> group;
    for (auto own = first; own != (is_constant ? first + 1 : all.end()); ++own)
      group.push_back(&*own);
    errors.push_back(relative_error(group, values, goal, request.sizes[errors.size()]));
  }
  return errors;
}

}  // namespace sigfem
