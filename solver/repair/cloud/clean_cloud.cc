#include "repair/cloud/clean_cloud.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "repair/cloud/quadric.h"
#include "repair/coincidence.h"
#include "support/disjoint_sets.h"
#include "support/stop.h"
#include "support/threads.h"

namespace sigfem {
namespace {

constexpr std::size_t fewest_points = 50;

/// Some points of a cloud, each with its nearest others.
struct NeighbourGraph {
  /// Enough to bridge the gaps of a random sample along a curve.
  static constexpr int size = 32;

  NeighbourGraph(const Soup& cloud, const std::vector<int>& numbers, const PrincipalAxes& principal)
      : points(rows_at(cloud, numbers)), search(points, principal), nearest(numbers.size()) {
    constexpr int grain = 256;
    parallel_ranges(points.rows(), grain, [&](int first, int end) {
      stop_if_asked();
      for (int i = first; i < end; ++i) nearest[i] = search.of(i, size);
    });
  }

  /// Those that the nearer half of the neighbours join.
  int pieces() const {
    DisjointSets sets(nearest.size());
    int count = points.rows();
    for (int i = 0; i < points.rows(); ++i)
      for (int k = 0; k < size / 2; ++k) count -= int(sets.join(i, nearest[i][k].point));
    return count;
  }

