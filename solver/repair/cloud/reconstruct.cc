#include "repair/cloud/reconstruct.h"

#include <algorithm>
#include <cmath>

#include "repair/cloud/patch.h"
#include "repair/cloud/triangles.h"
#include "repair/coincidence.h"
#include "repair/make_polyhedron.h"
#include "support/errors.h"
#include "support/stop.h"
#include "support/threads.h"

namespace sigfem {

namespace {

/// From an origin among them, since a distant one costs CGAL's constructions their digits.
Matrix offsets_of(const Soup& cloud, const std::vector<int>& numbers, const Vector& origin) {
  Matrix offsets = rows_at(cloud, numbers);
  for (int i = 0; i < offsets.rows(); ++i) add(offsets[i], -1, origin.data(), 3);
  return offsets;
}

/// Those of the quadrics of each point's nearest few. They are 0 where none fits, as at a crease.
Matrix normals_of(const NearestPoints& cloud) {
  constexpr int neighbours = 24, grain = 256;
  constexpr double most_misfit = 0.025;  // of the radius; a right angle leaves several times that
  const Matrix& points = cloud.points();
  Matrix normals(points.rows(), 3);
  parallel_ranges(points.rows(), grain, [&](int first, int end) {
    stop_if_asked();
    for (int i = first; i < end; ++i) {
      const NearestPoints::Neighbours near = cloud.to(points[i], neighbours);
      const Quadric fit = Patch(points, points[i], near, 2).quadric;
      const double *a = fit.frame[0], *b = fit.frame[1];
      for (int c = 0; c < 3 && fit.misfit < most_misfit * near.back().distance; ++c)
        normals[i][c] = a[(c + 1) % 3] * b[(c + 2) % 3] - a[(c + 2) % 3] * b[(c + 1) % 3];
    }
  });
  return normals;
}

/// Makes each edge the parabola that is normal to the normals at its ends. A chord would sag by an
/// eighth of their difference along it, and a path that starts there be off by as much.
void bend_edges(Polyhedron& surface, const std::vector<int>& chosen, const Matrix& of_chosen) {
  const Complex& roots = surface.roots();
  std::vector<Vector> normals(roots.vertices, Vector(3)), positions;
  for (const Location& vertex : surface.vertex_locations())
    positions.push_back(surface.position(vertex));
  for (int i = 0; i < of_chosen.rows(); ++i)
    if (const auto [root, xi] = surface.source.vertices[chosen[i]]; root >= 0)
      normals[roots.cell(root)[std::lround(xi[0] + 2 * xi[1])]] = of_chosen.row(i);
  constexpr double least_cosine = 0.8, most_tilt = 0.35, least_sag = 1e-9;
  for (int slot = 0; slot < 3 * roots.cells(); ++slot) {
    const auto [a, b] =
        std::minmax(roots.cell(slot / 3)[(slot + 1) % 3], roots.cell(slot / 3)[(slot + 2) % 3]);
    const Vector edge = difference(positions[b], positions[a]);
    const double cosine = dot(normals[a], normals[b]), sign = cosine < 0 ? -1 : 1,
                 length = norm(edge), first = dot(normals[a], edge),
                 second = sign * dot(normals[b], edge), sag = (second - first) / 8;
    if (sign * cosine < least_cosine ||
        std::max(std::abs(first), std::abs(second)) > most_tilt * length ||
        std::abs(sag) < least_sag * length)
      continue;
    Vector middle = positions[a];
    add(middle, 0.5, edge);
    add(middle, sag / 2, normals[a]);
    add(middle, sign * sag / 2, normals[b]);
    surface.bend(slot / 3, slot % 3, middle.data());
  }
}

/// Of one in so many of the chosen points. The others stay, as vertices of no cell.
std::shared_ptr<Polyhedron> surface_of(Soup soup, const CleanCloud& clean, int ratio,
                                       double smoothing) {
  const std::vector<int> chosen = one_in(ratio, clean.chosen);
  const Vector origin = soup.position(chosen[0]);
  Matrix points = offsets_of(soup, chosen, origin);
  const PrincipalAxes principal(points);
  if (smoothing > 0) {
    const std::vector<int> first = first_at_same_position(soup);
    const Matrix fitted = offsets_of(soup, one_in(ratio, clean.genuine), origin);
    points = smoothed(points, NearestPoints(fitted, principal), 2, smoothing);
    for (int i = 0; i < points.rows(); ++i)
      for (int c = 0; c < 3; ++c) soup.coordinates[3L * chosen[i] + c] = origin[c] + points[i][c];
    for (std::size_t copy = 0; copy < first.size(); ++copy)
      for (int c = 0; c < 3; ++c) soup.coordinates[3 * copy + c] = soup.vertex(first[copy])[c];
  }
  soup.place_unit = "reconstructed triangle";
  soup.index_base = 0;
  const std::size_t given = soup.vertices();
  const NearestPoints search(points, principal);
  const Matrix normals = normals_of(search);
  const CloudTriangles found(search, normals);
  std::vector<int> numbers = chosen;
  for (Vector x : found.added_points) {
    add(x, 1, origin);
    numbers.push_back(soup.add_vertex(x.data()));
  }
  for (const auto& [a, b, c] : found.triangles)
    soup.add_piece(Soup::Shape::polygon, {numbers[a], numbers[b], numbers[c]}, soup.pieces.size());
  constexpr const char* remedy =
      "sample it more densely, or give a larger Smoothing if it is noisy";
  if (soup.pieces.empty()) refuse("no triangle fits the points of this cloud; {}", remedy);
  std::shared_ptr<Polyhedron> surface = make_polyhedron(std::move(soup), false);
  Polyhedron::Source& source = surface->source;
  source.vertices.resize(given);
  source.unused_vertices.erase(source.unused_vertices.lower_bound(int(given)),
                               source.unused_vertices.end());
  source.repairs.clear();  // of triangles that are not the user's
  bend_edges(*surface, chosen, normals);
  if (!found.added_points.empty())
    source.repairs.push_back(fmt::format("closed {} gaps no wider than those between the points",
                                         found.added_points.size()));
  const Topology& topology = surface->topology();
  const int count = points.rows(), used = surface->roots().vertices;
  constexpr int points_for_a_stray = 4, points_for_a_rim = 40;
  if (points_for_a_stray * (count - used) > count ||
      points_for_a_rim *
              (topology.components() + topology.boundaries() + int(found.added_points.size()) - 2) >
          count)
    refuse(
        "this cloud is no surface: the best triangles through it leave out {} of its {} points, "
        "and have {} pieces and {} holes; {}",
        count - used, count, topology.components(),
        topology.boundaries() + found.added_points.size(), remedy);
  return surface;
}

/// The same method on one point in four or, if that changes the topology, in two.
Polyhedron::Source::Cloud thinned(const Soup& cloud, const CleanCloud& clean, double smoothing,
                                  const Topology& whole) {
  Polyhedron::Source::Cloud result{smoothing, nullptr, 0};
  for (const int ratio : {4, 2}) {
    try {
      // The bias of a quadric grows like the fourth power of its radius, and so as that of a chord
      // does.
      result.thinned = surface_of(cloud, clean, ratio, smoothing * std::pow(ratio, 0.25));
    } catch (const InputError&) {
      continue;
    }
    // The error falls at least like the square of the spacing, and like the spacing itself at a
    // boundary. Noise makes it grow instead, and the change is then most of the error.
    constexpr double safety = 2;
    const double growth = whole.boundaries() > 0 ? std::sqrt(ratio) : ratio;
    result.error_over_change = std::max(safety / (growth - 1), ratio / (ratio - 1.0));
    const Topology& topology = result.thinned->topology();
    if (topology.components() == whole.components() &&
        topology.euler_characteristic() == whole.euler_characteristic())
      break;
  }
  return result;
}

}  // namespace

std::shared_ptr<const Polyhedron> reconstruct(const Soup& cloud, const CleanCloud& clean,
                                              std::optional<double> smoothing) {
  const CloudScales& scales = clean.scales.value();
  if (cloud.ambient_dimension != 3 || scales.dimension != 2)
    refuse(
        "this cloud has the dimension {} in R^{}, and only a surface in R^3 is made of triangles; "
        "set Manifold/Cloud method = chain",
        scales.dimension, cloud.ambient_dimension);
  const double radius = smoothing.value_or(scales.smoothing);
  const std::shared_ptr<Polyhedron> surface = surface_of(cloud, clean, 1, radius);
  const Topology& topology = surface->topology();
  Polyhedron::Source& source = surface->source;
  source.cloud = thinned(cloud, clean, radius, topology);
  source.cloud->scatter = scales.scatter_after(radius);
  source.repairs.insert(
      source.repairs.begin(),
      fmt::format("built a surface through a cloud of {} points{}; components: {}, holes: {}, "
                  "unused points: {}",
                  cloud.vertices(),
                  radius > 0 ? fmt::format(", smoothed within {:.3g}", radius) : "",
                  topology.components(), topology.boundaries(), source.unused_vertices.size()));
  source.repairs.insert(source.repairs.end(), cloud.repairs.begin(), cloud.repairs.end());
  source.repairs.insert(source.repairs.end(), clean.repairs.begin(), clean.repairs.end());
  source.warnings.insert(source.warnings.end(), clean.warnings.begin(), clean.warnings.end());
  if (radius == 0 && scales.noise > 0)
    source.warnings.push_back(
        fmt::format("the points scatter by about {:.2g}, which adds to the area; set Smoothing = "
                    "{:.2g}, or auto",
                    scales.noise, scales.smoothing));
  return surface;
}

}  // namespace sigfem
