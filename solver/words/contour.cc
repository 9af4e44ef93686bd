#include "words/contour.h"

#include <cmath>

namespace sigfem {
namespace {

/// factor · (radius e^(iθ))^k, at the angles θ = (2q + 1) π / n of the upper half.
Matrix powers(const Contour& contour, int terms, double radius, double factor) {
  const int n = contour.size;
  Matrix table(contour.bundles() * terms, kernels::bundle);
  if (contour.is_one_number) {
    table[0][0] = table[1][1] = 1;
    return table;
  }
  for (int q = 0; q < n / 2; ++q)
    for (int k = 0; k < terms; ++k) {
      const double angle = pi * ((2 * q + 1) * k % (2 * n)) / n,
                   size = factor * std::pow(radius, k);
      double* entry = table[2 * q / kernels::bundle * terms + k] + 2 * q % kernels::bundle;
      entry[0] = size * std::cos(angle);
      entry[1] = size * std::sin(angle);
    }
  return table;
}

}  // namespace

Matrix Contour::evaluation(int terms) const { return powers(*this, terms, radius, 1); }

Matrix Contour::interpolation(int terms) const {
  return powers(*this, terms, 1 / radius, 2.0 / size);
}

}  // namespace sigfem