  Matrix points;
  NearestPoints search;
  std::vector<NearestPoints::Neighbours> nearest;
};

using Marks = std::vector<bool>;

/// Marks all but the first of each cluster that is tighter than chance explains. A random point of
/// a manifold has its nearest neighbour within a share ε of the next with the chance ε^dimension.
Marks near_copies_in(const NeighbourGraph& graph, int dimension) {
  constexpr double loosest = 0.1, tightest = 1e-7, beyond_chance = 10;
  const int count = graph.points.rows();
  Marks best(count);
  double most_excess = 0;
  for (double share = loosest; share > tightest; share /= 3) {
    Marks is_copy(count);
    for (int i = 0; i < count; ++i) {
      const NearestPoints::Neighbours& near = graph.nearest[i];
      for (std::size_t k = 0, lowest = i; k + 1 < near.size(); ++k) {
        lowest = std::min<std::size_t>(lowest, near[k].point);
        if (near[k].distance < share * near[k + 1].distance && int(lowest) < i) is_copy[i] = true;
      }
    }
    const auto found = double(std::count(is_copy.begin(), is_copy.end(), true));
    const double expected = count * std::pow(share, dimension) / 2;
    constexpr double rare = 1e-3;
    const double excess = found - beyond_chance * expected - (expected < rare ? 0 : 2);
    if (excess <= most_excess) continue;
    most_excess = excess;
    best = std::move(is_copy);
  }
  return best;
}

/// A stray point is much further from its nearest few than those are from theirs, or lies among
/// others that are sparse and on no manifold. Where there are such, others will lie close to the
/// manifold, and show only by standing out from the quadric of their neighbours.
Marks strays_in(const NeighbourGraph& graph, const CloudScales& scales, bool has_strays) {
  constexpr int few = 3, many = 12;
  // A Poisson sample is that lonely at one point in 10⁹ of a surface.
  constexpr double loneliness = 1.5, sparseness = 3, roughness = 0.1, standing_out = 5;
  const int count = graph.points.rows();
  const auto median_radius = [&](const std::vector<int>& points) {
    Vector radii;
    radii.reserve(points.size());
    for (const int point : points) radii.push_back(graph.nearest[point][many - 1].distance);
    return median_of(std::move(radii));
  };
  std::vector<int> all(count);
  std::iota(all.begin(), all.end(), 0);
  const double typical = median_radius(all);
  Marks is_stray(count);
  for (int i = 0; i < count; ++i) {
    const NearestPoints::Neighbours& near = graph.nearest[i];
    std::vector<int> around(many);
    for (int k = 0; k < many; ++k) around[k] = near[k].point;
    // Within the noise no point is stray, and the ends of a scan's lines have their own spacing.
    const double usual = std::max(median_radius(around), scales.radius / 2);
    is_stray[i] = near[few - 1].distance > loneliness * usual;
    const bool is_sparse = near[many - 1].distance > sparseness * typical;
    if (is_stray[i] || !(is_sparse || has_strays) ||
        2 * quadric_terms(scales.dimension) > int(near.size()))
      continue;
    const NearestPoints::Neighbours nearest(
        near.begin(),
        near.begin() + std::clamp(3 * quadric_terms(scales.dimension), many, graph.size));
    const Quadric fit(graph.points, graph.points[i], nearest, scales.dimension);
    const double height = distance(fit.foot, graph.points.row(i)),
                 least = std::max(roughness * nearest.back().distance, sparseness * scales.noise);
    is_stray[i] = is_sparse ? std::hypot(fit.misfit, height) > least
                            : height > std::max(least / sparseness, standing_out * fit.misfit);
  }
  return is_stray;
}

/// Marks all but a net, whose points are at least so far apart.
Marks crowding_in(const NeighbourGraph& graph, double spacing) {
  Marks is_crowding(graph.nearest.size());
  for (int i = 0; i < graph.points.rows(); ++i) {
    if (is_crowding[i]) continue;
    stop_if_asked();
    for (const auto& [length, point] : graph.search.within(graph.points[i], spacing, graph.size))
      if (length < spacing && point > i) is_crowding[point] = true;
  }
  return is_crowding;
}

/// Returns how many it has removed.
int remove_marked(std::vector<int>& numbers, const Marks& marks) {
  std::vector<int> kept;
  for (std::size_t i = 0; i < numbers.size(); ++i)
    if (!marks[i]) kept.push_back(numbers[i]);
  return int(std::exchange(numbers, kept).size() - kept.size());
}

}  // namespace

CleanCloud::CleanCloud(const Soup& cloud, std::optional<int> dimension) {
  const std::vector<int> first = first_at_same_position(cloud);
  for (int i = 0; i < static_cast<int>(first.size()); ++i)
    if (first[i] == i && cloud.faulty_vertices.count(i) == 0) chosen.push_back(i);
  std::optional<NeighbourGraph> graph;
  const auto look_again = [&] {
    if (chosen.size() < fewest_points)
      refuse(
          "it has {} distinct points{} and no faces, and a point cloud needs {}; give more, or the "
          "faces",
          chosen.size(),
          cloud.faulty_vertices.empty()
              ? ""
              : fmt::format(", {} with a coordinate that is missing or not finite,",
                            cloud.faulty_vertices.size()),
          fewest_points);
    principal = PrincipalAxes(rows_at(cloud, chosen));
    graph.emplace(cloud, chosen, principal);
  };
  const auto drop = [&](const Marks& marks) {
    const int count = remove_marked(chosen, marks);
    if (count > 0) look_again();
    return count;
  };
  const auto survey = [&] { scales.emplace(graph->points, principal, graph->pieces(), dimension); };
  look_again();
  // Many copies would pass for a lower dimension, so those go first that no curve would have.
  near_copies = drop(near_copies_in(*graph, 1));
  survey();
  near_copies += drop(near_copies_in(*graph, scales->dimension));
  // A stray point may hide among others, until those are gone.
  constexpr int most_rounds = 4;
  for (int round = 0, found = 1; round < most_rounds && found > 0 && scales->misfit == 0; ++round)
    strays += found = drop(strays_in(*graph, *scales, round > 0));
  if (strays + near_copies > 0) survey();
  genuine = chosen;

  const auto tell = [&](const char* what, std::size_t count) {
    if (count > 0) repairs.push_back(fmt::format(fmt::runtime(what), count));
  };
  tell("left out {} points that nearly coincide with others", near_copies);
  tell("left out {} stray points", strays);
  if (scales->neighbours > neighbours_in(scales->dimension)) {
    constexpr double points_in_a_flat_part = 12;
    const double spacing =
        scales->radius / std::pow(points_in_a_flat_part, 1.0 / scales->dimension);
    std::vector<int> net = chosen;
    remove_marked(net, crowding_in(*graph, spacing));
    if (net.size() >= fewest_points) chosen = std::move(net);
    tell("left out {} points that lie closer than the scale at which the cloud is flat",
         genuine.size() - chosen.size());
  }
  if (!cloud.faulty_vertices.empty())
    warnings.push_back(fmt::format(
        "{} points are not finite, and are left out; their rows among the vertices mean nothing",
        cloud.faulty_vertices.size()));
  if (scales->other_dimension > scales->dimension)
    warnings.push_back(fmt::format(
        "the cloud is taken to have the dimension {}, but shows {} at the scale {:.2g}; set "
        "Manifold/Dimension to say which is meant",
        scales->dimension, scales->other_dimension, scales->other_radius));
  else if (scales->other_dimension > 0)
    repairs.push_back(fmt::format(
        "joined the pieces of dimension {} that show at the scale {:.2g}; Manifold/Dimension = {} "
        "keeps them apart",
        scales->other_dimension, scales->other_radius, scales->other_dimension));
}

Matrix rows_at(const Soup& cloud, const std::vector<int>& numbers) {
  Matrix rows(static_cast<int>(numbers.size()), cloud.ambient_dimension);
  for (int i = 0; i < rows.rows(); ++i)
    std::copy_n(cloud.vertex(numbers[i]), rows.columns(), rows[i]);
  return rows;
}

std::vector<int> one_in(double ratio, std::vector<int> numbers) {
  std::mt19937 random(1);
  for (std::size_t i = numbers.size(); i > 1; --i) std::swap(numbers[i - 1], numbers[random() % i]);
  numbers.resize(std::size_t(double(numbers.size()) / std::max(1.0, ratio)));
  std::sort(numbers.begin(), numbers.end());
  return numbers;
}

}  // namespace sigfem
