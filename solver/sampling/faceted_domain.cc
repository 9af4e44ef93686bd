#include <algorithm>
#include <cmath>
#include <map>

#include "geometry/search.h"
#include "repair/make_polyhedron.h"
#include "sampling/walk_domain.h"

namespace sigfem {
namespace {

/// Curved cells cut into so many straight ones that the difference is far below any sampling error.
std::shared_ptr<const Manifold> straightened(const Manifold& curved) {
  const int dimension = curved.dimension(), roots = curved.roots().cells();
  const int n = std::clamp(static_cast<int>(std::pow(1e5 / roots, 1.0 / dimension)), 2, 64);
  Soup soup;
  soup.ambient_dimension = curved.ambient_dimension();
  for (int root = 0; root < roots; ++root) {
    std::map<std::pair<long, long>, long long> number;
    for (const Reference& xi : lattice_of(curved.kind(), n)) {
      number[{std::lround(n * xi[0]), std::lround(n * xi[1])}] =
          static_cast<long long>(soup.vertices());
      soup.add_vertex(curved.position({root, xi}).data());
    }
    for (const auto& [at, own] : number) {
      const auto [i, j] = at;
      if (i + j == n) continue;
      if (dimension == 1)
        soup.add_piece(Soup::Shape::polyline, {own, own + 1}, root);
      else
        soup.add_piece(Soup::Shape::polygon, {own, own + 1, number.at({i, j + 1})}, root);
      if (dimension == 2 && i + j + 1 < n)
        soup.add_piece(Soup::Shape::polygon,
                       {own + 1, number.at({i + 1, j + 1}), number.at({i, j + 1})}, root);
    }
  }
  return make_polyhedron(std::move(soup));
}

/// Straight lines across segments or triangles, unfolded at each facet. A spot's local
/// coordinates are barycentric.
class FacetedDomain : public WalkDomain {
 public:
  explicit FacetedDomain(const Manifold& shape)
      : WalkDomain(shape.ambient_dimension()),
        given_(&shape),
        straightened_(shape.is_flat() ? nullptr : straightened(shape)),
        flat_(shape.is_flat() ? &shape : straightened_.get()),
        projector_(*flat_),
        corners_(flat_->dimension() + 1),
        positions_(flat_->roots().cells() * corners_, ambient),
        slopes_(positions_),
        neighbours_(positions_.rows()),
        scratch_(ambient) {
    for (int cell = 0; cell < flat_->roots().cells(); ++cell) tabulate(cell);
    if (flat_->topology().junctions() > 0) find_junctions();
    for (Facets* facets : {&rims_, &junctions_}) facets->near.resize(flat_->roots().cells());
  }

  Spot spot_at(const Location& given, double uniform) const override {
    if (starts_.empty() || given.root != last_start_.root || given.xi != last_start_.xi)
      find_starts(given);
    // At a vertex, start a hair's breadth away, in a direction uniform over the cone.
    double angle = uniform * starts_.back().end_angle;
    const Start& start = *std::find_if(starts_.begin(), starts_.end() - 1,
                                       [&](const Start& one) { return angle <= one.end_angle; });
    Spot spot = start.spot;
    if (start.corner < 0) return spot;
    angle = start.end_angle - angle;
    const int a = (start.corner + 1) % 3, b = (start.corner + 2) % 3;
    const auto edge = [&](int k) {
      return distance(corner(spot.cell, k), corner(spot.cell, start.corner), ambient);
    };
    const double hair = 1e-10 * std::min(edge(a), edge(b));
    spot.local[a] = hair * std::sin(start.angle - angle) / edge(a);
    spot.local[b] = hair * std::sin(angle) / edge(b);
    spot.local[start.corner] = 1 - spot.local[a] - spot.local[b];
    return spot;
  }

  void project(const Spot& spot, double* v) const override {
    std::copy_n(v, ambient, scratch_.begin());
    std::fill_n(v, ambient, 0.0);
    for (int k = 1; k < corners_; ++k) {
      const double rate = dot(scratch_.data(), slope(spot.cell, k), ambient);
      for (int c = 0; c < ambient; ++c)
        v[c] += rate * (corner(spot.cell, k)[c] - corner(spot.cell, 0)[c]);
    }
  }

  bool move(Spot& spot, double* v, bool stops, Vector& trail) const override {
    if (junctions_.slots.empty() || spot.step_time == 0)
      return glide(spot, v, stops, trail) != Glide::stopped;
    const double reach = 6 * std::sqrt(spot.step_time);
    Vector nearest(ambient);
    const double before = distance_to(junctions_, spot, INFINITY, nearest.data());
    const Glide step = glide(spot, v, stops, trail);
    if (step != Glide::clear) return step != Glide::stopped;

    // A path that ends on the face where it began may still have touched the junction, as a
    // Brownian bridge does with chance exp(−2ab/h), and is then as likely to be on any other.
    const double after = distance_to(junctions_, spot, reach, nearest.data());
    if (after >= reach || uniform(spot) >= std::exp(-2 * before * after / spot.step_time))
      return true;
    Vector mirrored = scaled(2, difference(nearest, spot.x)), detour;
    project(spot, mirrored.data());
    if (Spot moved = spot;
        glide(moved, mirrored.data(), stops, detour) == Glide::through_junction) {
      spot = moved;
      trail.insert(trail.end(), detour.begin(), detour.end());
    }
    return true;
  }

