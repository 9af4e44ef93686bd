#pragma once

#include <array>
#include <functional>
#include <memory>
#include <vector>

namespace sigfem {

/// A box along the axes of R^3.
struct Box {
  /// The cube round the first three coordinates of x, which holds the shadow of the ball.
  static Box around(const double* x, int size, double radius);
  void include(const Box& other);

  std::array<double, 3> low, high;
};

/// Finds the boxes that meet a given one: Boost's R-tree.
class BoxTree {
 public:
  explicit BoxTree(const std::vector<Box>& boxes);

  /// Shows `accept` the index of each box that meets the query, until it returns true.
  bool any_of(const Box& query, const std::function<bool(int)>& accept) const;

 private:
  struct Tree;
  std::shared_ptr<const Tree> tree_;
};

}  // namespace sigfem
