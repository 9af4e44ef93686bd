#include "support/box_tree.h"

#define BOOST_ALLOW_DEPRECATED_HEADERS  // Boost.Geometry 1.74 includes some
#include <algorithm>
#include <boost/geometry/algorithms/intersects.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>

namespace sigfem {
namespace {

namespace geometry = boost::geometry;
using Corner = geometry::model::point<double, 3, geometry::cs::cartesian>;
using Bounds = geometry::model::box<Corner>;
using Entry = std::pair<Bounds, int>;

Bounds bounds_of(const Box& box) {
  return {{box.low[0], box.low[1], box.low[2]}, {box.high[0], box.high[1], box.high[2]}};
}

}  // namespace

Box Box::around(const double* x, int size, double radius) {
  Box box{};
  for (int c = 0; c < std::min(size, 3); ++c) {
    box.low[c] = x[c] - radius;
    box.high[c] = x[c] + radius;
  }
  return box;
}

void Box::include(const Box& other) {
  for (int c = 0; c < 3; ++c) {
    low[c] = std::min(low[c], other.low[c]);
    high[c] = std::max(high[c], other.high[c]);
  }
}

struct BoxTree::Tree : geometry::index::rtree<Entry, geometry::index::linear<16>> {
  using rtree::rtree;
};

BoxTree::BoxTree(const std::vector<Box>& boxes) {
  std::vector<Entry> entries;
  entries.reserve(boxes.size());
  for (const Box& box : boxes) entries.emplace_back(bounds_of(box), int(entries.size()));
  tree_ = std::make_shared<Tree>(entries);
}

bool BoxTree::any_of(const Box& query, const std::function<bool(int)>& accept) const {
  return std::any_of(tree_->qbegin(geometry::index::intersects(bounds_of(query))), tree_->qend(),
                     [&](const Entry& entry) { return accept(entry.second); });
}

}  // namespace sigfem
