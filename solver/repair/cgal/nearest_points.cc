#include "repair/cgal/nearest_points.h"

#include <CGAL/Orthogonal_k_neighbor_search.h>
#include <CGAL/Search_traits.h>

#include <algorithm>
#include <tuple>

namespace sigfem {
namespace kd_tree {

/// A row of a matrix, as a point for CGAL.
struct Row {
  const double *begin, *end;
};

struct CoordinatesOfRow {
  using result_type = const double*;  // NOLINT(readability-identifier-naming): CGAL's
  const double* operator()(const Row& row) const { return row.begin; }
  const double* operator()(const Row& row, int /*past_the_end*/) const { return row.end; }
};

using RowSearch = CGAL::Orthogonal_k_neighbor_search<
    CGAL::Search_traits<double, Row, const double*, CoordinatesOfRow>>;

}  // namespace kd_tree

using kd_tree::RowSearch;

struct NearestPoints::Tree : RowSearch::Tree {};

NearestPoints::NearestPoints(const Matrix& points, const PrincipalAxes& principal)
    : points_(points),
      principal_(principal),
      scores_(principal.scores(points, principal.count())),
      tree_(std::make_unique<Tree>()) {
  for (int i = 0; i < scores_.rows(); ++i) tree_->insert({scores_[i], scores_[i + 1]});
  tree_->build();
}

NearestPoints::~NearestPoints() = default;

NearestPoints::Neighbours NearestPoints::to(const double* x, int count) const {
  const int ambient = points_.columns(), width = scores_.columns();
  const Vector offset = difference({x, x + ambient}, principal_.centre);
  Vector query(width);
  for (int k = 0; k < width; ++k) query[k] = dot(principal_.axes[k], offset.data(), ambient);
  Neighbours found;
  for (const auto& near : RowSearch(*tree_, {query.data(), query.data() + width},
                                    std::min(count, points_.rows()), 0, true, {}, false)) {
    const int point = int((near.first.begin - scores_[0]) / width);
    found.push_back({distance(x, points_[point], ambient), point});
  }
  std::sort(found.begin(), found.end(), [](const Neighbour& a, const Neighbour& b) {
    return std::tie(a.distance, a.point) < std::tie(b.distance, b.point);
  });
  return found;
}

NearestPoints::Neighbours NearestPoints::of(int point, int count) const {
  Neighbours found = to(points_[point], count + 1);
  found.erase(std::find_if(found.begin(), found.end() - 1,
                           [&](const Neighbour& one) { return one.point == point; }));
  return found;
}

NearestPoints::Neighbours NearestPoints::within(const double* x, double radius, int least) const {
  Neighbours found = to(x, least);
  while (found.back().distance < radius && int(found.size()) < points_.rows())
    found = to(x, 3 * int(found.size()));
  while (int(found.size()) > least && found.back().distance >= radius) found.pop_back();
  return found;
}

}  // namespace sigfem
