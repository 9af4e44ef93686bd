#include "fem/cutting.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "fem/fine_sampling.h"
#include "fem/mesh.h"
#include "geometry/shapes.h"
#include "support/errors.h"
#include "support/stop.h"

namespace sigfem {
namespace {

Reference between(const Reference& a, const Reference& b, double share) {
  return {a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), 0};
}

/// The set, as the roots of a manifold see it.
struct SetOnRoots {
  /// The two ends of a line in a root's coordinates.
  using Line = std::array<Reference, 2>;

  std::vector<bool> holds(int root, const std::vector<Reference>& places) const {
    std::vector<Location> locations;
    locations.reserve(places.size());
    for (const Reference& xi : places) locations.push_back({root, xi});
    const Matrix values = sample(condition, manifold, locations);
    return {values.entries().begin(), values.entries().end()};
  }

  /// A point of the border on each line. None if both ends of some line are on one side.
  std::optional<std::vector<Reference>> crossings(int root, std::vector<Line> lines) const {
    const auto at_share = [&](double share) {
      std::vector<Reference> places;
      places.reserve(lines.size());
      for (const auto& [from, to] : lines) places.push_back(between(from, to, share));
      return places;
    };
    const std::vector<bool> first = holds(root, at_share(0)), last = holds(root, at_share(1));
    if (!std::equal(first.begin(), first.end(), last.begin(), std::not_equal_to<>()))
      return std::nullopt;
    constexpr int halvings = 44;
    for (int done = 0; done < halvings && !lines.empty(); ++done) {
      const std::vector<Reference> middles = at_share(0.5);
      const std::vector<bool> sides = holds(root, middles);
      for (std::size_t k = 0; k < lines.size(); ++k)
        lines[k][sides[k] == first[k] ? 0 : 1] = middles[k];
    }
    return at_share(0.5);
  }

  /// The shares of a line at which it crosses the border, between some rising ones.
  Vector shares_of_crossings(int root, const Line& line, const Vector& tried) const {
    std::vector<Reference> places;
    for (const double share : tried) places.push_back(between(line[0], line[1], share));
    const std::vector<bool> sides = holds(root, places);
    std::vector<Line> brackets;
    for (std::size_t k = 1; k < places.size(); ++k)
      if (sides[k] != sides[k - 1]) brackets.push_back({places[k - 1], places[k]});
    Vector shares;
    for (const Reference& xi : crossings(root, brackets).value_or(std::vector<Reference>()))
      shares.push_back(distance(xi.data(), line[0].data(), 2) /
                       distance(line[1].data(), line[0].data(), 2));
    return shares;
  }

  double gap(int root, const Reference& a, const Reference& b) const {
    return distance(manifold.position({root, a}), manifold.position({root, b}));
  }

  const Manifold& manifold;
  const Coefficients& condition;
};

/// A cell is searched from this far inside, so that it takes its own side of a border along a
/// facet.
constexpr double inset = 1e-11;

std::pair<Complex, std::vector<CutRoot>> cut_curve(const SetOnRoots& set, double accuracy) {
  const Complex& whole = set.manifold.roots();
  Complex roots{CellKind::line, whole.vertices, {}};
  std::vector<CutRoot> pieces;
  for (int root = 0; root < whole.cells(); ++root) {
    Vector tried{inset, 1 - inset};
    for (const WeightedPoint& sample :
         CellSamples(set.condition, Chart::of_root(set.manifold, root), 8,
                     double(fine_samples(1)) / whole.cells())
             .points)
      tried.push_back(std::clamp(sample.xi[0], inset, 1 - inset));
    std::sort(tried.begin(), tried.end());
    Vector ends{0};
    for (const double share : set.shares_of_crossings(root, {corner_of(0), corner_of(1)}, tried))
      if (std::min(share, 1 - share) > accuracy) ends.push_back(share);
    ends.push_back(1);
    for (std::size_t k = 1; k < ends.size(); ++k) {
      roots.corners.push_back(k == 1 ? whole.cell(root)[0] : roots.vertices - 1);
      roots.corners.push_back(k + 1 == ends.size() ? whole.cell(root)[1] : roots.vertices++);
      const Reference from{ends[k - 1]}, to{ends[k]};
      pieces.push_back({root, {from, to, from}, set.holds(root, {between(from, to, 0.5)})[0]});
    }
  }
  return {roots, pieces};
}

/// Cuts one triangle at points on its edges, and bends the new edges onto the border.
class TriangleCut {
 public:
  /// For the edge that faces each corner: the share from the next corner to a point on it, or 0.
  using Shares = std::array<double, 3>;

