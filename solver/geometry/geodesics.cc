#include "geometry/geodesics.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <deque>

#include "geometry/curve_geodesics.h"
#include "support/shortest_paths.h"
#include "support/stop.h"

namespace sigfem {
namespace {

/// A point of the plane into which triangles are unfolded.
using Planar = std::complex<double>;

/// Of lengths over the size of an edge, and of angles.
constexpr double rounding = 1e-9;
/// Nodes are the vertices and then the targets. These two stand for the source, and for no window.
constexpr int the_source = -1, none = -1;

double length_of(Planar z) { return std::sqrt(std::norm(z)); }
double cross(Planar a, Planar b) { return a.real() * b.imag() - a.imag() * b.real(); }

/// The rays from one origin that enter a root through a part of an edge. In its plane that edge
/// runs along the real axis from 0, the root lies above, and the origin's image below.
struct Window {
  int root;
  /// The corners at the start and the end of the edge.
  int from, to;
  double low, high;
  Planar image;
  /// The node from which the rays come, and the window that they last came through.
  int origin, parent;

  /// Where the ray to a point above the axis crosses it.
  double crossing(Planar z) const {
    const double rise = z.imag() - image.imag();
    return rise > 0 ? image.real() - image.imag() * (z.real() - image.real()) / rise : z.real();
  }
};

/// The last straight piece of a path to a node. It comes through a window, or lies within one root.
struct Arrival {
  double length;
  int origin, window;
  /// The root and the point of the window's plane in which it ends.
  int root;
  Planar end;
  /// If not, the path could be shortened at its origin, and only gives a bound.
  bool is_straight;
};

class Propagation {
 public:
  Propagation(const Manifold& manifold, const Location& source,
              const std::vector<Location>& targets, double slack)
      : manifold_(manifold),
        roots_(manifold.roots()),
        targets_(targets),
        slack_(slack),
        source_(manifold.position(source)),
        slots_at_(roots_.vertices),
        targets_in_(roots_.cells()),
        arrivals_(roots_.vertices + targets.size()),
        lengths_(arrivals_.size(), infinity),
        has_shone_(roots_.vertices) {
    for (const Location& vertex : manifold.vertex_locations())
      positions_.push_back(manifold.position(vertex));
    for (int slot = 0; slot < 3 * roots_.cells(); ++slot) {
      slots_at_[roots_.corners[slot]].push_back(slot);
      sides_.push_back(
          distance(corner_at(slot / 3, (slot + 1) % 3), corner_at(slot / 3, (slot + 2) % 3)));
    }
    for (const Location& target : targets) {
      const int vertex = vertex_at(target);
      nodes_.push_back(vertex >= 0 ? vertex : static_cast<int>(positions_.size()));
      if (vertex < 0) targets_in_[target.root].push_back(nodes_.back());
      positions_.push_back(manifold.position(target));
    }
    start_from(source);
  }

  /// Until every target is settled. Returns false if the windows would be too many.
  bool run(double most_windows) {
    for (std::size_t settled = 0; !events_.empty() && double(windows_.size()) < most_windows;) {
      const auto [length, event] = events_.top();
      events_.pop();
      while (settled < nodes_.size() && (1 + slack_) * lengths_[nodes_[settled]] < length)
        ++settled;
      if (settled == nodes_.size()) return true;
      if (event >= 0) {
        cross_root(event);
      } else if (const int vertex = -1 - event; !has_shone_[vertex]) {
        has_shone_[vertex] = true;
        shine_from(vertex);
        stop_if_asked();
      }
    }
    return events_.empty();
  }

  std::vector<Geodesic> geodesics_from(std::size_t target) const {
    std::vector<Geodesic> found;
    const int node = nodes_[target];
    if (std::isfinite(lengths_[node]))
      follow(node, {lengths_[node], {}, -1}, (1 + slack_) * lengths_[node], found);
    return found;
  }

 private:
  int vertex_of(int root, int corner) const { return roots_.cell(root)[corner]; }
  const Vector& corner_at(int root, int corner) const {
    return positions_[vertex_of(root, corner)];
  }
  const Vector& position_of(int node) const {
    return node == the_source ? source_ : positions_[node];
  }
  double distance_of(int node) const { return node == the_source ? 0 : lengths_[node]; }