  double clearance(const Spot& spot, double reach, double* nearest) const override {
    return distance_to(rims_, spot, reach, nearest);
  }

 private:
  enum class Glide { clear, through_junction, stopped };
  /// Some facets, as slots.
  struct Facets {
    std::vector<int> slots;
    /// For each cell, those that can be nearest to some point of it, and a bound on how near.
    struct Near {
      std::vector<int> slots;
      double least = -1;
    };
    mutable std::vector<Near> near;
  };

  /// Steele, Lea and Flood's SplitMix64.
  static double uniform(Spot& spot) {
    std::uint64_t z = spot.luck += 0x9E3779B97F4A7C15;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
    z = (z ^ z >> 27) * 0x94D049BB133111EB;
    return std::ldexp(double((z ^ z >> 31) >> 11), -53);
  }

  Glide glide(Spot& spot, double* v, bool stops, Vector& trail) const {
    Glide outcome = Glide::clear;
    constexpr int most_crossings = 100000;  // rounding could keep a path circling a vertex
    for (int crossing = 0, entry = -1; crossing < most_crossings; ++crossing) {
      Reference rates{};
      double share = 1;
      int exit = -1;
      for (int k = 0; k < corners_; ++k) {
        rates[k] = dot(v, slope(spot.cell, k), ambient);
        if (k == entry || spot.local[k] + share * rates[k] >= 0) continue;
        share = -spot.local[k] / rates[k];
        exit = k;
      }
      for (int k = 0; k < corners_; ++k)
        spot.local[k] = k == exit ? 0 : std::max(0.0, spot.local[k] + share * rates[k]);
      settle(spot);
      trail.insert(trail.end(), spot.x.begin(), spot.x.end());
      if (exit < 0) break;
      const int slot = spot.cell * corners_ + exit;
      for (int c = 0; c < ambient; ++c) v[c] *= 1 - share;
      if (neighbours_[slot] < 0) {
        const Vector rise = slopes_.row(slot);
        if (!meet_wall(spot, scaled(1 / norm(rise), rise).data(), v, stops)) return Glide::stopped;
        entry = exit;
        continue;
      }
      int to = neighbours_[slot];
      if (const auto pages = pages_.find(slot); pages != pages_.end()) {
        to = pages->second[static_cast<std::size_t>(uniform(spot) * double(pages->second.size()))];
        outcome = Glide::through_junction;
      }
      entry = cross(spot, exit, to == spot.cell ? -1 : to, v);
    }
    return outcome;
  }

  /// Beyond `reach` it may only say that the distance is at least that.
  double distance_to(const Facets& facets, const Spot& spot, double reach, double* nearest) const {
    const Facets::Near& near = facets_near(facets, spot.cell);
    if (near.least > reach) return near.least;
    double least = infinity;
    for (const int rim : near.slots) {
      const double gap = distance_to_facet(rim, spot.x.data());
      if (gap < least) std::copy(scratch_.begin(), scratch_.end(), nearest);
      least = std::min(least, gap);
    }
    return least;
  }

  /// One of the triangles round a vertex, or the one cell of any other start.
  struct Start {
    Spot spot;
    int corner;
    double angle, end_angle;
  };

  const double* corner(int cell, int k) const { return positions_[cell * corners_ + k]; }
  /// The gradient of a barycentric coordinate.
  const double* slope(int cell, int k) const { return slopes_[cell * corners_ + k]; }

  void tabulate(int cell) {
    const Matrix gradients = flat_->gradients({cell, {}});
    for (int k = 0; k < corners_; ++k) {
      const int slot = cell * corners_ + k;
      flat_->embed({cell, corner_of(k)}, positions_[slot]);
      // The coordinate of corner 0 is 1 less the others.
      for (int j = 0; j < corners_ - 1; ++j)
        add(slopes_[slot], k == 0 ? -1 : k == j + 1 ? 1 : 0, gradients[j], ambient);
      // A segment's facet k holds its corner k, and a triangle's faces it.
      neighbours_[slot] = flat_->topology().neighbour(cell, corners_ == 2 ? 1 - k : k);
      if (neighbours_[slot] < 0) rims_.slots.push_back(slot);
    }
  }

  void find_junctions() {
    const std::vector<Facet> edges = sorted_facets(flat_->roots());
    for (std::size_t first = 0, count = 0; first < edges.size(); first += count) {
      count = copies_at(edges, first);
      if (count <= 2) continue;
      std::vector<int> cells;
      for (std::size_t k = first; k < first + count; ++k) cells.push_back(edges[k].cell);
      for (std::size_t k = first; k < first + count; ++k)
        pages_[3 * edges[k].cell + edges[k].number] = cells;
      junctions_.slots.push_back(3 * edges[first].cell + edges[first].number);
    }
  }

