#pragma once

#include <array>
#include <memory>
#include <vector>

#include "geometry/manifold.h"

namespace sigfem {

/// A segment or a triangle within a root of a manifold, whose edges may be bent.
struct CutRoot {
  /// The shares of a bent edge at which its offsets are known: Chebyshev's points.
  static constexpr int bend_points = 5;
  static double bend_share(int point);

  /// The map of the reference cell into the root, which is a polynomial.
  Location location(const Reference& xi) const;

  int root;
  std::array<Reference, 3> corners;
  /// Whether it lies in the set that was cut out.
  bool is_inside = false;
  /// Edge k runs from corner k + 1 to corner k + 2. At each of those shares s, its offset from the
  /// chord over s (1 − s); or nothing if it is straight.
  std::array<std::vector<Reference>, 3> bends = {};
};

/// The same curve or surface with other roots, whose facets follow the border of a set.
class CutManifold : public Manifold {
 public:
  CutManifold(std::shared_ptr<const Manifold> whole, Complex roots, std::vector<CutRoot> pieces);

  bool is_inside(int root) const { return pieces_[root].is_inside; }
  /// The border as short segments, each a row with its two ends and a point well within the set. On
  /// a curve the ends are the same.
  Matrix border() const;

  void embed(const Location& location, double* x) const override {
    whole_->embed(pieces_[location.root].location(location.xi), x);
  }
  Location on_source(const Location& location) const override {
    return whole_->on_source(pieces_[location.root].location(location.xi));
  }
  bool is_smooth() const override { return whole_->is_smooth(); }
  bool is_flat() const override { return is_flat_; }

 private:
  std::shared_ptr<const Manifold> whole_;
  std::vector<CutRoot> pieces_;
  bool is_flat_;
};

/// Null if it is none.
inline const CutManifold* as_cut(const Manifold& manifold) {
  return dynamic_cast<const CutManifold*>(&manifold.shape());
}

}  // namespace sigfem
