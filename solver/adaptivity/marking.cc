#include "adaptivity/marking.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "adaptivity/cell_errors.h"

namespace sigfem {
namespace {

/// What a bisection divides the error of a triangle by, if it lies at a singular vertex.
constexpr double gain_at_vertex = 2.5;
constexpr int most_bisections = 4, most_bisections_at_vertex = 8, most_degrees_added = 2;

/// What one step of refinement does to a cell's error.
struct Change {
  /// The factor by which their sum falls, and the number of parts.
  double gain, parts;
  int most;
  bool raises_degree;
};

/// The number of steps that leave each part at most 1, if the cell has `excess`.
int steps_for(double excess, double gain_of_each_part, int most) {
  if (!(excess > 1)) return 0;
  return int(std::min<double>(most, std::ceil(std::log(excess) / std::log(gain_of_each_part))));
}

class Marking {
 public:
  Marking(const Mesh& mesh, const Indicators& indicators, bool may_raise_degree)
      : mesh_(mesh), indicators_(indicators), may_raise_degree_(may_raise_degree) {}

  /// Asks that these shares come to add up to the target.
  void aim_at(const Vector& shares, double target) {
    if (predicted(shares, infinity) <= target) return;
    // The threshold lies on a fixed grid, so that neither rounding nor the order of the cells
    // decides between those that are alike.
    constexpr int grid = 16, octaves = 40;
    const auto threshold = [](int k) { return std::exp2((k + 0.37) / grid); };
    int high = int(std::ceil(grid * std::log2(*std::max_element(shares.begin(), shares.end())))),
        low = high - grid * octaves;
    // Cells can only gain so much in one round, and to wait for more would refine them all.
    target = std::max(target, 1.5 * predicted(shares, threshold(low)));
    high -= 2;
    while (high - low > 1) {
      const int middle = low + (high - low) / 2;
      (predicted(shares, threshold(middle)) <= target ? low : high) = middle;
    }
    for (int cell = 0; cell < mesh_.size(); ++cell)
      excess_[cell] = std::max(excess_[cell], shares[cell] / threshold(low));
  }

  /// Asks that the local errors of the cells round each point be at most its target.
  void aim_locally(const std::vector<Location>& points, const Vector& targets) {
    const Complex& complex = mesh_.complex();
    Vector allowed(complex.vertices, infinity);
    const std::vector<Probe> weights = vertex_weights(mesh_, points);
    for (std::size_t point = 0; point < points.size(); ++point)
      for (const auto& [vertex, weight] : weights[point])
        allowed[vertex] = std::min(allowed[vertex], targets[point]);
    for (std::size_t i = 0; i < complex.corners.size(); ++i) {
      const int cell = static_cast<int>(i / corner_count(complex.kind));
      // A local error is no sum over the parts, and falls like the root of a triangle's share.
      const double ratio = indicators_.local[cell] / allowed[complex.corners[i]];
      excess_[cell] =
          std::max(excess_[cell], complex.kind == CellKind::triangle ? square(ratio) : ratio);
    }
  }

  Mesh apply() const {
    Mesh mesh = mesh_;
    std::vector<Splits> splits(mesh.size());
    const int highest = highest_degree(mesh.kind());
    for (int cell = 0; cell < mesh.size(); ++cell) {
      const Change step = step_of(cell);
      const int count = steps_for(excess_[cell], step.gain * step.parts, step.most),
                degree = mesh.cells()[cell].degree;
      if (step.raises_degree) {
        mesh.set_degree(cell, degree + count);
        continue;
      }
      splits[cell].everywhere = count;
      // Its children gain more than these degrees lose, and have them to gain again.
      if (count > 0 && may_raise_degree_ && degree == highest)
        mesh.set_degree(cell, degree - most_degrees_added);
    }
    if (mesh.kind() == CellKind::triangle && !mesh.manifold().is_smooth()) grade(splits);
    mesh.split(splits);
    if (may_raise_degree_) smooth_degrees(mesh);
    return mesh;
  }

 private:
  /// Whether a cell's corners would still differ in several digits if it were split.
  bool can_split(const Cell& cell) const {
    const int dimension = dimension_of(mesh_.kind());
    const double halvings = cell.halvings(dimension);
    constexpr int safe_halvings = 10;
    if (halvings < safe_halvings) return true;
    const Manifold& manifold = mesh_.manifold().shape();
    constexpr double least_share_of_coordinates = 1e-10;
    return halvings < std::min(Branch::bits / dimension - 1, 36) &&
           longest_edge(manifold, cell) >
               least_share_of_coordinates *
                   (manifold.extent().diameter + norm(manifold.extent().centre));
  }