  void settle(Spot& spot) const {
    const double total = spot.local[0] + spot.local[1] + spot.local[2];
    std::fill(spot.x.begin(), spot.x.end(), 0.0);
    for (int k = 0; k < corners_; ++k)
      add(spot.x.data(), spot.local[k] /= total, corner(spot.cell, k), ambient);
  }

  /// Takes the spot and v over the facet that faces corner `exit` to a cell, or for −1 mirrors v.
  /// Returns the corner that faces the facet afterwards.
  int cross(Spot& spot, int exit, int to, double* v) const {
    const int from = spot.cell;
    const double speed = -add_normal(spot, exit, v, std::nullopt);
    int entry = exit;
    if (to >= 0) {
      const int *old_vertices = flat_->roots().cell(from), *new_vertices = flat_->roots().cell(to);
      Reference local{};
      for (int k = 0; k < corners_; ++k) {
        const auto same =
            std::find(old_vertices, old_vertices + corners_, new_vertices[k]) - old_vertices;
        if (same == corners_ || same == exit)
          entry = k;
        else
          local[k] = spot.local[same];
      }
      spot.cell = to;
      spot.local = local;
    }
    add_normal(spot, entry, v, speed);
    return entry;
  }

  /// Adds so much of the unit normal that points from a facet to its corner, or else takes that
  /// component out of v. Returns the component.
  double add_normal(const Spot& spot, int corner, double* v, std::optional<double> amount) const {
    const double* covector = slope(spot.cell, corner);
    const Vector skewed = is_skewed() ? raised(spot, {covector, covector + ambient}) : Vector();
    const double* normal = skewed.empty() ? covector : skewed.data();
    const double length = std::sqrt(dot(normal, covector, ambient)),
                 component = dot(v, covector, ambient) / length;
    add(v, amount.value_or(-component) / length, normal, ambient);
    return component;
  }

  void find_starts(const Location& given) const {
    last_start_ = given;
    const Location at =
        flat_ == given_ ? given : projector_.nearest(given_->position(given)).location;
    const Reference local{std::max(0.0, 1 - at.xi[0] - at.xi[1]), at.xi[0], at.xi[1]};
    starts_ = {{{flat_->position(at), at.root, local, {}}, -1, 0, 0}};
    const auto heaviest = std::max_element(local.begin(), local.end());
    if (corners_ == 2 || *heaviest < 1 - 1e-9) return;

    const Vector x = starts_[0].spot.x;
    const std::vector<int>& vertices = flat_->roots().corners;
    starts_.clear();
    for (int slot = 0; slot < static_cast<int>(vertices.size()); ++slot) {
      if (vertices[slot] != vertices[3 * at.root + (heaviest - local.begin())]) continue;
      const int cell = slot / 3, k = slot % 3;
      const Vector a = difference(positions_.row(3 * cell + (k + 1) % 3), x),
                   b = difference(positions_.row(3 * cell + (k + 2) % 3), x);
      const double angle = std::acos(std::clamp(dot(a, b) / (norm(a) * norm(b)), -1.0, 1.0));
      starts_.push_back(
          {{x, cell, {}, {}}, k, angle, angle + (starts_.empty() ? 0 : starts_.back().end_angle)});
    }
  }

  /// Leaves the nearest point of the facet in `scratch_`.
  double distance_to_facet(int rim, const double* x) const {
    const int cell = rim / corners_, k = rim % corners_;
    return distance_to_segment(x, corner(cell, (k + 1) % corners_),
                               corner(cell, (k + corners_ - 1) % corners_), scratch_);
  }

  const Facets::Near& facets_near(const Facets& facets, int cell) const {
    Facets::Near& near = facets.near[cell];
    if (near.least >= 0) return near;
    double size = 0, least = infinity;
    for (int k = 1; k < corners_; ++k)
      size = std::max(size, distance(corner(cell, 0), corner(cell, k), ambient));
    const Topology& topology = flat_->topology();
    std::vector<std::pair<double, int>> gaps;
    for (const int rim : facets.slots)
      if (topology.component_of(rim / corners_) == topology.component_of(cell))
        least =
            std::min(least, gaps.emplace_back(distance_to_facet(rim, corner(cell, 0)), rim).first);
    for (const auto& [gap, rim] : gaps)
      if (gap <= least + 2 * size) near.slots.push_back(rim);
    near.least = std::max(0.0, least - size);
    return near;
  }

  const Manifold* given_;
  std::shared_ptr<const Manifold> straightened_;
  const Manifold* flat_;
  Projector projector_;
  int corners_;
  /// By slot, cell · corners + k.
  Matrix positions_, slopes_;
  std::vector<int> neighbours_;
  Facets rims_, junctions_;
  /// By the slot of a junction: all the cells there.
  std::map<int, std::vector<int>> pages_;

  // Found when first needed.
  mutable Location last_start_;
  mutable std::vector<Start> starts_;
  mutable Vector scratch_;
};

}  // namespace

std::unique_ptr<WalkDomain> make_faceted_domain(const Manifold& shape) {
  return std::make_unique<FacetedDomain>(shape);
}

}  // namespace sigfem