  int vertex_at(const Location& at) const {
    for (int corner = 0; corner < 3; ++corner)
      if (hat(CellKind::triangle, corner, at.xi) > 1 - rounding) return vertex_of(at.root, corner);
    return -1;
  }

  /// The corners of a window's root, in its plane.
  std::array<Planar, 3> layout_of(const Window& window) const {
    const int apex = 3 - window.from - window.to;
    const double *sides = &sides_[3 * window.root], base = sides[apex], left = sides[window.to];
    const double x =
        (square(base) + (left - sides[window.from]) * (left + sides[window.from])) / (2 * base);
    std::array<Planar, 3> corners{};
    corners[window.to] = base;
    corners[apex] = {x, std::sqrt(std::max(0.0, (left - x) * (left + x)))};
    return corners;
  }

  void arrive(int node, const Arrival& arrival) {
    if (arrival.length <= (1 + slack_) * lengths_[node]) arrivals_[node].push_back(arrival);
    if (arrival.length >= lengths_[node]) return;
    lengths_[node] = arrival.length;
    if (node < roots_.vertices) events_.emplace(arrival.length, -1 - node);
  }

  /// A window is of no use if the way through one end of its edge is shorter for all of it.
  bool is_beaten(const Window& window) const {
    const double base = sides_[3 * window.root + 3 - window.from - window.to];
    const auto loses = [&](double at, int corner, double along_edge) {
      return distance_of(window.origin) + length_of(window.image - at) >
             (1 + slack_ + rounding) * (lengths_[vertex_of(window.root, corner)] + along_edge);
    };
    return loses(window.high, window.from, window.high) ||
           loses(window.low, window.to, base - window.low);
  }

  /// Sends rays that leave a root by the edge between two corners into every root beyond it.
  void leave(Window rays) {
    const int root = rays.root, a = vertex_of(root, rays.from), b = vertex_of(root, rays.to);
    if (!(rays.high > rays.low) || is_beaten(rays)) return;
    const double nearest =
        length_of(rays.image - std::clamp(rays.image.real(), rays.low, rays.high));
    while ((rays.root = manifold_.topology().neighbour(rays.root, 3 - rays.from - rays.to)) >= 0 &&
           rays.root != root) {
      const int* corners = roots_.cell(rays.root);
      rays.from = static_cast<int>(std::find(corners, corners + 3, a) - corners);
      rays.to = static_cast<int>(std::find(corners, corners + 3, b) - corners);
      events_.emplace(distance_of(rays.origin) + nearest, windows_.size());
      windows_.push_back(rays);
    }
  }

  void cross_root(int index) {
    const Window window = windows_[index];
    if (is_beaten(window)) return;
    const std::array<Planar, 3> corners = layout_of(window);
    const int apex = 3 - window.from - window.to;
    const double margin = rounding * corners[window.to].real();
    const auto try_to_reach = [&](int node, Planar z) {
      if (const double x = window.crossing(z);
          x >= window.low - margin && x <= window.high + margin)
        arrive(node, {distance_of(window.origin) + length_of(z - window.image), window.origin,
                      index, window.root, z, true});
    };
    try_to_reach(vertex_of(window.root, apex), corners[apex]);
    for (const int node : targets_in_[window.root]) {
      const Reference& xi = targets_[node - roots_.vertices].xi;
      try_to_reach(node,
                   (1 - xi[0] - xi[1]) * corners[0] + xi[0] * corners[1] + xi[1] * corners[2]);
    }

    // The rays part at the apex, and each side leaves by the edge from its corner to there.
    const double parting = window.crossing(corners[apex]);
    for (const int corner : {window.from, window.to}) {
      const bool is_left = corner == window.from;
      const double outer = is_left ? window.low : window.high,
                   inner = is_left ? window.high : window.low;
      if (is_left ? parting <= outer : parting >= outer) continue;
      const double side = length_of(corners[apex] - corners[corner]);
      const Planar along = (corners[apex] - corners[corner]) / side,
                   image = window.image - corners[corner];
      const auto hit = [&](double x) {
        const Planar ray = x - window.image;
        return std::clamp(cross(image, ray) / cross(along, ray), 0.0, side);
      };
      const bool reaches_apex = is_left ? parting <= inner : parting >= inner;
      leave({window.root,
             corner,
             apex,
             hit(outer),
             reaches_apex ? side : hit(inner),
             {(image * std::conj(along)).real(), -std::abs(cross(along, image))},
             window.origin,
             index});
    }
  }

