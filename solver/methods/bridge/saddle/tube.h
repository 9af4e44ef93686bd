#pragma once

#include <optional>

#include "fem/mesh.h"
#include "model/problem.h"
#include "system/options.h"
#include "time/saddle.h"

namespace sigfem {

/// Where the bridges of one start and one lifetime go.
///
/// A coarse cell lets the transform through too easily, so the cells that paths avoid must be
/// dropped. They are found by real solves of level 0 from both ends, whose product is the density
/// of the time that paths spend at a place. These begin with long lifetimes on a coarse mesh, and
/// halve both until they are at twice the lifetime that was asked for or, with a drift, at that
/// one.
struct Tube {
  /// The cells where the density is within exp(−width) of that along the ridge.
  std::vector<bool> cells_within(double width) const;

  /// Every cell is of one degree, and no node hangs.
  Mesh mesh;
  Saddle saddle;
  /// By cell: the logarithm of the share of its lifetime that a path spends there, by volume.
  Vector log_densities;
  double log_ridge;
  /// By cell: its volume, and how fast the transform may fall in it, as an inverse length.
  Vector volumes, rates;
};

/// The width that leaves out paths of no account at this accuracy.
double tube_width(double accuracy);

/// For the problem's one time and point, `distance` from the end point roughly. The tube is wide
/// enough for this accuracy. Throws TooLarge. Collective.
Tube find_tube(const Problem& problem, const Context& context, double distance, double accuracy);

}  // namespace sigfem
