#include "geometry/level_set.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace sigfem {

namespace {

Complex roots_on(const Complex& simplices) {
  if (simplices.kind == CellKind::line) return simplices;
  Complex quadrilaterals{CellKind::quadrilateral, simplices.vertices + simplices.cells(), {}};
  std::map<std::pair<int, int>, int> middles;
  const auto middle = [&](int a, int b) {
    const auto [entry, is_new] = middles.emplace(std::minmax(a, b), quadrilaterals.vertices);
    quadrilaterals.vertices += is_new ? 1 : 0;
    return entry->second;
  };
  for (int cell = 0; cell < simplices.cells(); ++cell)
    for (int k = 0; k < 3; ++k) {
      const int* v = simplices.cell(cell);
      quadrilaterals.corners.insert(quadrilaterals.corners.end(),
                                    {v[k], middle(v[k], v[(k + 1) % 3]),
                                     middle(v[k], v[(k + 2) % 3]), simplices.vertices + cell});
    }
  return quadrilaterals;
}

}  // namespace

Reference ImplicitFunction::gradient(const double* x) const {
  const double step = 1e-7 * size;
  Reference slopes{}, moved{};
  std::copy_n(x, dimension, moved.begin());
  for (int c = 0; c < dimension; moved[c] = x[c], ++c) {
    const double ahead = moved[c] = x[c] + step, there = value(moved.data());
    moved[c] = x[c] - step;
    slopes[c] = (there - value(moved.data())) / (ahead - moved[c]);
  }
  return slopes;
}

Zero ImplicitFunction::zero_at(const double* x) const {
  Zero zero{{}, gradient(x), 0};
  std::copy_n(x, dimension, zero.x.begin());
  zero.slope = std::hypot(zero.normal[0], zero.normal[1], zero.normal[2]);
  for (double& entry : zero.normal) entry /= zero.slope;
  return zero;
}

bool ImplicitFunction::descend(double* x, const double* direction, double slope) const {
  constexpr int most_steps = 30;
  // A shorter step shows more of the function's rounding than of its slope.
  const double short_step = 1e-8 * size, no_step = 1e-12 * size;
  double height = value(x), last = size;
  for (int k = 0; k < most_steps; ++k) {
    const double step = -height / slope;
    if (!std::isfinite(step)) return false;
    add(x, step, direction, dimension);
    if (std::abs(step) < (k > 1 ? no_step : 1e-3 * no_step) ||
        (std::abs(step) < short_step && 2 * std::abs(step) > last))
      return true;
    const double before = std::exchange(height, value(x));
    last = std::abs(step);
    if (last > short_step) slope = (height - before) / step;
  }
  return false;
}

bool ImplicitFunction::lift(const Zero* corners, const Reference& weights, double* x) const {
  Reference direction{};
  double slope = 0, bulge = 0;
  std::fill_n(x, dimension, 0.0);
  for (int i = 0; i < dimension; ++i) {
    const Zero& a = corners[i];
    add(x, weights[i], a.x.data(), dimension);
    add(direction.data(), weights[i], a.normal.data(), dimension);
    slope += weights[i] * a.slope;
    for (int j = 0; j < i; ++j)  // as a quadric would
      for (int c = 0; c < dimension; ++c)
        bulge += weights[i] * weights[j] * (a.normal[c] - corners[j].normal[c]) *
                 (a.x[c] - corners[j].x[c]) / 2;
  }
  add(x, bulge, direction.data(), dimension);
  return descend(x, direction.data(), slope);
}

LevelSet::LevelSet(ImplicitFunction function, const std::vector<Zero>& vertices,
                   const Complex& simplices)
    : Manifold(roots_on(simplices), function.dimension), function_(std::move(function)) {
  const int count = corner_count(simplices.kind);
  for (int cell = 0; cell < simplices.cells(); ++cell)
    for (int first = 0; first < (count == 3 ? 3 : 1); ++first) {
      std::array<Zero, 3>& own = corners_.emplace_back();
      for (int k = 0; k < count; ++k) own[k] = vertices[simplices.cell(cell)[(first + k) % count]];
    }
}

void LevelSet::embed(const Location& location, double* x) const {
  const double u = location.xi[0], v = location.xi[1];
  const double b = dimension() == 1 ? u : u * (3 - v) / 6, c = v * (3 - u) / 6;
  function_.lift(corners_[location.root].data(), {1 - b - c, b, c}, x);
}

}  // namespace sigfem
