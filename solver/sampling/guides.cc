#include "sampling/guides.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "geometry/metric.h"
#include "sampling/local_metric.h"
#include "support/shortest_paths.h"

namespace sigfem {
namespace {

using Curve = std::vector<Spot>;

/// A straight piece within one root.
struct Leg {
  Location from, to;
};

/// The shortest chains of legs from a point to the vertices of the roots.
class Chains {
 public:
  Chains(const Manifold& manifold, const Location& source)
      : last_legs_(manifold.roots().vertices), before_(last_legs_.size(), -1) {
    const Complex& roots = manifold.roots();
    const int corners = corner_count(roots.kind);
    std::vector<std::vector<Location>> places(roots.vertices);
    for (std::size_t slot = 0; slot < roots.corners.size(); ++slot)
      places[roots.corners[slot]].push_back({int(slot / corners), corner_of(int(slot % corners))});

    const std::vector<Location> start{source};
    lengths = shortest_paths(roots.vertices, [&](int vertex, const auto& reach) {
      for (const Location& from : vertex < 0 ? start : places[vertex])
        for (int corner = 0; corner < corners; ++corner) {
          const Location to{from.root, corner_of(corner)};
          const int next = roots.cell(from.root)[corner];
          if (!reach(next, chord(manifold, manifold.position(from), manifold.position(to))))
            continue;
          last_legs_[next] = {from, to};
          before_[next] = vertex;
        }
    });
  }

  /// From the vertex back to the source.
  std::vector<Leg> legs_from(int vertex) const {
    std::vector<Leg> legs;
    for (; vertex >= 0; vertex = before_[vertex])
      legs.push_back({last_legs_[vertex].to, last_legs_[vertex].from});
    return legs;
  }

  Vector lengths;

