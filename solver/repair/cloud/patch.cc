#include "repair/cloud/patch.h"

#include <algorithm>

namespace sigfem {
namespace {

using Neighbours = NearestPoints::Neighbours;

/// Those that Prim's tree, grown from their centre, reaches before it first crosses about its
/// widest gap.
Neighbours before_widest_gap(const Matrix& points, const Neighbours& near) {
  Neighbours tree = near;  // each with its distance from the tree
  const auto is_nearer = [](const auto& a, const auto& b) { return a.distance < b.distance; };
  for (auto next = tree.begin(); next != tree.end(); ++next) {
    std::iter_swap(next, std::min_element(next, tree.end(), is_nearer));
    for (auto other = next + 1; other != tree.end(); ++other)
      other->distance = std::min(
          other->distance, distance(points[next->point], points[other->point], points.columns()));
  }
  constexpr double about = 0.8;
  const double gap = about * std::max_element(tree.begin(), tree.end(), is_nearer)->distance;
  const auto end =
      std::find_if(tree.begin(), tree.end(), [&](const auto& one) { return one.distance >= gap; });
  Neighbours own;
  std::copy_if(near.begin(), near.end(), std::back_inserter(own), [&](const auto& one) {
    return std::any_of(tree.begin(), end,
                       [&](const auto& reached) { return reached.point == one.point; });
  });
  return own;
}

}  // namespace

Neighbours on_same_sheet(const Matrix& points, const Quadric& sheet, const Neighbours& near) {
  constexpr double share_of_distance = 0.25, deviations = 3;
  Neighbours kept;
  for (const auto& neighbour : near)
    if (sheet.height_of(difference(points.row(neighbour.point), sheet.foot)) <
        share_of_distance * neighbour.distance + deviations * sheet.misfit)
      kept.push_back(neighbour);
  return kept;
}

Patch::Patch(const Matrix& points, const double* x, Neighbours near, int dimension)
    : neighbours(std::move(near)), quadric(points, x, neighbours, dimension) {
  // A quadric can bend to meet a point of another sheet, but then it is steep.
  constexpr double gentle_height = 0.25;  // over the tangent space, and against the radius
  const auto is_low = [&](const auto& one) {
    const Vector offset = difference(points.row(one.point), quadric.foot),
                 u = quadric.along(offset.data());
    return dot(offset, offset) - dot(u, u) < square(gentle_height * neighbours.back().distance);
  };
  if (std::all_of(neighbours.begin(), neighbours.end(), is_low)) return;
  const Neighbours sure = before_widest_gap(points, neighbours);
  if (int(sure.size()) < 2 * quadric_terms(dimension)) return;
  Neighbours own = on_same_sheet(points, Quadric(points, x, sure, dimension), neighbours);
  if (own.size() == neighbours.size() || own.size() < sure.size()) return;
  neighbours = std::move(own);
  quadric = Quadric(points, x, neighbours, dimension);
}

}  // namespace sigfem
