#pragma once

#include "repair/cloud/quadric.h"

namespace sigfem {

/// Those of some points that lie close to a quadric.
NearestPoints::Neighbours on_same_sheet(const Matrix& points, const Quadric& sheet,
                                        const NearestPoints::Neighbours& near);

/// The neighbours of a point on its own sheet of a cloud, and their quadric.
struct Patch {
  /// `near` are the nearest to x, and may lie on another sheet too.
  Patch(const Matrix& points, const double* x, NearestPoints::Neighbours near, int dimension);

  NearestPoints::Neighbours neighbours;
  Quadric quadric;
};

}  // namespace sigfem