  /// The border may be off by the length `slack`.
  TriangleCut(const SetOnRoots& set, const Cell& cell, const Shares& shares, double slack)
      : set_(set), root_(cell.root), slack_(slack) {
    std::array<int, 3> on_edges{};
    for (int k = 0; k < 3; ++k) points_[k] = cell.location(corner_of(k)).xi;
    for (int k = 0; k < 3; ++k) {
      points_[3 + k] = between(points_[(k + 1) % 3], points_[(k + 2) % 3], shares[k]);
      on_edges[k] = shares[k] > 0 ? 3 + k : -1;
    }
    split({0, 1, 2}, on_edges);
    std::vector<CutRoot> bent = pieces;
    for (std::size_t part = 0; part < parts.size(); ++part)
      for (int edge = 0; edge < 3; ++edge)
        if (is_border(part, edge)) fits = fits && bend(bent[part], edge);
    const double due = fine_samples(2) * share_of(cell, set.manifold);
    for (const CutRoot& piece : bent)
      fits = fits && is_regular(piece) && is_on_one_side(piece, due);
    if (fits) pieces = std::move(bent);
  }

  /// The corners of each part: 0 to 2 are the triangle's, and 3 to 5 the points on its edges.
  std::vector<std::array<int, 3>> parts;
  std::vector<CutRoot> pieces;
  /// If they do not follow the border, they are straight, and each is on the side of its centre.
  bool fits = true;

 private:
  void split(const std::array<int, 3>& corners, const std::array<int, 3>& on_edges) {
    // The shortest cut first, which leaves the best angles.
    std::pair<double, int> best{infinity, -1};
    for (int k = 0; k < 3; ++k)
      if (on_edges[k] >= 0)
        best = std::min(best, {set_.gap(root_, points_[corners[k]], points_[on_edges[k]]), k});
    if (const int k = best.second; k >= 0) {
      const int next = (k + 1) % 3, last = (k + 2) % 3;
      split({corners[k], corners[next], on_edges[k]}, {-1, -1, on_edges[last]});
      split({corners[k], on_edges[k], corners[last]}, {-1, on_edges[next], -1});
      return;
    }
    parts.push_back(corners);
    CutRoot& piece = pieces.emplace_back(
        CutRoot{root_, {points_[corners[0]], points_[corners[1]], points_[corners[2]]}});
    piece.is_inside = set_.holds(root_, {piece.location(centre_of(CellKind::triangle)).xi})[0];
  }

  bool is_border(std::size_t part, int edge) const {
    for (std::size_t other = 0; other < parts.size(); ++other) {
      const auto shares_corner = [&](int k) {
        return std::count(parts[other].begin(), parts[other].end(), parts[part][k % 3]) > 0;
      };
      if (pieces[other].is_inside != pieces[part].is_inside && shares_corner(edge + 1) &&
          shares_corner(edge + 2))
        return true;
    }
    return false;
  }