 private:
  std::vector<Leg> last_legs_;
  std::vector<int> before_;
};

Curve evenly_along(const Manifold& manifold, const WalkDomain& domain, const std::vector<Leg>& legs,
                   int segments) {
  Vector ends{0};
  for (const Leg& leg : legs)
    ends.push_back(ends.back() +
                   chord(manifold, manifold.position(leg.from), manifold.position(leg.to)));
  Curve curve;
  for (std::size_t k = 0, i = 0; k <= std::size_t(segments); ++k) {
    const double along = ends.back() * double(k) / segments;
    while (i + 1 < legs.size() && ends[i + 1] < along) ++i;
    const double share =
        ends[i + 1] > ends[i] ? std::min(1.0, (along - ends[i]) / (ends[i + 1] - ends[i])) : 0;
    Location at = legs[i].from;
    for (int axis = 0; axis < 3; ++axis) at.xi[axis] += share * (legs[i].to.xi[axis] - at.xi[axis]);
    curve.push_back(domain.spot_at(at));
  }
  return curve;
}

/// Newton's step for the sum of the squared lengths from a spot to two points, in a metric.
Vector towards_middle(const WalkDomain& domain, const Spot& spot, const Vector& a,
                      const Vector& b) {
  const Metric& metric = *domain.manifold->metric();
  const double apart = std::max(distance(spot.x, a), distance(spot.x, b)), nudge = 1e-4 * apart;
  Vector step(domain.ambient);
  if (apart == 0) return step;
  LocalMetric here(domain);
  here.move_to(spot);
  const Matrix& frame = here.frame();
  Matrix positions(2 + 2 * frame.rows(), domain.ambient);
  for (int i = 0; i < positions.rows(); ++i) {
    std::copy_n((i == 0 ? a : i == 1 ? b : spot.x).begin(), domain.ambient, positions[i]);
    if (i >= 2) add(positions[i], i % 2 == 0 ? nudge : -nudge, frame[i / 2 - 1], domain.ambient);
  }
  const Matrix entries = metric.at(positions);
  for (int i = 2; i < positions.rows(); ++i)
    for (const int end : {0, 1}) {
      const Vector way = difference(positions.row(i), positions.row(end));
      const double energy = (metric.inner(entries[i], way.data(), way.data()) +
                             metric.inner(entries[end], way.data(), way.data())) /
                            2;
      add(step.data(), (i % 2 == 0 ? -energy : energy) / (8 * nudge), frame[i / 2 - 1],
          domain.ambient);
    }
  here.raise(step.data());
  return scaled(std::min(1.0, apart / (2 * norm(step))), step);
}

/// Moves a spot so far towards the middle between two points.
void pull(const WalkDomain& domain, Spot& spot, const Vector& a, const Vector& b, double share) {
  Vector v(domain.ambient), w = v, trail;
  domain.toward(spot, a.data(), v.data());
  domain.toward(spot, b.data(), w.data());
  add(v, 1, w);
  v = domain.has_metric() ? scaled(share, towards_middle(domain, spot, a, b))
                          : scaled(share / 2, v);
  domain.move(spot, v.data(), false, trail);
}

/// Birkhoff's curve shortening, over-relaxed where the manifold is smooth enough to bear it.
void shorten(const WalkDomain& domain, Curve& curve, bool is_smooth) {
  const int segments = static_cast<int>(curve.size()) - 1;
  const double best = is_smooth ? 2 / (1 + std::sin(pi / segments)) : 1.4;
  for (int sweep = 0; sweep < 8 * segments; ++sweep)
    for (int k = 1; k < segments; ++k)
      pull(domain, curve[k], curve[k - 1].x, curve[k + 1].x, sweep < 8 ? 1 : best);
}

Curve doubled(const WalkDomain& domain, const Curve& curve) {
  Curve finer{curve[0]};
  for (std::size_t k = 1; k < curve.size(); ++k) {
    finer.push_back(curve[k]);
    pull(domain, finer.back(), curve[k - 1].x, curve[k].x, 1);
    finer.push_back(curve[k]);
  }
  return finer;
}

Guide as_guide(const Manifold& manifold, const Curve& curve) {
  Guide guide{Matrix(static_cast<int>(curve.size()), static_cast<int>(curve[0].x.size()))};
  for (int k = 0; k < guide.points.rows(); ++k) {
    std::copy(curve[k].x.begin(), curve[k].x.end(), guide.points[k]);
    if (k > 0) guide.length += chord(manifold, curve[k - 1].x, curve[k].x);
  }
  return guide;
}

double separation(const Manifold& manifold, const Curve& a, const Curve& b) {
  double most = 0;
  for (std::size_t k = 0; k < a.size(); ++k) most = std::max(most, chord(manifold, a[k].x, b[k].x));
  return most;
}

/// Shortened curves through vertices that are spread over the ways from start to end.
std::vector<Curve> candidates(const Manifold& manifold, const WalkDomain& domain,
                              const Location& start, const Location& end, double lifetime) {
  constexpr std::size_t most_tried = 24;
  const Chains from_start(manifold, start), from_end(manifold, end);
  std::vector<std::pair<double, int>> by_length;
  by_length.reserve(manifold.roots().vertices);
  for (int vertex = 0; vertex < manifold.roots().vertices; ++vertex)
    by_length.emplace_back(from_start.lengths[vertex] + from_end.lengths[vertex], vertex);
  std::sort(by_length.begin(), by_length.end());
  const double longest = std::sqrt(square(1.4 * by_length[0].first) + 20 * lifetime);

  const std::vector<Location> vertices = manifold.vertex_locations();
  std::vector<Vector> tried;
  std::vector<Curve> curves;
  for (const auto& [length, vertex] : by_length) {
    if (length > longest || tried.size() == most_tried) break;
    const Vector via = manifold.position(vertices[vertex]);
    const auto is_near = [&, apart = length / 5](const Vector& other) {
      return chord(manifold, via, other) < apart;
    };
    if (std::any_of(tried.begin(), tried.end(), is_near)) continue;
    tried.push_back(via);

    std::vector<Leg> legs = from_start.legs_from(vertex);
    std::reverse(legs.begin(), legs.end());
    for (Leg& leg : legs) std::swap(leg.from, leg.to);
    for (const Leg& leg : from_end.legs_from(vertex)) legs.push_back(leg);
    Curve curve = evenly_along(manifold, domain, legs, 32);
    shorten(domain, curve, manifold.is_smooth());
    const auto is_same = [&](const Curve& other) {
      return separation(manifold, curve, other) < std::sqrt(lifetime) / 2;
    };
    if (std::none_of(curves.begin(), curves.end(), is_same)) curves.push_back(std::move(curve));
  }
  return curves;
}

}  // namespace

void Guide::point_at(double share, double* x) const {
  const double place = share * (points.rows() - 1);
  const int k = std::min(static_cast<int>(place), points.rows() - 2);
  for (int c = 0; c < points.columns(); ++c)
    x[c] = points[k][c] + (place - k) * (points[k + 1][c] - points[k][c]);
}

std::vector<Guide> find_guides(const Manifold& manifold, const WalkDomain& domain,
                               const Location& start, const Location& end, double lifetime) {
  if (domain.knows_geodesics()) {  // then it is enough to aim at the end throughout
    Guide guide = as_guide(manifold, Curve(2, domain.spot_at(end)));
    guide.length =
        domain.toward(domain.spot_at(start), guide.points[0], Vector(domain.ambient).data());
    return {guide};
  }

  std::vector<Curve> curves = candidates(manifold, domain, start, end, lifetime);
  std::stable_sort(curves.begin(), curves.end(), [&](const Curve& a, const Curve& b) {
    return as_guide(manifold, a).length < as_guide(manifold, b).length;
  });
  constexpr std::size_t most_guides = 6;
  std::vector<Guide> guides;
  double total = 0;
  for (Curve& curve : curves) {
    const double length = as_guide(manifold, curve).length;
    while (curve.size() < 256 && length > 2 * double(curve.size()) * std::sqrt(lifetime)) {
      curve = doubled(domain, curve);
      shorten(domain, curve, manifold.is_smooth());
    }
    Guide guide = as_guide(manifold, curve);
    const double odds =
        guides.empty()
            ? 1
            : std::exp((square(guides[0].length) - square(guide.length)) / (2 * lifetime));
    if (odds < 1e-5 || guides.size() == most_guides) break;
    total += guide.chance = std::clamp(odds, 0.02, 50.0);
    guides.push_back(guide);
  }
  for (Guide& guide : guides) guide.chance /= total;
  return guides;
}

}  // namespace sigfem
