#pragma once

#include "linear/kernels/kernels.h"
#include "support/vectors.h"

namespace sigfem {

/// The n points of a circle |τ| = ρ at which power series are multiplied. Half of them are
/// conjugates of the others, so a series has n real numbers here, which come in bundles.
///
/// Term k of the product is read back with the alias −ρ^n times term k + n.
struct Contour {
  double radius = 1;
  /// n: a multiple of the bundle, and at least the number of terms.
  int size = kernels::bundle;
  /// In place of a series, two terms that are the parts of one complex number, and so one value.
  bool is_one_number = false;

  int bundles() const { return size / kernels::bundle; }
  /// From terms to values: row b · terms + k holds what term k gives to bundle b.
  Matrix evaluation(int terms) const;
  /// From values back to terms, in the same layout.
  Matrix interpolation(int terms) const;
};

}  // namespace sigfem
