#include "fem/cones.h"

#include <algorithm>
#include <cmath>

#include "fem/flat_triangle.h"
#include "model/equation.h"

namespace sigfem {
namespace {

/// Nearer to 1 than this, a mode is linear but for a part that no tolerance sees.
constexpr double least_curvature = 1e-5;

/// The corner of the same root that is so many further on.
int turned(int corner, int turns) { return corner - corner % 3 + (corner + turns) % 3; }
/// The third corner of a root.
int remaining(int corner, int other) {
  return turned(corner, 1) == other ? turned(corner, 2) : turned(corner, 1);
}

}  // namespace

bool Cones::suit(const Equation& equation) {
  const Manifold& manifold = *equation.manifold;
  return FlatTriangle::suits(manifold, equation.form, equation.process) &&
         manifold.topology().junctions() == 0 && equation.stops_where.empty() &&
         equation.target.empty();
}

Cones::Cones(const Manifold& polyhedron, bool is_stopped)
    : roots_(polyhedron.roots()), is_stopped_(is_stopped), modes_(roots_.vertices + 1) {
  std::vector<int> corners_left(roots_.vertices);
  for (int root = 0; root < roots_.cells(); ++root) {
    const Matrix x = positions_of(
        polyhedron, {{root, corner_of(0)}, {root, corner_of(1)}, {root, corner_of(2)}});
    for (int k = 0; k < 3; ++k) {
      const Vector first = difference(x.row((k + 1) % 3), x.row(k)),
                   second = difference(x.row((k + 2) % 3), x.row(k));
      sectors_.push_back({norm(first), norm(second), angle_between(first, second)});
      ++corners_left[roots_.cell(root)[k]];
    }
  }
  for (int corner = 0; corner < static_cast<int>(sectors_.size()); ++corner) {
    const int vertex = roots_.corners[corner];
    const std::size_t corners = std::exchange(corners_left[vertex], 0);
    if (corners == 0) continue;
    auto [fan, is_closed] = fan_from({corner, turned(corner, 1)}, polyhedron.topology());
    if (!fan.empty() && !is_closed) {  // then it ends on the boundary, and so can start there
      const auto [last, entry] = fan.back();
      fan = fan_from({last, remaining(last, entry)}, polyhedron.topology()).first;
    }
    if (fan.size() == corners) add_modes(vertex, fan, is_closed);
  }
}

std::pair<std::vector<Cones::Step>, bool> Cones::fan_from(Step first,
                                                          const Topology& topology) const {
  for (std::vector<Step> fan{first};;) {
    // The way out is the facet that faces the entry.
    const auto [corner, entry] = fan.back();
    const int root = corner / 3, next = topology.neighbour(root, entry % 3);
    if (next < 0) return {fan, false};
    const auto in_next = [&](int own) {
      const int* vertices = roots_.cell(next);
      return 3 * next + int(std::find(vertices, vertices + 3, roots_.corners[own]) - vertices);
    };
    const Step step{in_next(corner), in_next(remaining(corner, entry))};
    if (topology.neighbour(next, remaining(step.corner, step.entry) % 3) != root) return {};
    if (step.corner == first.corner) return {fan, true};
    fan.push_back(step);
  }
}

void Cones::add_modes(int vertex, const std::vector<Step>& fan, bool is_closed) {
  double whole = 0, longest = 0;
  for (const auto& [corner, entry] : fan) {
    Sector& sector = sectors_[corner];
    const bool rises = entry == turned(corner, 1);
    sector.start = rises ? whole : whole + sector.angle;
    sector.sense = rises ? 1 : -1;
    whole += sector.angle;
    longest = std::max({longest, sector.first, sector.second});
  }
  for (const Step& step : fan) {
    sectors_[step.corner].first /= longest;
    sectors_[step.corner].second /= longest;
  }
  std::vector<Mode>& modes = modes_[vertex];
  for (int harmonic = 1; modes.size() < most_modes; ++harmonic) {
    const double exponent = harmonic * (is_closed ? 2 : 1) * pi / whole;
    if (!(exponent < highest_exponent)) break;
    if (std::abs(exponent - 1) < least_curvature) continue;
    if (is_closed || !is_stopped_) modes.push_back({exponent, 0});
    if (is_closed || is_stopped_) modes.push_back({exponent, pi / 2});
  }
}

std::array<double, Cones::most_modes> Cones::values(int vertex, const Location& at) const {
  const int* vertices = roots_.cell(at.root);
  const int corner = int(std::find(vertices, vertices + 3, vertex) - vertices);
  const Sector& sector = sectors_[3 * at.root + corner];
  const double along_first = sector.first * hat(CellKind::triangle, (corner + 1) % 3, at.xi),
               along_second = sector.second * hat(CellKind::triangle, (corner + 2) % 3, at.xi);
  const double x = along_first + along_second * std::cos(sector.angle),
               y = along_second * std::sin(sector.angle),
               theta = sector.start + sector.sense * std::atan2(y, x);
  std::array<double, most_modes> all{};
  std::transform(modes(vertex).begin(), modes(vertex).end(), all.begin(), [&](const Mode& mode) {
    return std::pow(x * x + y * y, mode.exponent / 2) *
           std::cos(mode.exponent * theta - mode.phase);
  });
  return all;
}

}  // namespace sigfem
