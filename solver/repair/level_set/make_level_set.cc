#include "repair/level_set/make_level_set.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <map>

#include "repair/cgal/delaunay_refinement.h"
#include "repair/cgal/nearest_points.h"
#include "repair/level_set/continuation.h"
#include "repair/level_set/sheets.h"
#include "support/stop.h"

namespace sigfem {

namespace {

using Triple = Eigen::Vector3d;

/// The cosine of the most by which the normals over a simplex differ from its own. The nearer that
/// is to a right angle, the fewer the roots, and the more their maps distort.
constexpr double least_cosine = 0.76;
/// More vertices than these show a singularity.
constexpr std::size_t most_vertices = 6000;

Triple triple(const Reference& x) { return {x[0], x[1], x[2]}; }

class CoarseMesh {
 public:
  /// If one of several components is meant alone, the zeros of `guide` are those of that one.
  CoarseMesh(const ImplicitFunction& f, Scalars guide, const Bounds& bounds,
             std::vector<Zero> samples)
      : f_(f),
        guide_(std::move(guide)),
        is_alone_(guide_),
        bounds_(bounds),
        samples_(std::move(samples)) {
    if (f.dimension == 2)
      trace_curves();
    else
      triangulate();
    const int corners = corner_count(simplices.kind);
    for (int slot = 0; slot < corners * simplices.cells(); ++slot)
      if (const int a = simplices.corners[slot],
          b = simplices.cell(slot / corners)[(slot + 1) % corners];
          a < b)
        check_has_no_crease(vertices[a], vertices[b]);
  }

  std::vector<Zero> vertices;
  Complex simplices;

 private:
  std::optional<Zero> zero_near(const Triple& start, double reach) const {
    return sigfem::zero_near(f_, {start[0], start[1], start[2]}, reach);
  }

  /// As long as the simplex is large. It is on the side of the gradient if the corners turn as
  /// LevelSet needs them.
  Triple normal_of(const Zero* corners) const {
    const Triple a = triple(corners[0].x);
    return (triple(corners[1].x) - a)
        .cross(f_.dimension == 2 ? Triple::UnitZ() : Triple(triple(corners[2].x) - a));
  }

  /// Whether the simplex is lifted onto a patch of the zeros, with no fold and no jump.
  bool lifts_well(const Zero* corners) const {
    const Triple normal = normal_of(corners).normalized(), first = triple(corners[0].x);
    const double edge = (triple(corners[1].x) - first).norm();
    for (const Reference& xi : lattice_of(simplices.kind, f_.dimension == 2 ? 8 : 4)) {
      Reference x{};
      if (!f_.lift(corners, {1 - xi[0] - xi[1], xi[0], xi[1]}, x.data()) ||
          !(normal.dot(triple(f_.zero_at(x.data()).normal)) > least_cosine) ||
          std::abs(normal.dot(triple(x) - first)) > edge / 2)
        return false;
      bounds_.check_holds(x, f_.dimension);
    }
    return true;
  }

  /// Halves parts of an edge towards where the normal turns most. At a crease that never lessens.
  void check_has_no_crease(const Zero& a, const Zero& b) const {
    constexpr int parts = 4;
    constexpr double least_turn = 5e-3;
    const auto at = [&](double share) {
      Reference x{};
      f_.lift(std::array{a, b, b}.data(), {1 - share, share, 0}, x.data());
      return f_.zero_at(x.data());
    };
    const auto turn = [](const Zero& one, const Zero& other) {
      return (triple(one.normal) - triple(other.normal)).norm();
    };
    for (int part = 0; part < parts; ++part) {
      double start = double(part) / parts, width = 1.0 / parts;
      for (Zero low = at(start), high = at(start + width); turn(low, high) > least_turn;) {
        if ((triple(high.x) - triple(low.x)).norm() < least_turn * least_share * f_.size)
          refuse_as_singular(low.x, f_.dimension);
        const Zero middle = at(start + (width /= 2));
        const bool is_later = turn(middle, high) > turn(low, middle);
        (is_later ? low : high) = middle;
        start += is_later ? width : 0;
      }
    }
  }

  /// An even choice among the samples that no cell of the mesh accounts for.
  std::vector<Zero> missed_samples() const {
    Vector reaches(vertices.size());
    const int corners = corner_count(simplices.kind);
    for (int slot = 0; slot < corners * simplices.cells(); ++slot)
      for (int k = 0; k < corners; ++k) {
        const int a = simplices.corners[slot], b = simplices.cell(slot / corners)[k];
        reaches[a] = std::max(reaches[a], distance(vertices[a].x.data(), vertices[b].x.data(), 3));
      }
    constexpr double within_a_cell = 0.4, among_seeds = 0.7;
    std::vector<Zero> missed;
    std::size_t last = 0;
    for (const Zero& sample : samples_) {
      bool is_covered = false;
      for (std::size_t k = 0; k < vertices.size() && !is_covered; ++k) {
        const std::size_t vertex = (last + k) % vertices.size();
        is_covered = covers(vertices[vertex], reaches[vertex], within_a_cell, sample);
        if (is_covered) last = vertex;
      }
      if (!is_covered && std::none_of(missed.rbegin(), missed.rend(), [&](const Zero& seed) {
            return covers(seed, longest_edge(), among_seeds, sample);
          }))
        missed.push_back(sample);
    }
    return missed;
  }

