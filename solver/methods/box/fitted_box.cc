#include "methods/box/fitted_box.h"

#include <algorithm>
#include <cmath>

#include "geometry/cuboid.h"
#include "model/features.h"
#include "model/weights.h"
#include "scales/coarse_steps.h"
#include "scales/process_scales.h"
#include "support/smooth_pieces.h"

namespace sigfem {
namespace {

/// A line through the box along an axis, near a start.
class Line {
 public:
  /// Lines of either `side` differ, and show which features lie in planes.
  Line(const Problem& problem, const ProcessScales& typical, int axis, int side)
      : problem_(problem),
        typical_(typical),
        box_(*as_cuboid(*problem.manifold)),
        axis_(axis),
        spread_(typical.spread(*std::max_element(problem.times.begin(), problem.times.end()))),
        through_(box_.position(problem.points[0])) {
    for (std::size_t k = 0; k < through_.size(); ++k) {
      const double room = (side == 0 ? box_.low() : box_.high())[k] - through_[k],
                   centre = (box_.low()[k] + box_.high()[k]) / 2;
      through_[k] +=
          std::copysign(std::min(std::abs(room), spread_), room) / pi +
          (centre - through_[k]) * std::min(1e-3, spread_ / (box_.high()[k] - box_.low()[k]));
    }
  }

  Matrix positions_at(const Vector& coordinates) const {
    Matrix positions(static_cast<int>(coordinates.size()), box_.dimension());
    for (int i = 0; i < positions.rows(); ++i) {
      std::copy(through_.begin(), through_.end(), positions[i]);
      positions[i][axis_] = coordinates[i];
    }
    return positions;
  }

  /// The drift and the diffusion along it.
  std::pair<double, double> pace_at(double coordinate) const {
    const Readings at(problem_.process, positions_at({coordinate}));
    return {at.drifts[0][axis_], at.diffusions[0][axis_ * (box_.dimension() + 1)]};
  }

  /// For each place where a test of those two changes: the last coordinates that pass and fail it.
  template <typename Test>
  std::vector<std::pair<double, double>> changes_of(const Test& test) const {
    constexpr int samples = 512, bisections = 64;
    Vector grid;
    for (int i = 0; i < samples; ++i)
      grid.push_back(box_.low()[axis_] + width() * (i + 0.5) / samples);
    const Readings at(problem_.process, positions_at(grid));
    const auto passes = [&](int i) {
      return test(std::pair(at.drifts[i][axis_], at.diffusions[i][axis_ * (box_.dimension() + 1)]));
    };
    std::vector<std::pair<double, double>> changes;
    for (int i = 1; i < samples && changes.size() < most_planes; ++i) {
      if (passes(i) == passes(i - 1)) continue;
      auto& [yes, no] =
          changes.emplace_back(grid[passes(i) ? i : i - 1], grid[passes(i) ? i - 1 : i]);
      for (int k = 0; k < bisections; ++k) {
        const double middle = yes * no < 0 ? 0 : (yes + no) / 2;
        (test(pace_at(middle)) ? yes : no) = middle;
      }
    }
    return changes;
  }

  /// The pieces on which the coefficients are smooth, that are shorter than this.
  std::vector<std::pair<double, double>> pieces_below(double length) const {
    constexpr int degree = 10, samples = 1 << 13;
    constexpr double share_of_tolerance = 0.02, allowed_share = 1e-7;
    constexpr std::size_t most_pieces = 60;
    const Process& process = problem_.process;
    std::vector<const Coefficients*> rough;
    Vector sizes;
    for (const auto& [one, size] :
         {std::pair(&process.drift(), typical_.speed + typical_.diffusivity / spread_),
          {&process.diffusion(), typical_.diffusivity},
          {&problem_.form.rows(), problem_.form.magnitude() + problem_.form.time_magnitude()}}) {
      if (one->empty() || !one->may_be_rough()) continue;
      rough.push_back(one);
      sizes.insert(sizes.end(), one->size(), size);
    }
    if (rough.empty()) return {};
    const auto values_at = [&](const Vector& coordinates) {
      return side_by_side(rough, positions_at(coordinates));
    };
    double start = box_.low()[axis_];
    const Matrix walls = positions_at({start, box_.high()[axis_]});
    std::vector<std::pair<double, double>> pieces;
    for (const double end :
         SmoothPieces{values_at, start, box_.high()[axis_], degree, samples,
                      samples_along(rough, walls.row(0), walls.row(1)),
                      share_of_tolerance * problem_.tolerance * std::min(spread_, width()),
                      allowed_share, most_pieces, sizes}
             .ends()) {
      if (end - start < length) pieces.emplace_back(start, end);
      start = end;
    }
    return pieces;
  }

