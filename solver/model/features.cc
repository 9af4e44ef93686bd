#include "model/features.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <queue>

namespace sigfem {
namespace {

/// Shares below this are rounding.
constexpr double shortest = 1e-14;
/// Most of the tail of a bump is below this, in any units.
constexpr double nothing = 1e-40;

/// A box in the unit cube.
struct Piece {
  double volume(int dimension) const {
    double volume = 1;
    for (int k = 0; k < dimension; ++k) volume *= high[k] > low[k] ? high[k] - low[k] : 1;
    return volume;
  }
  bool operator<(const Piece& other) const { return hidden < other.hidden; }

  Reference low{}, high{1, 1, 1};
  /// Its volume times the roughness on it, which bounds the integral of what samples could miss.
  double hidden = 0;
};

/// Bisects the piece that may hide most, along the axis that helps most, until nothing above
/// rounding is hidden or so many bisections are done. The smooth pieces end with `hidden` = 0.
std::vector<Piece> subdivide(const std::function<Enclosure(const Piece&)>& enclosure_on,
                             const Piece& whole, int dimension, const std::vector<int>& axes,
                             int bisections) {
  const auto measured = [&](Piece piece) {
    const Enclosure own = enclosure_on(piece);
    const bool is_rounding =
        own.roughness <= std::max(nothing, shortest * std::max(-own.low, own.high)) &&
        std::isfinite(own.roughness);
    piece.hidden = is_rounding
                       ? 0
                       : piece.volume(dimension) *
                             std::min<double>(own.roughness, std::numeric_limits<float>::max());
    return piece;
  };
  std::vector<Piece> done;
  std::priority_queue<Piece> open;
  open.push(measured(whole));
  // The tail of a bump is rough for ever, but soon nothing beside the values that are surely taken.
  double largest = 0;
  for (int count = 0; !open.empty(); ++count) {
    Piece piece = open.top();
    open.pop();
    if (piece.hidden <= shortest * largest * piece.volume(dimension)) piece.hidden = 0;
    if (piece.hidden == 0 || count >= bisections) {
      done.push_back(piece);
      continue;
    }
    std::array<Piece, 2> best;
    std::pair<double, double> least(infinity, 0);
    for (const int axis : axes) {
      std::array<Piece, 2> halves{piece, piece};
      halves[0].high[axis] = halves[1].low[axis] = (piece.low[axis] + piece.high[axis]) / 2;
      for (Piece& half : halves) half = measured(half);
      // A gain counts if it is clear. Otherwise the longest side is halved.
      const double left = (halves[0].hidden + halves[1].hidden) / piece.hidden;
      const std::pair rank(left < 0.75 ? left : 1, piece.low[axis] - piece.high[axis]);
      if (rank < least) std::tie(least, best) = std::pair(rank, halves);
    }
    for (Piece& half : best) {
      if (-least.second < shortest) half.hidden = 0;
      const Enclosure own = half.hidden == 0 ? enclosure_on(half) : Enclosure{};
      largest = std::max({largest, own.low, -own.high});
      open.push(half);
    }
  }
  return done;
}

/// Over the box round the corners of a piece, widened by twice the bulge of its centre.
Enclosure enclosure_on(const Coefficients& coefficients, const Chart& chart, const Piece& piece) {
  const int n = chart.manifold.ambient_dimension(), corners = 1 << chart.dimension;
  thread_local std::vector<Enclosure> box;
  thread_local Vector x, bulge;
  box.assign(n, {infinity, -infinity});
  x.resize(n);
  std::vector<Location> locations;
  bulge.assign(n, 0);
  for (int corner = 0; corner < corners + (chart.manifold.is_flat() ? 0 : 1); ++corner) {
    Reference u{};
    for (int k = 0; k < chart.dimension; ++k)
      u[k] = corner == corners ? (piece.low[k] + piece.high[k]) / 2
                               : ((corner >> k & 1) != 0 ? piece.high : piece.low)[k];
    const Location at = chart.location(chart.reference(u));
    chart.manifold.embed(at, x.data());
    if (coefficients.reads_arrays()) locations.push_back(chart.manifold.on_source(at));
    add(bulge, corner == corners ? -1 : 1.0 / corners, x);
    for (int c = 0; c < n; ++c) box[c] = {std::min(box[c].low, x[c]), std::max(box[c].high, x[c])};
  }
  for (int c = 0; c < n && !chart.manifold.is_flat(); ++c)
    box[c] = {box[c].low - 2 * std::abs(bulge[c]), box[c].high + 2 * std::abs(bulge[c])};

  return coefficients.enclosure(box.data(), locations);
}

/// Enough to follow two jumps to rounding.
constexpr int fewest_bisections = 96;

}  // namespace

Chart Chart::of(const Manifold& manifold, std::function<Location(const Reference&)> map) {
  return {manifold, manifold.dimension(), manifold.kind() == CellKind::triangle, std::move(map)};
}

Chart Chart::of_root(const Manifold& manifold, int root) {
  return of(manifold, [root](const Reference& xi) { return Location{root, xi}; });
}

Matrix Chart::positions_of(const std::vector<WeightedPoint>& samples) const {
  Matrix positions(static_cast<int>(samples.size()), manifold.ambient_dimension());
  for (int i = 0; i < positions.rows(); ++i) manifold.embed(location(samples[i].xi), positions[i]);
  return positions;
}

Matrix Chart::sample(const Coefficients& coefficients,
                     const std::vector<WeightedPoint>& samples) const {
  std::vector<Location> locations;
  locations.reserve(samples.size());
  for (const WeightedPoint& one : samples) locations.push_back(location(one.xi));
  return sigfem::sample(coefficients, manifold, locations);
}

CellSamples::CellSamples(const Coefficients& coefficients, const Chart& chart, int coarse,
                         double fine) {
  const int d = chart.dimension;
  std::vector<int> axes(d);
  std::iota(axes.begin(), axes.end(), 0);
  // A bisection takes about as long as so many samples.
  constexpr double cost = 16;
  const auto on = [&](const Piece& piece) { return enclosure_on(coefficients, chart, piece); };
  const std::vector<Piece> pieces =
      coefficients.is_function() ? std::vector{Piece{{}, {1, 1, 1}, infinity}}
                                 : subdivide(on, {}, d, axes, fewest_bisections + int(fine / cost));
  for (const Piece& piece : pieces) {
    const double volume = piece.volume(d);
    const int count =
        std::max(2, int(volume * (piece.hidden > 0 ? std::max<double>(fine, coarse) : coarse)));
    are_cut = are_cut || (piece.hidden > 0 && !coefficients.is_function());
    for (int i = 0; i < count; ++i) {
      Reference u = sample_in(cube_of_dimension(d), int(points.size()));
      for (int k = 0; k < d; ++k) u[k] = piece.low[k] + u[k] * (piece.high[k] - piece.low[k]);
      points.push_back(
          {chart.reference(u), volume / count * (chart.is_triangle ? 2 * (1 - u[1]) : 1)});
    }
  }
}

std::vector<WeightedPoint> samples_of_facet(const Coefficients& coefficients, const Chart& cell,
                                            int facet, int coarse, double fine) {
  const CellKind kind = cell.manifold.kind();
  std::vector<Reference> corners;
  for (int corner = 0; corner < corner_count(kind); ++corner)
    if (height_above_facet(kind, facet, corner_of(corner)) == 0)
      corners.push_back(corner_of(corner));
  if (cell.dimension == 1) return {{corners[0], 1}};
  const auto in_cell = [&](const Reference& along) {
    Reference xi = corners[0];
    for (int k = 0; k + 1 < cell.dimension; ++k)
      for (int c = 0; c < 3; ++c) xi[c] += along[k] * (corners[k + 1][c] - corners[0][c]);
    return xi;
  };
  const Chart chart{cell.manifold, cell.dimension - 1, false,
                    [&](const Reference& along) { return cell.location(in_cell(along)); }};
  std::vector<WeightedPoint> samples = CellSamples(coefficients, chart, coarse, fine).points;
  for (WeightedPoint& sample : samples) sample.xi = in_cell(sample.xi);
  return samples;
}

Vector knots_along(const Coefficients& coefficients, const Chart& chart, int axis,
                   const Reference& low, const Reference& high, int bisections, double longest,
                   int parts) {
  if (coefficients.is_function()) return {};
  const auto on = [&](const Piece& piece) { return enclosure_on(coefficients, chart, piece); };
  Vector knots;
  for (const Piece& piece : subdivide(on, {low, high}, chart.dimension, {axis}, bisections)) {
    const double length = piece.high[axis] - piece.low[axis];
    if (length >= longest) continue;
    knots.insert(knots.end(), {piece.low[axis], piece.high[axis]});
    if (const Enclosure own = on(piece); piece.hidden > 0 || own.high - own.low <= nothing)
      continue;
    for (int k = 1; k < parts; ++k) knots.push_back(piece.low[axis] + length * k / parts);
  }
  return knots;
}

Vector samples_along(const std::vector<const Coefficients*>& several, const Vector& from,
                     const Vector& to) {
  Vector shares;
  std::vector<Enclosure> box(from.size());
  for (const Coefficients* one : several) {
    const auto on = [&](const Piece& piece) {
      for (std::size_t k = 0; k < box.size(); ++k)
        std::tie(box[k].low, box[k].high) =
            std::minmax({from[k] + piece.low[0] * (to[k] - from[k]),
                         from[k] + piece.high[0] * (to[k] - from[k])});
      return one->enclosure(box.data());
    };
    if (one->is_function()) continue;
    for (const Piece& piece : subdivide(on, {}, 1, {0}, 8 * fewest_bisections))
      shares.push_back((piece.low[0] + piece.high[0]) / 2);
  }
  return shares;
}

Vector samples_in_time(const Coefficients& coefficients, const Vector& x, const Location& at,
                       double period) {
  std::vector<Enclosure> box;
  for (const double coordinate : x) box.push_back({coordinate, coordinate});
  const auto on = [&](const Piece& piece) {
    return coefficients.during(piece.low[0] * period, piece.high[0] * period)
        .enclosure(box.data(), {at});
  };
  Vector shares;
  for (const Piece& piece : subdivide(on, {}, 1, {0}, 8 * fewest_bisections))
    shares.push_back((piece.low[0] + piece.high[0]) / 2);
  return shares;
}

std::vector<Location> telling_locations(const Coefficients& coefficients,
                                        const Manifold& manifold) {
  if (coefficients.is_function() || !coefficients.may_be_rough())
    return samples_over(manifold, coefficients.is_function());
  std::vector<Location> all = samples_over(manifold);
  const int roots = manifold.roots().cells();
  for (int root = 0; root < roots; ++root) {
    const CellSamples samples(coefficients, Chart::of_root(manifold, root), 0,
                              double(fine_samples(manifold.dimension())) / roots);
    if (samples.points.size() <= 2) continue;  // it is smooth there
    for (const WeightedPoint& sample : samples.points) all.push_back({root, sample.xi});
  }
  return all;
}

}  // namespace sigfem
