#include "sampling/guides.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "geometry/metric.h"
#include "geometry/search.h"
#include "sampling/local_metric.h"
#include "sampling/step_law.h"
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

/// Onsager and Machlup's ∫ |γ' − b|²/2 dt, in the metric a⁻¹. Paths keep near a curve with a weight
/// of about exp(−action). Where no noise leads along it, its length stands in.
double action_of(const WalkDomain& domain, const Curve& curve, double lifetime) {
  const std::unique_ptr<StepLaw> law = make_step_law(domain);
  const int last = static_cast<int>(curve.size()) - 1;
  const double step = lifetime / last;
  double action = 0, plain = 0;
  Vector v(domain.ambient);
  for (int k = 0; k <= last; ++k) {
    law->start_at(curve[k]);
    for (const int way : {-1, 1}) {
      if (k + way < 0 || k + way > last) continue;
      plain += square(domain.toward(curve[k], curve[k + way].x.data(), v.data()));
      action += law->squared_noise(v, way * step, law->drift().data());
    }
  }
  return (std::isfinite(action) ? action : plain) / (4 * step);
}

/// Birkhoff's curve shortening, over-relaxed where the manifold is smooth enough to bear it. A
/// drift can favour a curve that is no shortest one, so then the stage of least action is kept.
void shorten(const WalkDomain& domain, Curve& curve, double lifetime) {
  const int segments = static_cast<int>(curve.size()) - 1;
  const double best = domain.manifold->is_smooth() ? 2 / (1 + std::sin(pi / segments)) : 1.4;
  constexpr int sweeps_of_a_stage = 8;
  std::pair<double, Curve> least(infinity, {});
  for (int stage = 0; stage < segments; ++stage) {
    for (int sweep = 0; sweep < sweeps_of_a_stage; ++sweep)
      for (int k = 1; k < segments; ++k)
        pull(domain, curve[k], curve[k - 1].x, curve[k + 1].x, stage == 0 ? 1 : best);
    if (!domain.process.has_drift()) continue;
    if (const double action = action_of(domain, curve, lifetime); action < least.first)
      least = {action, curve};
  }
  if (!least.second.empty()) curve = std::move(least.second);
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

/// Curves from start to end, through vertices that are spread over the ways between them.
std::vector<Curve> through_vertices(const WalkDomain& domain, const Chains& from_start,
                                    const Chains& from_end, double lifetime, int segments) {
  constexpr std::size_t most_tried = 24;
  const Manifold& manifold = *domain.manifold;
  std::vector<std::pair<double, int>> by_length;
  by_length.reserve(manifold.roots().vertices);
  for (int vertex = 0; vertex < manifold.roots().vertices; ++vertex)
    by_length.emplace_back(from_start.lengths[vertex] + from_end.lengths[vertex], vertex);
  std::sort(by_length.begin(), by_length.end());
  const double carried = 2 * domain.process.top_speed() * lifetime,
               longest = carried + std::sqrt(square(1.4 * by_length[0].first) + 20 * lifetime);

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
    curves.push_back(evenly_along(manifold, domain, legs, segments));
  }
  return curves;
}

/// A curve that follows the drift for a time, perhaps several times round, and then goes to the
/// end.
Curve with_the_drift(const WalkDomain& domain, const Location& start, const Chains& from_end,
                     double time, int segments) {
  constexpr int steps_of_a_segment = 4;
  const int flowing = 3 * segments / 4;
  const std::unique_ptr<StepLaw> law = make_step_law(domain);
  Curve curve;
  Spot spot = domain.spot_at(start);
  Vector trail;
  for (int step = 0; step < flowing * steps_of_a_segment; ++step) {
    if (step % steps_of_a_segment == 0) curve.push_back(spot);
    law->start_at(spot);
    domain.move(spot, scaled(time / (flowing * steps_of_a_segment), law->drift()).data(), false,
                trail);
  }
  const Manifold& manifold = *domain.manifold;
  const Location reached = Projector(manifold).nearest(spot.x).location;
  std::vector<Leg> legs = from_end.legs_from(manifold.roots().cell(reached.root)[0]);
  legs.insert(legs.begin(), {reached, {reached.root, corner_of(0)}});
  for (Spot& one : evenly_along(manifold, domain, legs, segments - flowing))
    curve.push_back(std::move(one));
  return curve;
}