  double width() const { return box_.high()[axis_] - box_.low()[axis_]; }
  double spread() const { return spread_; }

 private:
  static constexpr std::size_t most_planes = 8;

  const Problem& problem_;
  const ProcessScales& typical_;
  const Cuboid& box_;
  int axis_;
  double spread_;
  Vector through_;
};

/// A feature is narrow if it is this share of a root, and of the spread of the paths.
constexpr double narrow = 1.0 / 16;

using Lines = std::array<Line, 2>;

/// Where the diffusion ceases on both lines.
Vector edges_of_diffusion(const Lines& lines) {
  Vector edges;
  for (const auto& [dead, alive] :
       lines[0].changes_of([](const auto& typical) { return typical.second <= 0; }))
    if (lines[1].pace_at(dead).second <= 0 && lines[1].pace_at(alive).second > 0)
      edges.push_back(dead);
  return edges;
}

/// Ever wider layers round each narrow well that both lines have.
Vector layers_of_wells(const Lines& lines, double spacing) {
  constexpr double first_layer = 3, growth = 5, nudge = 1e-7;
  Vector stops;
  for (const auto& [left, right] :
       lines[0].changes_of([](const auto& typical) { return typical.first > 0; })) {
    const double step = nudge * lines[0].width(),
                 rate =
                     (lines[0].pace_at(left - step).first - lines[0].pace_at(left + step).first) /
                     (2 * step),
                 width = std::sqrt(lines[0].pace_at(left).second / (2 * rate));
    if (!(width > 0 && first_layer * width < narrow * spacing)) continue;
    const double before = lines[1].pace_at(left - width).first,
                 after = lines[1].pace_at(left + width).first;
    const bool is_shared = before > 0 && after < 0;
    const bool is_smooth = lines[0].pace_at(left - width).first > rate * width / 2;
    if (!is_shared || !is_smooth) continue;
    stops.push_back(left);
    for (double gap = first_layer * width; gap < spacing / 2; gap *= growth)
      stops.insert(stops.end(), {left - gap, left + gap});
  }
  return stops;
}

/// The ends of the short pieces, if both lines have a narrow one at the same place.
Vector ends_of_rough_pieces(const Lines& lines, double spacing) {
  const double shortest = narrow * std::min(spacing, 2 * lines[0].spread());
  const auto pieces = lines[0].pieces_below(spacing / 2);
  const auto is_narrow = [&](const auto& piece) { return piece.second - piece.first < shortest; };
  if (std::none_of(pieces.begin(), pieces.end(), is_narrow)) return {};
  const auto others = lines[1].pieces_below(shortest);
  const auto is_shared = [&](const auto& piece) {
    return is_narrow(piece) && std::any_of(others.begin(), others.end(), [&](const auto& other) {
             return other.first <= piece.second && other.second >= piece.first;
           });
  };
  if (std::none_of(pieces.begin(), pieces.end(), is_shared)) return {};
  Vector stops;
  for (const auto& [start, end] : pieces) stops.insert(stops.end(), {start, end});
  return stops;
}

/// Adds the new stops that lie within the walls. Old ones give way to them.
void merge_into(Vector& stops, const Vector& added, double too_near) {
  const double low = stops.front(), high = stops.back();
  const auto is_in_the_way = [&](double stop) {
    return std::any_of(added.begin(), added.end(),
                       [&](double other) { return std::abs(other - stop) < too_near; });
  };
  stops.erase(std::remove_if(stops.begin() + 1, stops.end() - 1, is_in_the_way), stops.end() - 1);
  std::copy_if(added.begin(), added.end(), std::back_inserter(stops),
               [&](double stop) { return stop > low && stop < high; });
  std::sort(stops.begin(), stops.end());
  stops.erase(std::unique(stops.begin(), stops.end()), stops.end());
}

/// +1 or −1 if the plane has no diffusion across it anywhere, and a drift of that sign; otherwise
/// 0.
int way_across(const Process& process, const Cuboid& box, int axis, double coordinate) {
  Matrix positions = positions_of(box, samples_over(box));
  for (int i = 0; i < positions.rows(); ++i) positions[i][axis] = coordinate;
  const Readings at(process, positions);
  bool rises = false, falls = false;
  for (int i = 0; i < positions.rows(); ++i) {
    if (at.diffusions[i][axis * (box.dimension() + 1)] > 0) return 0;
    rises = rises || at.drifts[i][axis] > 0;
    falls = falls || at.drifts[i][axis] < 0;
  }
  return int(rises) - int(falls);
}

}  // namespace

Problem with_roots_along_planes(Problem problem) {
  const Cuboid& box = *as_cuboid(*problem.manifold);
  const bool may_cease =
      problem.process.has_diffusion() && problem.process.diffusion().may_be_rough();
  if (box.dimension() == 1 && !may_cease) return problem;
  const ProcessScales typical(problem);
  std::vector<Vector> stops = box.stops();
  std::vector<Process::OneWayPlane> planes;
  for (int axis = 0; axis < box.dimension(); ++axis) {
    const Lines lines{Line(problem, typical, axis, 0), Line(problem, typical, axis, 1)};
    const double spacing = stops[axis][1] - stops[axis][0];
    const Vector edges = may_cease ? edges_of_diffusion(lines) : Vector();
    for (const double edge : edges)
      if (const int way = way_across(problem.process, box, axis, edge); way != 0)
        planes.push_back({axis, edge, way});
    Vector added = edges;
    if (box.dimension() > 1) {
      Vector layers = ends_of_rough_pieces(lines, spacing);
      if (layers.empty()) layers = layers_of_wells(lines, spacing);
      // The edge takes the place of the tiny piece that holds it.
      const double tiny = problem.tolerance * lines[0].spread();
      std::copy_if(layers.begin(), layers.end(), std::back_inserter(added), [&](double stop) {
        return std::none_of(edges.begin(), edges.end(),
                            [&](double edge) { return std::abs(edge - stop) < tiny; });
      });
    }
    // Paths may gather on a wall where the diffusion vanishes like a root. Through a hanging node
    // they would feel its value within the cell, unless the cell is very thin.
    constexpr double skin = 1e-7;
    for (const int side : {0, 1})
      if (box.dimension() > 1 && may_cease &&
          problem.process.hardest_contact_at(box, 2 * axis + side) == Contact::glancing)
        added.push_back(side == 0 ? box.low()[axis] + skin * lines[0].width()
                                  : box.high()[axis] - skin * lines[0].width());
    merge_into(stops[axis], added, spacing / 4);
  }
  constexpr double most_roots = 2000;
  double roots = 1;
  for (const Vector& axis : stops) roots *= double(axis.size() - 1);
  if (roots > most_roots) return problem;
  if (stops != box.stops()) move_to(problem, std::make_shared<Cuboid>(stops));
  problem.process.set_one_way_planes(planes);
  return problem;
}

void move_to(Problem& problem, std::shared_ptr<const Manifold> box) {
  const std::vector<Vector> starts = problem.positions();
  if (problem.end_point)
    problem.end_point = as_cuboid(*box)->locate(problem.manifold->position(*problem.end_point));
  problem.manifold = std::move(box);
  for (std::size_t i = 0; i < starts.size(); ++i)
    problem.points[i] = as_cuboid(*problem.manifold)->locate(starts[i]);
  if (problem.start_law) set_start_density(problem, Coefficients(problem.start_density));
  // The potential of a gradient is kept by the roots.
  if (problem.process.potential() != nullptr)
    problem.process.set_drift(Coefficients(problem.process.drift()), *problem.manifold);
}

}  // namespace sigfem