  double longest_edge() const { return f_.size / 2; }

  /// A curve needs no triangulation: it is followed, in the longest steps that lift well.
  void trace_curves() {
    simplices.kind = CellKind::line;
    for (std::vector<Zero> missed; !(missed = missed_samples()).empty();) {
      const int first = simplices.vertices++;
      const Zero start = vertices.emplace_back(missed[0]);
      for (double step = longest_edge();;) {
        const Zero here = vertices.back();
        if (step < least_share * f_.size || vertices.size() > most_vertices)
          refuse_as_singular(here.x, 2);
        const Triple tangent = Triple::UnitZ().cross(triple(here.normal));
        const bool closes = simplices.vertices > first + 2 && covers(here, 1.5 * step, 0, start) &&
                            tangent.dot(triple(start.x) - triple(here.x)) > 0;
        const std::optional<Zero> next =
            closes ? start : zero_near(triple(here.x) + step * tangent, step);
        if (!next || !lifts_well(std::array{here, *next, Zero()}.data())) {
          step *= 0.7;
          continue;
        }
        simplices.corners.insert(simplices.corners.end(),
                                 {simplices.vertices - 1, closes ? first : simplices.vertices});
        if (closes) break;
        vertices.push_back(*next);
        ++simplices.vertices;
        step = std::min(1.3 * step, longest_edge());
      }
    }
  }

  /// Delaunay refinement, from more seeds each round, until all is well.
  void triangulate() {
    constexpr int most_rounds = 60;
    const Triple centre = (triple(bounds_.low) + triple(bounds_.high)) / 2;
    const double radius = (triple(bounds_.high) - centre).norm();
    const auto in_unit_ball = [&](const double* at) {
      const Triple x = centre + radius * Triple(at[0], at[1], at[2]);
      if (is_alone_) return guide_(x.data());
      const bool is_within = x == x.cwiseMax(triple(bounds_.low)).cwiseMin(triple(bounds_.high));
      return is_within ? f_.value(x.data()) : 1;
    };
    std::vector<Zero> added = missed_samples();
    for (int round = 0; !added.empty(); ++round) {
      stop_if_asked();
      if (round == most_rounds || vertices.size() > most_vertices)
        refuse_as_singular(added[0].x, 3);
      std::vector<Vector> seeds;
      for (const auto* zeros : {&vertices, &added})
        for (const Zero& zero : *zeros) {
          const Triple x = (triple(zero.x) - centre) / radius;
          seeds.push_back({x[0], x[1], x[2]});
        }
      const Triangulation found = refine_delaunay(in_unit_ball, seeds, longest_edge() / 2 / radius);
      vertices.clear();
      for (const Vector& in_ball : found.vertices) {
        const Triple x = centre + radius * Triple(in_ball[0], in_ball[1], in_ball[2]);
        const Zero as_found = f_.zero_at(x.data());
        vertices.push_back(is_alone_ ? zero_near(x, longest_edge()).value_or(as_found) : as_found);
      }
      simplices = {CellKind::triangle, static_cast<int>(vertices.size()), {}};
      for (auto [a, b, c] : found.triangles) {
        if (normal_of(std::array{vertices[a], vertices[b], vertices[c]}.data())
                .dot(triple(vertices[a].normal)) < 0)
          std::swap(b, c);
        simplices.corners.insert(simplices.corners.end(), {a, b, c});
      }
      added = centres_of_faults();
      if (added.empty()) added = missed_samples();
    }
  }

  /// For each triangle, whether the mesh is no oriented closed surface at it.
  std::vector<bool> torn_triangles() const {
    std::map<std::pair<int, int>, int> counts;
    const auto edge_at = [&](int slot) {
      return std::pair(simplices.corners[slot], simplices.cell(slot / 3)[(slot + 1) % 3]);
    };
    const std::vector<int> fans = fans_of(simplices, false);
    std::vector<int> fan_of_vertex(vertices.size());
    for (int slot = 0; slot < 3 * simplices.cells(); ++slot) {
      ++counts[edge_at(slot)];
      fan_of_vertex[simplices.corners[slot]] = fans[slot];
    }
    std::vector<bool> is_torn(simplices.cells());
    for (int slot = 0; slot < 3 * simplices.cells(); ++slot)
      if (const auto [a, b] = edge_at(slot);
          counts[{a, b}] != 1 || counts[{b, a}] != 1 || fan_of_vertex[a] != fans[slot])
        is_torn[slot / 3] = true;
    return is_torn;
  }

