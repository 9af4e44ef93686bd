#include "adaptivity/cone_choice.h"

#include <algorithm>
#include <cmath>

#include "adaptivity/surrogate.h"

namespace sigfem {
namespace {

/// The higher degree, and the cells of P2 that would cost as much as its passes do.
struct ConeCost {
  int degree;
  double cells;
};

/// From the mean error of the fields in P2. The gains are about those on scans and on voxels, and a
/// wrong guess only costs time.
ConeCost cost_of_cones(const Mesh& mesh, double quadratic_error, double tolerance) {
  constexpr double gain_of_p3 = 20, gain_of_a_degree = 4.5;
  constexpr double cost_of_p3 = 3, cost_of_p4 = 4, power_of_cost = 3;
  // Beyond this, slivers and the few worst vertices gain more by bisection.
  const int highest = std::clamp(int(std::ceil(-std::log10(tolerance) - 0.3)), 4, 7);
  int degree = 3;
  double excess = quadratic_error / tolerance;
  for (; degree < highest && excess > 1; ++degree)
    excess /= degree == 3 ? gain_of_p3 : gain_of_a_degree;
  return {degree, mesh.size() *
                      std::max(cost_of_p3, cost_of_p4 * std::pow(degree / 4.0, power_of_cost)) *
                      std::pow(std::max(excess, 1.0), 2.0 / degree)};
}

/// The cells that P2 would add. A share falls about like this power of the parts that its cell is
/// cut into, which is less than 2 for the vertices' sake.
double cells_added_by_p2(const Indicators& indicators, double tolerance) {
  constexpr double order = 1.7, cells_at_a_vertex = 6;
  constexpr double estimate_over_indicator = 2.5;
  const double target =
      tolerance / estimate_over_indicator / magnification_among(indicators.at_points.size());
  double cells = 0, sum = 0;
  for (std::size_t cell = 0; cell < indicators.local.size(); ++cell) {
    double largest = 0;
    for (const Vector& shares : indicators.shares) largest = std::max(largest, shares[cell]);
    sum += std::pow(largest / target, 1 / (order + 1));
  }
  for (std::size_t point = 0; point < indicators.distant_at_points.size(); ++point)
    cells += cells_at_a_vertex * std::pow(indicators.at_points[point] / tolerance, 1 / order);
  return cells + std::pow(sum, 1 + 1 / order);
}

}  // namespace

std::optional<int> degree_with_cones(const Goal& goal, const Survey& quadratic) {
  const auto& [first, indicators] = quadratic;
  const ConeCost cost = cost_of_cones(first, sum_of(indicators.field_shares),
                                      goal.tolerance / std::sqrt(magnification_among(goal.points)));
  const double cells = first.size() + cells_added_by_p2(indicators, goal.tolerance);
  // For many points their estimate is the surer one, which is worth a second or two.
  const bool is_worth_it =
      goal.points > Surrogate::most_adjoints &&
      MeshSize{cost.degree, double(first.size()), true}.unknowns(first.kind()) < cheap_unknowns(2);
  // To sum the fields at so many times takes as long as all the rest.
  constexpr double costly_times = 50;
  const double cost_in_all = cost.cells * (1 + double(goal.times.size()) / costly_times);
  if (!(cost_in_all < cells || is_worth_it)) return std::nullopt;
  return cost.degree;
}

}  // namespace sigfem
