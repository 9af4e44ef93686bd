#include "fitting/sites.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "fitting/windows.h"
#include "geometry/search.h"
#include "support/box_tree.h"
#include "support/eigen.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// The grid in which the two sheets are sought has so many cells across the manifold.
constexpr double cells_across = 100;

/// The two sheets over each node, from samples of the manifold in the cells of a grid.
std::vector<Location> sheets_over(const Manifold& manifold, const std::vector<Vector>& nodes,
                                  const std::vector<int>& axes) {
  // A cell then has some dozens of samples from each sheet.
  constexpr int samples = 400'000;
  const double width = manifold.extent().diameter / cells_across;
  const int hidden = 3 - axes[0] - axes[1];
  const std::vector<Location> all = spread_over(manifold, samples);
  const Matrix x = positions_of(manifold, all);
  std::map<std::pair<long, long>, std::array<int, 2>> cells;
  for (int k = 0; k < x.rows(); ++k) {
    const std::pair cell(std::lround(x[k][axes[0]] / width), std::lround(x[k][axes[1]] / width));
    auto& [top, bottom] = cells.try_emplace(cell, std::array{k, k}).first->second;
    if (x[k][hidden] > x[top][hidden]) top = k;
    if (x[k][hidden] < x[bottom][hidden]) bottom = k;
  }
  std::vector<Vector> centres;
  std::vector<Box> boxes;
  std::vector<std::array<int, 2>> ends;
  for (const auto& [cell, own] : cells) {
    centres.push_back({width * double(cell.first), width * double(cell.second)});
    boxes.push_back(Box::around(centres.back().data(), 2, 0));
    ends.push_back(own);
  }
  const BoxTree tree(boxes);
  std::vector<Location> found(2 * nodes.size());
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    std::pair nearest(infinity, 0);
    for (double reach = width; std::isinf(nearest.first) && std::isfinite(reach); reach *= 2)
      tree.any_of(Box::around(nodes[node].data(), 2, reach), [&](int cell) {
        nearest = std::min(nearest, {distance(nodes[node], centres[cell]), cell});
        return false;
      });
    for (const int sheet : {0, 1})
      found[sheet * nodes.size() + node] = all[ends[nearest.second][sheet]];
  }
  return found;
}

}  // namespace

Sites::Sites(const Manifold& manifold, const Tracks& paths, const Camera& camera)
    : sheets(int(camera.axes.size()) < manifold.ambient_dimension() ? 2 : 1) {
  const std::vector<Vector> nodes = nodes_of(paths);
  // A centroid errs by the square of the width, which so keeps to a small share of a standard
  // error. With noise a polynomial carries most of the change from node to node.
  const double widths_in_a_step =
                   std::pow(double(nodes.size()), 0.25) / (camera.has_noise() ? 8 : 4),
               width = std::min(root_mean_square_step(paths) / std::max(2.0, widths_in_a_step),
                                manifold.extent().diameter / (cells_across / 2));
  std::map<Vector, int> cells;
  std::vector<Vector> centroids;
  for (const Vector& node : nodes) {
    Vector cell = node;
    for (double& x : cell) x = width > 0 ? std::floor(x / width) : x;
    const int site = of_node.emplace_back(cells.try_emplace(cell, count()).first->second);
    if (site == count()) centroids.push_back(node);
    sizes.resize(centroids.size());
    add(centroids[site], 1 / ++sizes[site], difference(node, centroids[site]));
  }
  locations = sheets == 1 ? nearest_locations(manifold, centroids)
                          : sheets_over(manifold, centroids, camera.axes);
  positions = to_matrix(view(positions_of(manifold, locations))(Eigen::all, camera.axes));
  const double slack = sheets == 1 ? 0 : manifold.extent().diameter / cells_across;
  for (const int site : of_node)
    offsets.push_back(distance(centroids[site], positions.row(site)) - slack);
}

std::vector<Location> nearest_locations(const Manifold& manifold, const std::vector<Vector>& all) {
  const Projector projector(manifold);
  std::vector<Location> found(all.size());
  // Each call sorts the roots anew, so there is one for each thread.
  parallel_parts(thread_count(), [&](int part) {
    const auto first = std::ptrdiff_t(all.size() * part / thread_count()),
               end = std::ptrdiff_t(all.size() * (part + 1) / thread_count());
    const std::vector<Location> own =
        projector.nearest(std::vector(all.begin() + first, all.begin() + end));
    std::copy(own.begin(), own.end(), found.begin() + first);
  });
  return found;
}

}  // namespace sigfem
