#include "fem/fine_sampling.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/cuboid.h"
#include "support/eigen.h"
#include "support/rules.h"

namespace sigfem {
namespace {

constexpr int gauss_points = 3;
/// Those that find a jump on an interval to rounding. In more dimensions the other axes err more.
constexpr int halvings = 48;

/// A line across a cell, with its weight in the rule of the other axes.
struct Line {
  Reference at(int axis, double share) const {
    Reference xi = start;
    xi[axis] = share * length;
    return xi;
  }
  Reference start{};
  double weight = 1, length = 1;
};

/// `knots` has those of the other axes.
std::vector<Line> lines_of(const Element& element, int axis, const std::array<Vector, 3>& knots,
                           const Rule& rule) {
  std::vector<Line> lines(1);
  for (int other = 0; other < element.dimension; ++other) {
    if (other == axis) continue;
    for (const Line& line : std::exchange(lines, {}))
      for (std::size_t k = 1; k < knots[other].size(); ++k)
        for (int q = 0; q < gauss_points; ++q) {
          Line& next = lines.emplace_back(line);
          const double from = knots[other][k - 1], width = knots[other][k] - from;
          next.start[other] = from + width * rule.points[q];
          next.weight *= width * rule.weights[q];
          if (element.kind == CellKind::triangle) next.length -= next.start[other];
        }
  }
  return lines;
}

/// A piece of a line in which the scalar may jump, and its values at the two ends.
struct Bracket {
  std::size_t line;
  std::array<double, 2> ends, values;
};

}  // namespace

double share_of(const Cell& cell, const Manifold& manifold) {
  const int d = manifold.dimension();
  const Cuboid* box = as_cuboid(manifold);
  if (box == nullptr || manifold.kind() == CellKind::triangle)
    return std::exp2(-d * cell.halvings(d)) / manifold.roots().cells();
  const Vector sides =
      difference(manifold.position(cell.location({1, 1, 1})), manifold.position(cell.location({})));
  double share = 1;
  for (int k = 0; k < d; ++k) share *= std::abs(sides[k]) / (box->high()[k] - box->low()[k]);
  return share;
}

Shapes::Shapes(const Element& element)
    : element_(element),
      stops_(element.degree + 1),
      scales_(stops_.size(), 1),
      along_(3, element.degree + 1),
      values_(element.size) {
  for (int i = 0; i < element.size; ++i) stops_[element.lattice[i][0]] = element.nodes[i][0];
  for (int i = 0; i <= element.degree; ++i)
    for (int j = 0; j <= element.degree; ++j) scales_[i] /= i == j ? 1 : stops_[i] - stops_[j];
  along_[1][0] = along_[2][0] = 1;
}

const Vector& Shapes::at(const Reference& xi) {
  if (element_.kind == CellKind::triangle) return values_ = element_.values_at(xi);
  for (int k = 0; k < element_.dimension; ++k) {
    double before = 1, after = 1, *lagrange = along_[k];
    for (int i = 0; i <= element_.degree; before *= xi[k] - stops_[i++])
      lagrange[i] = scales_[i] * before;
    for (int i = element_.degree; i >= 0; after *= xi[k] - stops_[i--]) lagrange[i] *= after;
  }
  for (int i = 0; i < element_.size; ++i) {
    const Lattice& rank = element_.lattice[i];
    values_[i] = along_[0][rank[0]] * along_[1][rank[1]] * along_[2][rank[2]];
  }
  return values_;
}

CutCell::CutCell(const Space& space, int index, const Coefficients& scalar)
    : manifold_(space.mesh().manifold()),
      cell_(space.cell(index)),
      element_(space.element(index)),
      scalar_(scalar) {
  const int d = element_.dimension, fewest = d == 1 ? 256 : d == 2 ? 13 : 5;
  const double due = fine_samples(d) * share_of(cell_, manifold_);
  pieces_ = std::max(fewest, int(std::pow(due, 1.0 / d) / gauss_points));
}

std::optional<CutCell> CutCell::of(const Space& space, int index, const Coefficients& scalar) {
  if (scalar.empty() || !scalar.may_be_rough() || scalar.is_smooth) return std::nullopt;
  CutCell cut(space, index, scalar);
  const Element& element = cut.element_;
  std::vector<Reference> places = element.nodes;
  const CellSamples samples(scalar, chart_of(cut.cell_, cut.manifold_), 2 * element.size,
                            fine_samples(element.dimension) * share_of(cut.cell_, cut.manifold_));
  for (const WeightedPoint& sample : samples.points) places.push_back(sample.xi);
  const Vector values = cut.values_at(places);
  const auto [low, high] = std::minmax_element(values.begin(), values.end());
  // A kink is missed by a hundredth of the range or more, even at the highest degree.
  constexpr double least_miss = 3e-3, rounding = 1e-9;
  if (!samples.are_cut && *high - *low <= rounding * std::abs(*high)) return std::nullopt;

  Shapes shapes(element);
  double miss = 0, mean = 0;
  for (std::size_t i = 0; i < samples.points.size(); ++i)
    mean += samples.points[i].weight * values[element.size + i];
  Reference trend{};
  for (std::size_t i = element.size; i < places.size(); ++i) {
    miss = std::max(
        miss, std::abs(values[i] - dot(shapes.at(places[i]).data(), values.data(), element.size)));
    for (int k = 0; k < element.dimension; ++k)
      trend[k] += samples.points[i - element.size].weight * (values[i] - mean) *
                  (places[i][k] - centre_of(element.kind)[k]);
  }
  if (!samples.are_cut && miss < least_miss * (*high - *low)) return std::nullopt;
  for (int k = 1; k < element.dimension; ++k)
    if (std::abs(trend[k]) > std::abs(trend[cut.axis_])) cut.axis_ = k;
  return cut;
}

Located CutCell::located(const std::vector<Reference>& places) const {
  // Where the scalar jumps along a face, the cell takes its own side.
  constexpr double hair = 1e-10;
  const Reference centre = centre_of(element_.kind);
  std::vector<Location> locations;
  for (Reference xi : places) {
    for (int k = 0; k < element_.dimension; ++k) xi[k] += hair * (centre[k] - xi[k]);
    locations.push_back(cell_.location(xi));
  }
  return {manifold_, locations};
}

Vector CutCell::knots_of(int axis, int pieces, const Reference& low, const Reference& high) const {
  // A triangle is collapsed along the lines.
  const Chart chart{manifold_, element_.dimension, false, [&](Reference xi) {
                      if (element_.kind == CellKind::triangle) xi[axis_] *= 1 - xi[1 - axis_];
                      return cell_.location(xi);
                    }};
  const int bisections = pieces + halvings / element_.dimension;
  // The two rules of `error` must differ on the pieces of a narrow feature too.
  const int parts = (element_.dimension == 1 ? 3 : 1) + int(pieces == pieces_);
  Vector all = knots_along(scalar_, chart, axis, low, high, bisections, 0.25 / bisections, parts);
  for (int k = 0; k <= pieces; ++k) all.push_back(double(k) / pieces);
  std::sort(all.begin(), all.end());
  all.erase(std::unique(all.begin(), all.end()), all.end());
  return all;
}

std::pair<std::vector<Reference>, Vector> CutCell::rule_with(int pieces) const {
  static const Rule rule = gauss_rule(gauss_points);
  std::array<Vector, 3> across;
  for (int other = 0; other < element_.dimension; ++other)
    if (other != axis_) across[other] = knots_of(other, pieces, {}, {1, 1, 1});
  const std::vector<Line> lines = lines_of(element_, axis_, across, rule);
  std::vector<Vector> knots;
  std::vector<Reference> places;
  for (const Line& line : lines) {
    Reference end = line.start;
    end[axis_] = 1;
    for (const double share : knots.emplace_back(knots_of(axis_, pieces, line.start, end)))
      places.push_back(line.at(axis_, share));
  }
  Vector values = values_at(places);

  // A piece that is far steeper than one beside it is bisected for its jump.
  std::vector<Bracket> brackets;
  const double* own = values.data();
  for (std::size_t line = 0; line < lines.size(); own += knots[line++].size()) {
    const Vector& ends = knots[line];
    const int count = static_cast<int>(ends.size()) - 1;
    const auto slope = [&](int k) {
      return k < 0 || k == count ? infinity
                                 : std::abs(own[k + 1] - own[k]) / (ends[k + 1] - ends[k]);
    };
    for (int k = 0; k < count; ++k)
      if (slope(k) > 2 * std::min(slope(k - 1), slope(k + 1)))
        brackets.push_back({line, {ends[k], ends[k + 1]}, {own[k], own[k + 1]}});
  }
  for (int halving = 0; halving < halvings / element_.dimension && !brackets.empty(); ++halving) {
    places.clear();
    for (const Bracket& one : brackets)
      places.push_back(lines[one.line].at(axis_, (one.ends[0] + one.ends[1]) / 2));
    values = values_at(places);
    for (std::size_t i = 0; i < brackets.size(); ++i) {
      Bracket& one = brackets[i];
      const int side =
          std::abs(values[i] - one.values[0]) < std::abs(values[i] - one.values[1]) ? 0 : 1;
      one.ends[side] = (one.ends[0] + one.ends[1]) / 2;
      one.values[side] = values[i];
    }
  }
  for (const Bracket& one : brackets) knots[one.line].push_back((one.ends[0] + one.ends[1]) / 2);

  places.clear();
  Vector weights;
  for (std::size_t line = 0; line < lines.size(); ++line) {
    std::sort(knots[line].begin(), knots[line].end());
    for (std::size_t k = 1; k < knots[line].size(); ++k)
      for (int q = 0; q < gauss_points; ++q) {
        const double from = knots[line][k - 1], width = knots[line][k] - from;
        places.push_back(lines[line].at(axis_, from + width * rule.points[q]));
        weights.push_back(lines[line].weight * lines[line].length * width * rule.weights[q]);
      }
  }
  return {std::move(places), std::move(weights)};
}

Vector CutCell::heights() const {
  const auto [places, weights] = rule_with(pieces_);
  const Vector values = values_at(places);
  Shapes shapes(element_);
  Matrix moments(element_.size, 1);
  for (std::size_t i = 0; i < places.size(); ++i)
    if (values[i] != 0) add(moments.entries(), weights[i] * values[i], shapes.at(places[i]));
  return std::move(heights_for(moments).entries());
}

std::vector<Partial> CutCell::partials(std::optional<int> constant) const {
  const auto [places, weights] = rule_with(pieces_);
  Shapes shapes(element_);
  std::map<int, Matrix> moments;
  for (const auto& [i, parameter, slope] : scalar_.partials(located(places), constant))
    add(moments.try_emplace(parameter, element_.size, 1).first->second.entries(),
        weights[i] * slope, shapes.at(places[i]));
  std::vector<Partial> all;
  for (const auto& [parameter, own] : moments) {
    const Matrix heights = heights_for(own);
    for (int q = 0; q < heights.rows(); ++q) all.push_back({q, parameter, *heights[q]});
  }
  return all;
}

Matrix CutCell::heights_for(const Matrix& moments) const {
  Dense values = Dense::Zero(element_.points(), element_.size);
  for (int q = 0; q < element_.points(); ++q)
    for (int i = 0; i < element_.values.columns(); ++i)
      values(q, element_.support[q][i]) = element_.values[q][i];
  // On cubes the nodes are the quadrature points, and the mass matrix is diagonal.
  if (element_.kind != CellKind::triangle)
    return to_matrix(view(element_.weights).cwiseInverse().asDiagonal() * (values * view(moments)));
  const Dense mass = values.transpose() * view(element_.weights).asDiagonal() * values;
  return to_matrix(values * least_squares(mass, view(moments)));
}

double CutCell::error() const {
  const auto integral_with = [&](int pieces) {
    const auto [places, weights] = rule_with(pieces);
    return dot(weights, values_at(places));
  };
  return std::abs(integral_with(pieces_) - integral_with(pieces_ / 2 + 1)) /
         view(element_.weights).sum();
}

}  // namespace sigfem