  Change step_of(int index) const {
    const Cell& cell = mesh_.cells()[index];
    if (mesh_.kind() == CellKind::triangle)  // the error at a point falls like h^(2p)
      return {std::exp2(cell.degree), 2, can_split(cell) ? most_bisections : 0, false};
    const double decay = indicators_.decays[index];
    const int room = highest_degree(mesh_.kind()) - cell.degree;
    if (may_raise_degree_ && room > 0 && decay < slowest_smooth_decay)
      return {1 / std::sqrt(std::max(decay, 1e-4)), 1, std::min(room, most_degrees_added), true};
    return {decay < slowest_smooth_decay ? 16.0 : 4.0, 1, can_split(cell) ? 1 : 0, false};
  }

  /// The sum of the shares, once no part is above the threshold.
  double predicted(const Vector& shares, double threshold) const {
    double sum = 0;
    for (int cell = 0; cell < mesh_.size(); ++cell) {
      double share = shares[cell];
      if (share > threshold) {
        const Change step = step_of(cell);
        double part = share;
        for (int k = 0; k < step.most && part > threshold; ++k, part /= step.gain * step.parts)
          share /= step.gain;
      }
      sum += share;
    }
    return sum;
  }

  /// Solutions are singular at a polyhedron's vertices, where a bisection gains little. A cell's
  /// error is put down to that one of them whose other cells are the worst too.
  void grade(std::vector<Splits>& splits) const {
    const Complex& complex = mesh_.complex();
    Vector least(mesh_.manifold().roots().vertices, infinity);
    const auto is_of_roots = [&](int vertex) { return vertex < static_cast<int>(least.size()); };
    for (std::size_t i = 0; i < complex.corners.size(); ++i)
      if (const int vertex = complex.corners[i]; is_of_roots(vertex))
        least[vertex] = std::min(least[vertex], excess_[i / 3]);
    for (std::size_t i = 0; i < complex.corners.size(); ++i) {
      const int vertex = complex.corners[i];
      Splits& of_cell = splits[i / 3];
      if (of_cell.everywhere == 0 || !is_of_roots(vertex) ||
          (of_cell.vertex >= 0 && least[of_cell.vertex] >= least[vertex]))
        continue;
      of_cell.vertex = vertex;
      of_cell.at_vertex = steps_for(excess_[i / 3], gain_at_vertex, most_bisections_at_vertex);
    }
  }

  /// A face has the lower degree of its two cells, which would spoil the higher unseen. So degrees
  /// are raised until cells that touch differ by one at most.
  static void smooth_degrees(Mesh& mesh) {
    const Complex& complex = mesh.complex();
    const int corners = corner_count(complex.kind);
    std::vector<int> highest(complex.vertices);
    for (bool changed = true; changed;) {
      changed = false;
      for (std::size_t i = 0; i < complex.corners.size(); ++i) {
        const int cell = static_cast<int>(i / corners), degree = mesh.cells()[cell].degree;
        int& at_vertex = highest[complex.corners[i]];
        changed = changed || degree > at_vertex || degree < at_vertex - 1;
        at_vertex = std::max(at_vertex, degree);
        mesh.set_degree(cell, std::max(degree, at_vertex - 1));
      }
    }
  }

  const Mesh& mesh_;
  const Indicators& indicators_;
  bool may_raise_degree_;
  /// By cell: its share over the threshold, for the aim that asks most of it.
  Vector excess_ = Vector(mesh_.size());
};

}  // namespace

Mesh refined(const Mesh& mesh, const std::vector<Location>& points, const Indicators& indicators,
             const Targets& targets, bool may_raise_degree) {
  Marking marking(mesh, indicators, may_raise_degree && mesh.kind() != CellKind::triangle);
  if (indicators.distant_at_points.empty()) {
    for (std::size_t point = 0; point < points.size(); ++point)
      marking.aim_at(indicators.shares[point], targets.at_points[point]);
  } else {
    // Each point's error has two parts, and each part gets half of its target.
    const Vector halves = scaled(0.5, targets.at_points);
    double excess = 0;
    for (std::size_t point = 0; point < points.size(); ++point)
      if (indicators.at_points[point] > targets.at_points[point])
        excess = std::max(excess, indicators.distant_at_points[point] / halves[point]);
    const Vector& shares = indicators.shares[0];
    marking.aim_at(shares, std::accumulate(shares.begin(), shares.end(), 0.0) / excess);
    marking.aim_locally(points, halves);
  }
  if (std::isfinite(targets.fields)) marking.aim_at(indicators.field_shares, targets.fields);
  return marking.apply();
}

}  // namespace sigfem
