#include "repair/level_set/sheets.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include "support/stop.h"

namespace sigfem {
namespace {

class Sheet {
 public:
  explicit Sheet(const ImplicitFunction& f) : f_(f) {}

  /// Returns false at a singularity.
  bool spread_from(const Zero& seed) {
    constexpr std::size_t most_zeros = 8000;
    constexpr int directions = 6;
    zeros = {seed};
    steps_ = {longest_step()};
    for (std::size_t next = 0; next < zeros.size(); ++next) {
      stop_if_asked();
      if (zeros.size() > most_zeros) return false;
      for (int k = 0; k < directions; ++k)
        if (!step_from(next, 2 * pi * k / directions)) return false;
    }
    return true;
  }

  /// Whether it has a zero within this share of its step.
  bool has(const Zero& sample, double share, double step = infinity) {
    for (std::size_t k = 0; k < zeros.size(); ++k) {
      const std::size_t zero = (last_ + k) % zeros.size();
      if (!covers(zeros[zero], share * std::min(step, steps_[zero]), cosine_within_reach, sample))
        continue;
      last_ = zero;
      return true;
    }
    return false;
  }

  std::vector<Zero> zeros;

 private:
  /// Of the turn of the normal in a step, and in two.
  static constexpr double cosine_of_a_step = 0.95, cosine_within_reach = 0.8;

  double longest_step() const { return f_.size / 12; }

  bool step_from(std::size_t index, double angle) {
    constexpr double growth = 1.5, least_gap = 0.7;
    const Zero from = zeros[index];
    const Eigen::Vector3d normal(from.normal.data()),
        across = normal.unitOrthogonal(),
        way = std::cos(angle) * across + std::sin(angle) * normal.cross(across);
    for (double step = std::min(longest_step(), growth * steps_[index]);
         step > least_share * f_.size; step /= growth) {
      const std::optional<Zero> found =
          zero_over(f_, from, {step * way[0], step * way[1], step * way[2]});
      if (!found || !covers(from, growth * step, cosine_of_a_step, *found)) continue;
      if (!has(*found, least_gap, step)) {
        zeros.push_back(*found);
        steps_.push_back(step);
      }
      return true;
    }
    return false;
  }

  const ImplicitFunction& f_;
  /// That which led to each zero.
  Vector steps_;
  std::size_t last_ = 0;
};

}  // namespace

std::optional<Zero> zero_near(const ImplicitFunction& f, const Reference& start, double reach) {
  Zero zero = f.zero_at(start.data());
  if (!f.descend(zero.x.data(), zero.normal.data(), zero.slope) ||
      !(distance(zero.x.data(), start.data(), 3) < reach))
    return std::nullopt;
  return f.zero_at(zero.x.data());
}

std::optional<Zero> zero_over(const ImplicitFunction& f, const Zero& from, const Reference& step) {
  constexpr double share = 0.02;  // of the step, over which the bend is measured
  const auto along = [&](double part) {
    Reference x = from.x;
    add(x.data(), part, step.data(), 3);
    return x;
  };
  const double rise =
      (f.value(along(share).data()) + f.value(along(-share).data()) - 2 * f.value(from.x.data())) /
      (2 * square(share));
  Reference start = along(1);
  add(start.data(), -rise / from.slope, from.normal.data(), 3);
  return zero_near(f, start, std::hypot(step[0], step[1], step[2]));
}

bool covers(const Zero& vertex, double reach, double cosine, const Zero& sample) {
  const Eigen::Vector3d way = Eigen::Vector3d(sample.x.data()) - Eigen::Vector3d(vertex.x.data());
  return way.squaredNorm() <= square(reach) &&
         dot(vertex.normal.data(), sample.normal.data(), 3) > cosine &&
         square(dot(vertex.normal.data(), way.data(), 3)) <=
             (1 - cosine) * way.squaredNorm() + square(least_share * reach);
}

std::vector<std::vector<Zero>> sheets_of(const ImplicitFunction& f,
                                         const std::vector<Zero>& samples) {
  constexpr double reach = 1.5;  // in steps
  std::vector<Sheet> sheets;
  for (const Zero& sample : samples)
    if (std::none_of(sheets.rbegin(), sheets.rend(),
                     [&](Sheet& one) { return one.has(sample, reach); }) &&
        !sheets.emplace_back(f).spread_from(sample))
      return {};
  std::vector<std::vector<Zero>> all;
  all.reserve(sheets.size());
  for (Sheet& sheet : sheets) all.push_back(std::move(sheet.zeros));
  return all;
}

}  // namespace sigfem
