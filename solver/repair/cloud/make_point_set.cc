#include "repair/cloud/make_point_set.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "repair/cloud/jump_rates.h"
#include "repair/cloud/quadric.h"

namespace sigfem {
namespace {

std::shared_ptr<PointSet> as_given(const Soup& soup) {
  auto set = std::make_shared<PointSet>();
  set->given = Matrix(int(soup.vertices()), soup.ambient_dimension);
  set->given.entries() = soup.coordinates;
  for (const auto& faulty : soup.faulty_vertices)
    std::fill_n(set->given[int(faulty.first)], soup.ambient_dimension, NAN);
  set->arrays = soup.arrays;
  set->repairs = soup.repairs;
  set->warnings = soup.warnings;
  return set;
}

/// Leaves out the points on the boundary of the finest sample, each with so many of its nearest.
/// The true boundary lies about one spacing beyond a sample's. That gap must grow with the spacing
/// for the coarser samples to show its effect, and by chance alone it need not.
void peel(std::vector<int>& numbers, const Graph& finest, int nearest) {
  std::set<int> peeled;
  for (int state = 0; state < finest.states(); ++state) {
    if (!finest.is_on_boundary[state]) continue;
    std::vector<Jump> jumps = finest.jumps[state];  // whose rates fall with their length
    std::stable_sort(jumps.begin(), jumps.end(),
                     [](const Jump& a, const Jump& b) { return a.rate > b.rate; });
    jumps.resize(std::min<std::size_t>(jumps.size(), nearest));
    peeled.insert(finest.numbers[state]);
    for (const Jump& jump : jumps) peeled.insert(finest.numbers[jump.to]);
  }
  numbers.erase(std::remove_if(numbers.begin(), numbers.end(),
                               [&](int one) { return peeled.count(one) > 0; }),
                numbers.end());
}

/// Tells of a matrix that may be meant otherwise. These are its sums, with the diagonal.
void remark_on_sums(PointSet& graph, const Vector& of_rows, const Vector& of_columns,
                    const Vector& sizes) {
  constexpr double rounding = 1e-6;
  const auto are_all = [&](const Vector& sums, double value) {
    for (std::size_t i = 0; i < sums.size(); ++i)
      if (!(std::abs(sums[i] - value) <= rounding * sizes[i])) return false;
    return true;
  };
  if (are_all(of_rows, 1))
    graph.repairs.emplace_back(
        "the rows add up to 1, as transition probabilities do. As rates they make one step in each "
        "unit of time, on average; divide them by the time of a step");
  else if (!are_all(of_rows, 0) && are_all(of_columns, 0))
    graph.warnings.emplace_back(
        "the columns of the rates add up to 0, and the rows do not. The entry (i, j) is taken for "
        "the jump from i to j; transpose the matrix if it is that from j to i");
}

}  // namespace

std::shared_ptr<PointSet> point_set_of(const Soup& cloud, const CleanCloud& clean,
                                       std::optional<double> smoothing) {
  const CloudScales& scales = clean.scales.value();
  const int dimension = scales.dimension, neighbours = neighbours_in(dimension);
  if (int(clean.chosen.size()) <= neighbours)
    refuse(
        "{} points are too few for a cloud of dimension {}; give more than {}, or a lower "
        "Manifold/Dimension",
        clean.chosen.size(), dimension, neighbours);
  const double radius = smoothing.value_or(scales.smoothing), ratio = dimension == 1 ? 2 : 4;
  std::shared_ptr<PointSet> set = as_given(cloud);
  set->principal = clean.principal;
  set->cloud = {dimension,        std::pow(ratio, 1.0 / dimension),
                radius,           scales.scatter_after(radius),
                scales.misfit,    clean.strays,
                clean.near_copies};
  set->repairs.insert(set->repairs.end(), clean.repairs.begin(), clean.repairs.end());
  set->warnings.insert(set->warnings.end(), clean.warnings.begin(), clean.warnings.end());
  if (scales.misfit > 0)
    set->warnings.push_back(fmt::format(
        "the cloud is flat at no scale, and so no manifold of dimension {}: that leaves out "
        "{:.0f}% of the variance among neighbours, which counts as an error. Give more points, "
        "another Manifold/Dimension, or a graph with rates of your own",
        dimension, 100 * scales.misfit));

  // Smoothing leaves nothing that would repay more states than this within its radius.
  const double most_within = 4.0 * neighbours,
               surplus =
                   std::max(1.0, scales.points_within(radius) / most_within *
                                     double(clean.chosen.size()) / double(clean.genuine.size()));
  constexpr int resolutions = 3;
  for (int k = 0; k < resolutions; ++k) {
    const double thinning = std::pow(ratio, k);
    std::vector<int> numbers = one_in(surplus * thinning, clean.chosen);
    if (k > 0) peel(numbers, set->finest(), int(std::lround(std::pow(set->cloud->coarsening, k))));
    if (k > 0 && int(numbers.size()) <= neighbours) break;
    Matrix positions = rows_at(cloud, numbers);
    if (radius > 0) {
      // The bias of a quadric then grows as that of the chain does, with the square of the spacing.
      const Matrix fitted = rows_at(cloud, one_in(thinning, clean.genuine));
      positions = smoothed(std::move(positions), NearestPoints(fitted, set->principal), dimension,
                           radius * std::pow(set->cloud->coarsening, k / 2.0));
    }
    set_brownian_jumps(set->samples.emplace_back(Graph{std::move(positions), std::move(numbers)}),
                       set->principal, dimension);
  }
  const std::vector<bool>& boundary = set->finest().is_on_boundary;
  if (const auto count = std::count(boundary.begin(), boundary.end(), true);
      2 * count > set->finest().states())
    set->warnings.push_back(fmt::format(
        "{} of the {} points have their neighbours to one side, so the chain is far from Brownian "
        "motion in {} dimensions; give more points, or a lower Manifold/Dimension",
        count, set->finest().states(), dimension));
  return set;
}

std::shared_ptr<PointSet> point_set_of(const Soup& vertices) {
  if (vertices.vertices() == 0) refuse("it has no points; give a row for each state");
  if (!vertices.faulty_vertices.empty())
    refuse("the position of state {}, counted from 0, is not finite; give it finite coordinates",
           vertices.faulty_vertices.begin()->first);
  std::shared_ptr<PointSet> set = as_given(vertices);
  set->principal = PrincipalAxes(set->given);
  Graph& graph =
      set->samples.emplace_back(Graph{set->given, std::vector<int>(vertices.vertices())});
  std::iota(graph.numbers.begin(), graph.numbers.end(), 0);
  graph.volumes.assign(graph.states(), 1);
  return set;
}

void set_rates(PointSet& graph, const Description::Rates& rates) {
  const int states = graph.given.rows();
  if (rates.rows != states || rates.columns != states)
    refuse("the matrix is {} x {}, and there are {} positions; give a row and a column for each",
           rates.rows, rates.columns, states);
  Jumps jumps(states);
  Vector of_rows(states), of_columns(states), sizes(states);
  for (const auto& [from, to, rate] : rates.entries) {
    if (std::min(from, to) < 0 || std::max(from, to) >= states)
      refuse("the entry ({}, {}) lies outside the matrix; count the states from 0", from, to);
    constexpr double fastest = 1e100;  // so that no sum or square overflows
    if (from != to && !(rate >= 0 && rate < fastest))
      refuse(
          "the rate from state {} to state {}, counted from 0, is {:g}; give a finite one that "
          "is not negative{}",
          from, to, rate, rate < 0 ? ". A Laplacian is minus the matrix of rates" : "");
    of_rows[from] += rate;
    of_columns[to] += rate;
    for (const std::int64_t end : {from, to}) sizes[end] += std::abs(rate);
    if (from != to && rate > 0) jumps[from].push_back({int(to), rate});
  }
  remark_on_sums(graph, of_rows, of_columns, sizes);
  Graph& own = graph.samples[0];
  for (std::vector<Jump>& listed : jumps) {
    std::stable_sort(listed.begin(), listed.end(),
                     [](const Jump& a, const Jump& b) { return a.to < b.to; });
    std::vector<Jump>& summed = own.jumps.emplace_back();
    for (const Jump& jump : listed)
      if (!summed.empty() && summed.back().to == jump.to)
        summed.back().rate += jump.rate;
      else
        summed.push_back(jump);
    own.is_on_boundary.push_back(summed.empty());
  }
}

}  // namespace sigfem