  /// Returns whether the edge then follows the border.
  bool bend(CutRoot& piece, int edge) const {
    const Reference &from = piece.corners[(edge + 1) % 3], &to = piece.corners[(edge + 2) % 3];
    if (set_.gap(root_, from, to) < slack_) return true;
    // The shares of the polynomial's points, and then some between them.
    Vector shares;
    for (int k = 0; k < CutRoot::bend_points; ++k) shares.push_back(CutRoot::bend_share(k));
    for (int k = 0; k <= CutRoot::bend_points; ++k)
      shares.push_back(((k > 0 ? shares[k - 1] : 0) + (k < CutRoot::bend_points ? shares[k] : 1)) /
                       2);
    std::vector<SetOnRoots::Line> normals;
    for (const double s : shares) {
      const Reference foot = between(from, to, s);
      const double across = s * (1 - s) * (to[1] - from[1]),
                   along = s * (1 - s) * (to[0] - from[0]);
      normals.push_back(
          {{{foot[0] - across, foot[1] + along, 0}, {foot[0] + across, foot[1] - along, 0}}});
    }
    const std::optional<std::vector<Reference>> found = set_.crossings(root_, normals);
    if (!found) return false;
    const auto follows = [&] {
      for (std::size_t k = 0; k < shares.size(); ++k) {
        const Reference xi =
            between(corner_of((edge + 1) % 3), corner_of((edge + 2) % 3), shares[k]);
        if (set_.gap(root_, piece.location(xi).xi, (*found)[k]) > slack_) return false;
      }
      return true;
    };
    if (follows()) return true;
    for (int k = 0; k < CutRoot::bend_points; ++k) {
      const Reference foot = between(from, to, shares[k]);
      Reference& offset = piece.bends[edge].emplace_back();
      for (const int c : {0, 1})
        offset[c] = ((*found)[k][c] - foot[c]) / (shares[k] * (1 - shares[k]));
    }
    return follows();
  }

  /// Whether the bends leave its Jacobian within a factor of 2 of the straight triangle's.
  static bool is_regular(const CutRoot& piece) {
    const auto area = [](const Reference& a, const Reference& b, const Reference& c) {
      return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
    };
    if (piece.bends[0].size() + piece.bends[1].size() + piece.bends[2].size() == 0) return true;
    constexpr double step = 0.01;
    const double straight =
        square(step) * area(piece.corners[0], piece.corners[1], piece.corners[2]);
    const std::vector<Reference> places = lattice_of(CellKind::triangle, 4);
    return std::all_of(places.begin(), places.end(), [&](const Reference& xi) {
      const double ratio = area(piece.location(xi).xi, piece.location({xi[0] + step, xi[1]}).xi,
                                piece.location({xi[0], xi[1] + step}).xi) /
                           straight;
      return ratio > 0.5 && ratio < 2;
    });
  }

  /// But for the slack along its edges. `due` samples would see the narrowest part of the set.
  bool is_on_one_side(const CutRoot& piece, double due) const {
    const Chart chart =
        Chart::of(set_.manifold, [&](const Reference& xi) { return piece.location(xi); });
    const std::vector<WeightedPoint> samples = CellSamples(set_.condition, chart, 12, due).points;
    const Matrix values = chart.sample(set_.condition, samples);
    for (int i = 0; i < values.rows(); ++i) {
      if ((values[i][0] != 0) == piece.is_inside) continue;
      const Reference& xi = samples[i].xi;
      double clearance = infinity;
      for (int k = 0; k < 3; ++k) {
        const double weight = hat(CellKind::triangle, k, xi);
        clearance = std::min(
            clearance, set_.gap(root_, piece.location(xi).xi,
                                piece.location(between(corner_of(k), xi, 1 / (1 - weight))).xi));
      }
      if (clearance > 2 * slack_) return false;
    }
    return true;
  }

  const SetOnRoots& set_;
  int root_;
  double slack_;
  std::array<Reference, 6> points_{};
};

/// Bisects a mesh until each of its triangles can be cut.
class SurfaceCut {
 public:
  SurfaceCut(const SetOnRoots& set, double accuracy, double least_size)
      : set_(set), mesh_(set.manifold, 1), accuracy_(accuracy), least_size_(least_size) {}

  std::pair<Complex, std::vector<CutRoot>> run(double most_cells) {
    for (;;) {
      stop_if_asked();
      find_edge_points();
      std::vector<Splits> splits(mesh_.size());
      for (int cell = 0; cell < mesh_.size(); ++cell)
        splits[cell].everywhere = int(!cut_of(cell).fits && known(cell).size > least_size_);
      if (std::none_of(splits.begin(), splits.end(),
                       [](const Splits& one) { return one.everywhere > 0; }))
        return assemble();
      mesh_.split(splits);
      if (mesh_.size() > set_.manifold.roots().cells() + most_cells)
        refuse("its border is too intricate for Solver/Most unknowns; raise that or the Tolerance");
    }
  }