  /// Sends the rays from an origin in a root through the edge that faces a corner: those between
  /// two angles from the direction of the edge's start.
  void shine(int origin, int root, int corner, double first = 0, double last = pi) {
    const int from = (corner + 1) % 3, to = (corner + 2) % 3;
    const Vector offset = difference(position_of(origin), corner_at(root, from));
    const double base = sides_[3 * root + corner];
    const Planar image =
        std::polar(norm(offset),
                   -angle_between(offset, difference(corner_at(root, to), corner_at(root, from))));
    const auto hit = [&](double angle) {  // by the law of sines
      const double across = pi - angle + std::arg(image);
      return angle <= 0    ? 0
             : across <= 0 ? base
                           : std::min(base, norm(offset) * std::sin(angle) / std::sin(across));
    };
    if (-image.imag() > rounding * base)
      leave({root, from, to, hit(first), hit(last), image, origin, none});
  }

  /// Goes straight to the corners and the targets of a root. The path bends, unless the angle from
  /// the direction of one of its corners lies between these.
  void reach_within(int origin, int root, int corner, double first = 0, double last = pi) {
    const Vector &x = position_of(origin), reference = difference(corner_at(root, corner), x);
    std::vector<int> nodes = targets_in_[root];
    nodes.insert(nodes.end(), roots_.cell(root), roots_.cell(root) + 3);
    for (const int node : nodes) {
      const Vector step = difference(positions_[node], x);
      const double angle = angle_between(reference, step);
      if (node != origin)
        arrive(node, {distance_of(origin) + norm(step),
                      origin,
                      none,
                      root,
                      {},
                      angle >= first && angle <= last});
    }
  }

  void start_from(const Location& source) {
    if (const int vertex = vertex_at(source); vertex >= 0)
      return arrive(vertex, {0, the_source, none, source.root, {}, true});
    std::vector<int> holders{source.root};
    for (int facet = 0; facet < 3; ++facet) {
      if (height_above_facet(CellKind::triangle, facet, source.xi) > rounding) continue;
      for (const int slot : slots_at_[vertex_of(source.root, (facet + 1) % 3)])
        if (const int* corners = roots_.cell(slot / 3);
            slot / 3 != source.root &&
            std::count(corners, corners + 3, vertex_of(source.root, (facet + 2) % 3)) > 0)
          holders.push_back(slot / 3);
    }
    for (const int root : holders) {
      reach_within(the_source, root, 0);
      for (int corner = 0; corner < 3; ++corner) shine(the_source, root, corner);
    }
  }

  /// A geodesic may go on from a vertex in any direction that is at least π from where it came, by
  /// every way round. That leaves none at a convex vertex, and the shadow behind a saddle or a
  /// corner.
  void shine_from(int vertex) {
    const std::vector<int>& slots = slots_at_[vertex];
    const Arrival& last =
        *std::min_element(arrivals_[vertex].begin(), arrivals_[vertex].end(),
                          [](const Arrival& a, const Arrival& b) { return a.length < b.length; });
    const Vector back =
        difference(last.window == none ? position_of(last.origin)
                                       : point_on(windows_[last.window], last.end).first,
                   positions_[vertex]);
    const int came_through = last.root;

    // Spoke 2k + s is an edge of the vertex's root k, and the angles to the spokes are shortest
    // paths.
    const auto end_of = [&](int spoke) {
      return vertex_of(slots[spoke / 2] / 3, (slots[spoke / 2] + 1 + spoke % 2) % 3);
    };
    const auto direction = [&](int spoke) {
      return difference(positions_[end_of(spoke)], positions_[vertex]);
    };
    const int spokes = 2 * static_cast<int>(slots.size());
    const Vector angles = shortest_paths(spokes, [&](int spoke, const auto& reach) {
      for (int other = 0; other < spokes && last.length > 0; ++other)
        if (spoke < 0 ? slots[other / 2] / 3 == came_through
                      : other == (spoke ^ 1) || end_of(other) == end_of(spoke))
          reach(other, angle_between(spoke < 0 ? back : direction(spoke), direction(other)));
    });
    for (int spoke = 0; spoke < spokes; spoke += 2) {
      const int root = slots[spoke / 2] / 3, corner = slots[spoke / 2] % 3;
      const double width = angle_between(direction(spoke), direction(spoke + 1));
      const double first = pi - angles[spoke] - rounding,
                   end = width - pi + angles[spoke + 1] + rounding;
      reach_within(vertex, root, (corner + 1) % 3, first, end);
      if (first < std::min(end, width) && end > 0) shine(vertex, root, corner, first, end);
    }
  }