/// Distinct curves of locally least action, the likeliest first.
std::vector<Curve> likely_routes(const WalkDomain& domain, const Location& start,
                                 const Location& end, double lifetime) {
  const Manifold& manifold = *domain.manifold;
  const Chains from_start(manifold, start), from_end(manifold, end);
  const double diameter = manifold.intrinsic_extent().diameter,
               carried = domain.process.top_speed() * lifetime;
  const int segments = int(std::clamp(8 * carried / diameter, 32.0, 128.0));
  std::vector<Curve> curves = through_vertices(domain, from_start, from_end, lifetime, segments);
  // Noise makes a path run ahead of the drift, or lag behind it, by so many spreads.
  for (const double lead : {-3.0, -1.5, 0.0, 1.5, 3.0})
    if (const double way = carried + lead * std::max(std::sqrt(lifetime), diameter / 2);
        carried > diameter / 4 && way > 0)
      curves.push_back(with_the_drift(domain, start, from_end, lifetime * way / carried, segments));

  std::multimap<double, Curve> by_action;
  for (Curve& curve : curves) {
    shorten(domain, curve, lifetime);
    by_action.emplace(action_of(domain, curve, lifetime), curve);
  }
  curves.clear();
  for (auto& entry : by_action) {
    const auto is_same = [&](const Curve& other) {
      return separation(manifold, entry.second, other) <
             std::min(std::sqrt(lifetime), diameter) / 2;
    };
    if (std::none_of(curves.begin(), curves.end(), is_same))
      curves.push_back(std::move(entry.second));
  }
  return curves;
}

/// On a space form it is enough to aim at the end throughout.
Guide straight_guide(const WalkDomain& domain, const Location& start, const Location& end) {
  Guide guide = as_guide(*domain.manifold, {domain.spot_at(end)});
  guide.length =
      domain.toward(domain.spot_at(start), guide.points[0], Vector(domain.ambient).data());
  return guide;
}

}  // namespace

void Guide::point_at(double share, double* x) const {
  const double place = share * (points.rows() - 1);
  const int k = std::min(static_cast<int>(place), points.rows() - 2);
  for (int c = 0; c < points.columns(); ++c)
    x[c] = points[k][c] + (place - k) * (points[k + 1][c] - points[k][c]);
}

std::vector<Guide> find_guides(const WalkDomain& domain, const Location& start, const Location& end,
                               double lifetime) {
  if (domain.knows_geodesics() && !domain.process.has_drift())
    return {straight_guide(domain, start, end)};

  const Manifold& manifold = *domain.manifold;
  constexpr std::size_t most_guides = 6;
  constexpr double negligible = 1e-5, least_share = 0.02;
  std::vector<Guide> guides;
  double total = 0, least_action = 0;
  for (Curve& curve : likely_routes(domain, start, end, lifetime)) {
    const double length = as_guide(manifold, curve).length;
    while (curve.size() < 256 && length > 2 * double(curve.size()) * std::sqrt(lifetime)) {
      curve = doubled(domain, curve);
      shorten(domain, curve, lifetime);
    }
    const double action = action_of(domain, curve, lifetime);
    if (guides.empty()) least_action = action;
    const double odds = std::exp(least_action - action);
    if (odds < negligible || guides.size() == most_guides) break;
    Guide& guide = guides.emplace_back(as_guide(manifold, curve));
    total += guide.chance = std::clamp(odds, least_share, 1 / least_share);
  }
  if (domain.knows_geodesics() && guides.size() == 1)
    if (Guide straight = straight_guide(domain, start, end);
        guides[0].length < straight.length + std::sqrt(lifetime) / 2)
      return {straight};
  for (Guide& guide : guides) guide.chance /= total;
  return guides;
}

}  // namespace sigfem
