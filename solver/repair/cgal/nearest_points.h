#pragma once

#include <memory>
#include <vector>

#include "geometry/principal_axes.h"

namespace sigfem {

/// Finds the nearest of some points of R^N, which must outlive it, by CGAL's k-d tree. That sees
/// their principal components, along which it can split well however they are turned. Several
/// threads may ask at once.
class NearestPoints {
 public:
  NearestPoints(const Matrix& points, const PrincipalAxes& principal);
  NearestPoints(const NearestPoints&) = delete;
  NearestPoints& operator=(const NearestPoints&) = delete;
  ~NearestPoints();

  struct Neighbour {
    double distance;
    int point;
  };
  using Neighbours = std::vector<Neighbour>;

  const Matrix& points() const { return points_; }
  /// So many, or all that there are, from the nearest on.
  Neighbours to(const double* x, int count) const;
  /// The same for one of the points, which is left out.
  Neighbours of(int point, int count) const;
  /// All within a radius, but no fewer than the least.
  Neighbours within(const double* x, double radius, int least) const;

 private:
  struct Tree;

  const Matrix& points_;
  const PrincipalAxes& principal_;
  Matrix scores_;
  std::unique_ptr<Tree> tree_;
};

}  // namespace sigfem