 private:
  /// By its vertices, rising.
  using Edge = std::pair<int, int>;
  /// What has been found of a cell, which later rounds need again.
  struct Known {
    double size = 0;
    std::array<Vector, 3> crossings;
    std::map<TriangleCut::Shares, TriangleCut> cuts;
  };

  /// With whether the cell runs along it backwards.
  std::pair<Edge, bool> edge_of(int cell, int edge) const {
    const int *vertices = mesh_.complex().cell(cell), from = vertices[(edge + 1) % 3],
              to = vertices[(edge + 2) % 3];
    return {std::minmax(from, to), from > to};
  }

  Known& known(int index) {
    const Cell& cell = mesh_.cells()[index];
    const auto [entry, is_new] = known_.try_emplace({cell.root, cell.origin, cell.axes});
    Known& found = entry->second;
    if (!is_new) return found;
    found.size = longest_edge(set_.manifold, cell);
    const auto corner = [&](int k) {
      return cell.location(between(corner_of(k % 3), centre_of(CellKind::triangle), inset)).xi;
    };
    for (int edge = 0; edge < 3; ++edge)
      for (const double share : set_.shares_of_crossings(
               cell.root, {corner(edge + 1), corner(edge + 2)}, {0, 0.25, 0.5, 0.75, 1}))
        if (std::min(share, 1 - share) > accuracy_) found.crossings[edge].push_back(share);
    return found;
  }

  /// Each edge gets the first crossing that either side finds. If there are more, no cut will fit.
  void find_edge_points() {
    edge_points_.clear();
    for (int cell = 0; cell < mesh_.size(); ++cell)
      for (int k = 0; k < 3; ++k)
        if (const Vector& shares = known(cell).crossings[k]; !shares.empty()) {
          const auto [edge, is_reversed] = edge_of(cell, k);
          edge_points_.try_emplace(edge, is_reversed ? 1 - shares[0] : shares[0]);
        }
  }

  const TriangleCut& cut_of(int cell) {
    TriangleCut::Shares shares{};
    for (int k = 0; k < 3; ++k)
      if (const auto [edge, is_reversed] = edge_of(cell, k); edge_points_.count(edge) > 0)
        shares[k] = is_reversed ? 1 - edge_points_[edge] : edge_points_[edge];
    Known& own = known(cell);
    // A crossing that was moved to a vertex takes half of this.
    const double slack = 2 * accuracy_ * own.size;
    return own.cuts.try_emplace(shares, set_, mesh_.cells()[cell], shares, slack).first->second;
  }

  std::pair<Complex, std::vector<CutRoot>> assemble() {
    Complex roots{CellKind::triangle, mesh_.complex().vertices, {}};
    std::map<Edge, int> numbers;
    for (const auto& [edge, share] : edge_points_) numbers[edge] = roots.vertices++;
    std::vector<CutRoot> pieces;
    for (int cell = 0; cell < mesh_.size(); ++cell) {
      const TriangleCut& cut = cut_of(cell);
      pieces.insert(pieces.end(), cut.pieces.begin(), cut.pieces.end());
      for (const std::array<int, 3>& part : cut.parts)
        for (const int k : part)
          roots.corners.push_back(k < 3 ? mesh_.complex().cell(cell)[k]
                                        : numbers[edge_of(cell, k - 3).first]);
    }
    return {roots, pieces};
  }

  const SetOnRoots& set_;
  Mesh mesh_;
  double accuracy_, least_size_;
  std::map<std::tuple<int, Reference, std::array<Reference, 3>>, Known> known_;
  /// The share from the first vertex.
  std::map<Edge, double> edge_points_;
};

}  // namespace

std::shared_ptr<const CutManifold> cut_along(std::shared_ptr<const Manifold> shape,
                                             const Coefficients& condition, double accuracy,
                                             double least_size, double most_cells) {
  if (shape->kind() == CellKind::quadrilateral) shape = std::make_shared<Triangulated>(shape);
  const SetOnRoots set{*shape, condition};
  auto [roots, pieces] = shape->dimension() == 1
                             ? cut_curve(set, accuracy)
                             : SurfaceCut(set, accuracy, least_size).run(most_cells);
  return std::make_shared<CutManifold>(shape, std::move(roots), std::move(pieces));
}

}  // namespace sigfem