  /// Where the ray to a point of a window's plane crosses its edge: in R^N, and as a share of the
  /// edge.
  std::pair<Vector, double> point_on(const Window& window, Planar z) const {
    const double base = sides_[3 * window.root + 3 - window.from - window.to];
    const double share = std::clamp(window.crossing(z) / base, 0.0, 1.0);
    Vector x = scaled(1 - share, corner_at(window.root, window.from));
    add(x, share, corner_at(window.root, window.to));
    return {x, share};
  }

  /// Continues a geodesic from a node by each arrival there that keeps it short enough, the best
  /// first.
  void follow(int node, Geodesic so_far, double longest, std::vector<Geodesic>& found) const {
    so_far.corners.push_back(position_of(node));
    if (node == the_source) return found.push_back(std::move(so_far));
    if (lengths_[node] > 0) ++so_far.bends;
    std::vector<Arrival> ways = arrivals_[node];
    std::stable_sort(ways.begin(), ways.end(),
                     [](const Arrival& a, const Arrival& b) { return a.length < b.length; });
    constexpr std::size_t most_found = 32;
    for (const Arrival& way : ways) {
      const double length = so_far.length + (way.length - lengths_[node]);
      const bool is_rival = way.is_straight && length < longest &&
                            distance_of(way.origin) < lengths_[node] && found.size() < most_found;
      if (&way != ways.data() && !is_rival) continue;
      Geodesic further{length, so_far.corners, so_far.bends};
      Planar z = way.end;
      for (int index = way.window; index != none; index = windows_[index].parent) {
        const Window& window = windows_[index];
        const auto [x, share] = point_on(window, z);
        further.corners.push_back(x);
        if (window.parent == none) break;
        const Window& before = windows_[window.parent];
        const std::array<Planar, 3> layout = layout_of(before);
        const int* corners = roots_.cell(before.root);
        const Planar start =
            layout[std::find(corners, corners + 3, vertex_of(window.root, window.from)) - corners];
        z = start + share * (layout[3 - before.from - before.to] - start);
      }
      follow(way.origin, std::move(further), longest, found);
    }
  }

  const Manifold& manifold_;
  const Complex& roots_;
  const std::vector<Location>& targets_;
  double slack_;
  Vector source_;
  /// The length of the edge that faces each corner of each root.
  Vector sides_;
  /// The node of each target, which is a vertex if it lies at one.
  std::vector<int> nodes_;
  std::vector<std::vector<int>> slots_at_, targets_in_;
  /// By node.
  std::vector<Vector> positions_;
  std::vector<std::vector<Arrival>> arrivals_;
  Vector lengths_;
  std::vector<bool> has_shone_;
  std::deque<Window> windows_;
  /// Windows, and vertex k as −1 − k, by their distance from the source.
  using Event = std::pair<double, int>;
  std::priority_queue<Event, std::vector<Event>, std::greater<>> events_;
};

}  // namespace

bool for_each_geodesic(const Manifold& manifold, const Location& source,
                       const std::vector<Location>& targets, double slack, double most_bytes,
                       const std::function<void(int target, const std::vector<Geodesic>&)>& visit) {
  if (manifold.kind() == CellKind::line) {
    const CurveGeodesics ways(manifold, source);
    for (int target = 0; target < static_cast<int>(targets.size()); ++target) {
      visit(target, ways.from(targets[target], slack));
      stop_if_asked();
    }
    return true;
  }
  Propagation propagation(manifold, source, targets, slack);
  if (!propagation.run(std::min(most_bytes / sizeof(Window), 1e9))) return false;
  for (int target = 0; target < static_cast<int>(targets.size()); ++target) {
    visit(target, propagation.geodesics_from(target));
    stop_if_asked();
  }
  return true;
}

}  // namespace sigfem
