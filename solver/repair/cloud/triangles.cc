#include "repair/cloud/triangles.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <random>

#include "geometry/complex.h"
#include "repair/cgal/advancing_front.h"
#include "support/disjoint_sets.h"

namespace sigfem {

CloudTriangles::CloudTriangles(const NearestPoints& cloud, const Matrix& normals) {
  const Matrix& points = cloud.points();
  // An edge that is far longer than the spacing at its ends spans a hole, or leads to a stray
  // point. A million random points leave no gap of three times the distance to the 16th neighbour.
  constexpr int neighbours = 16;
  constexpr double widest_gap = 3;
  Vector longest_edges(points.rows());
  for (int i = 0; i < points.rows(); ++i)
    longest_edges[i] = widest_gap * cloud.of(i, neighbours).back().distance;
  // The points of a grid lie on common circles, where the front cannot choose and tears.
  constexpr double share_shaken = 1e-4;
  Matrix shaken = points;
  std::mt19937 random(1);
  for (int i = 0; i < shaken.rows(); ++i)
    for (int c = 0; c < 3; ++c)
      shaken[i][c] += share_shaken * longest_edges[i] * double(random()) / std::mt19937::max();
  triangles = advancing_front(shaken, longest_edges);
  drop_leaps(points, normals);
  drop_scraps(points.rows());
  close_gaps(points, longest_edges);
}

void CloudTriangles::drop_leaps(const Matrix& points, const Matrix& normals) {
  constexpr double least_sine = 0.75;  // an edge across a right angle has less at one of its ends
  const auto leaps = [&](int a, int b) {
    const Vector edge = difference(points.row(a), points.row(b));
    double least = infinity;
    for (const int end : {a, b})
      if (norm(normals.row(end)) > 0)
        least = std::min(least, std::abs(dot(normals.row(end), edge)));
    return std::isfinite(least) && least > least_sine * norm(edge);
  };
  triangles.erase(std::remove_if(triangles.begin(), triangles.end(),
                                 [&](const auto& corners) {
                                   const auto [a, b, c] = corners;
                                   return leaps(a, b) || leaps(b, c) || leaps(c, a);
                                 }),
                  triangles.end());
}

void CloudTriangles::drop_scraps(int points) {
  constexpr int fewest_triangles = 50;
  DisjointSets pieces(points);
  for (const auto& [a, b, c] : triangles) {
    pieces.join(a, b);
    pieces.join(a, c);
  }
  std::vector<int> sizes(points);
  for (const auto& corners : triangles) ++sizes[pieces.find(corners[0])];
  const int least = std::min(fewest_triangles, *std::max_element(sizes.begin(), sizes.end()));
  triangles.erase(
      std::remove_if(triangles.begin(), triangles.end(),
                     [&](const auto& corners) { return sizes[pieces.find(corners[0])] < least; }),
      triangles.end());
}

void CloudTriangles::close_gaps(const Matrix& points, const Vector& longest_edges) {
  Complex complex{CellKind::triangle, points.rows(), {}};
  for (const auto& corners : triangles)
    complex.corners.insert(complex.corners.end(), corners.begin(), corners.end());
  const std::vector<Facet> edges = sorted_facets(complex);
  std::vector<std::array<int, 2>> open;
  DisjointSets rims(points.rows());
  for (std::size_t first = 0, count = 0; first < edges.size(); first += count)
    if ((count = copies_at(edges, first)) == 1) {
      open.push_back({edges[first].vertices[0], edges[first].vertices[1]});
      rims.join(open.back()[0], open.back()[1]);
    }
  std::map<int, std::vector<std::array<int, 2>>> by_rim;
  for (const auto& edge : open) by_rim[rims.find(edge[0])].push_back(edge);
  for (const auto& [first, rim] : by_rim) {
    Vector centre(3);
    for (const auto& edge : rim)
      for (const int end : edge) add(centre.data(), 0.5 / double(rim.size()), points[end], 3);
    // The outer rim of a small patch is as narrow, but has too many edges for that.
    if (!std::all_of(rim.begin(), rim.end(),
                     [&](const auto& edge) {
                       return 2 * distance(points[edge[0]], centre.data(), 3) <
                              longest_edges[edge[0]];
                     }) ||
        rim.size() * rim.size() > triangles.size())
      continue;
    for (const auto& [a, b] : rim)
      triangles.push_back({a, b, points.rows() + int(added_points.size())});
    added_points.push_back(centre);
  }
}

}  // namespace sigfem