  /// The zeros over the circumcentres of the triangles that will not do, the smallest first.
  std::vector<Zero> centres_of_faults() const {
    const std::vector<bool> is_torn = torn_triangles();
    std::multimap<double, Zero> by_radius;
    for (int cell = 0; cell < simplices.cells(); ++cell) {
      const int* v = simplices.cell(cell);
      const std::array corners{vertices[v[0]], vertices[v[1]], vertices[v[2]]};
      if (!is_torn[cell] && lifts_well(corners.data())) continue;
      const Triple first = triple(corners[0].x), a = triple(corners[1].x) - first,
                   b = triple(corners[2].x) - first, normal = a.cross(b),
                   offset = (a.squaredNorm() * b - b.squaredNorm() * a).cross(normal) /
                            (2 * normal.squaredNorm());
      const double radius = offset.norm();
      if (!(radius > least_share * f_.size)) refuse_as_singular(corners[0].x, 3);
      // The centre may lie deep within a thin part, where Newton's method is lost.
      std::optional<Zero> centre;
      for (double share = 1; !centre && share > least_share; share /= 2) {
        const Triple step = share * offset, up = triple(corners[0].normal),
                     along = step - step.dot(up) * up;
        centre = is_alone_ ? zero_over(f_, corners[0], {along[0], along[1], along[2]})
                           : zero_near(first + step, 2 * radius);
        if (centre && is_alone_ && !(triple(centre->normal).dot(up) > 0)) centre.reset();
      }
      if (!centre) refuse_as_singular(corners[0].x, 3);
      by_radius.emplace(radius, *centre);
    }
    std::vector<Zero> centres;
    for (const auto& entry : by_radius)
      if (std::none_of(centres.begin(), centres.end(), [&](const Zero& other) {
            return covers(other, entry.first, 0, entry.second);
          }))
        centres.push_back(entry.second);
    return centres;
  }

  const ImplicitFunction& f_;
  Scalars guide_;
  bool is_alone_;
  Bounds bounds_;
  std::vector<Zero> samples_;
};

/// Delaunay refinement needs triangles smaller than the gap to any other sheet that it sees. So
/// this shows it one alone, by the height over the tangent planes of its nearest zeros.
CoarseMesh mesh_of_sheet(const ImplicitFunction& f, const Bounds& bounds,
                         const std::vector<Zero>& sheet) {
  Matrix points(int(sheet.size()), 3);
  for (int i = 0; i < points.rows(); ++i) std::copy_n(sheet[i].x.begin(), 3, points[i]);
  const PrincipalAxes principal(points);
  const NearestPoints search(points, principal);
  const auto height = [&](const double* x) {
    const Zero& nearest = sheet[search.to(x, 1)[0].point];
    const Triple offset = Triple(x) - triple(nearest.x), normal = triple(nearest.normal);
    // Close to the sheet the function itself is exact.
    const double rough = normal.dot(offset);
    if (2 * std::abs(rough) > offset.norm()) return rough;
    const Triple step = offset - rough * normal;
    const std::optional<Zero> foot = zero_over(f, nearest, {step[0], step[1], step[2]});
    return foot && triple(foot->normal).dot(normal) > 0
               ? triple(foot->normal).dot(Triple(x) - triple(foot->x))
               : rough;
  };
  return {f, height, bounds, sheet};
}

}  // namespace

std::shared_ptr<const LevelSet> make_level_set(const std::function<double(const double*)>& given,
                                               int dimension, const Bounds& bounds) {
  const Scalars function = continued(given, dimension, bounds);
  const double sign = function(bounds.low.data()) < 0 ? -1 : 1;
  ImplicitFunction f{[=](const double* x) { return sign * function(x); }, dimension,
                     (triple(bounds.high) - triple(bounds.low)).maxCoeff()};
  std::vector<Zero> samples = find_zeros(f, bounds);
  Eigen::AlignedBox3d box;
  for (const Zero& zero : samples) box.extend(triple(zero.x));
  f.size = box.sizes().maxCoeff();
  const auto sheets = dimension == 3 ? sheets_of(f, samples) : std::vector<std::vector<Zero>>();
  if (sheets.size() < 2) {
    const CoarseMesh mesh(f, nullptr, bounds, std::move(samples));
    return std::make_shared<LevelSet>(f, mesh.vertices, mesh.simplices);
  }
  std::vector<Zero> vertices;
  Complex triangles{CellKind::triangle, 0, {}};
  for (const std::vector<Zero>& sheet : sheets) {
    const CoarseMesh mesh = mesh_of_sheet(f, bounds, sheet);
    for (const int corner : mesh.simplices.corners)
      triangles.corners.push_back(triangles.vertices + corner);
    triangles.vertices += mesh.simplices.vertices;
    vertices.insert(vertices.end(), mesh.vertices.begin(), mesh.vertices.end());
  }
  return std::make_shared<LevelSet>(f, vertices, triangles);
}

}  // namespace sigfem
