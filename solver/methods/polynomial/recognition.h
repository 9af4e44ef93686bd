#pragma once

#include <variant>

#include "geometry/cuboid.h"
#include "model/coefficients.h"

namespace sigfem {

/// factor · u_i · u_j, where u is the position less an origin, and u_(−1) is 1. If j is an axis, so
/// is i.
struct QuadraticTerm {
  int degree() const { return (i < 0 ? 0 : 1) + (j < 0 ? 0 : 1); }

  double factor;
  int i = -1, j = -1;
};
using Quadratic = std::vector<QuadraticTerm>;

/// Reads polynomials of degree 2 at most off their values, and tests them at other points. In the
/// whole space a formula must be written as a polynomial, since no points could show that it is
/// one.
class Recogniser {
 public:
  /// In a box, positions stay inside. With none they go anywhere.
  Recogniser(const std::vector<Vector>& starts, const Cuboid* box);

  const Vector& origin() const { return origin_; }

  struct Fit {
    std::vector<Quadratic> entries;
    /// The largest relative error that the tests have shown.
    double noise = 0;
    bool is_single = false;
  };
  /// An entry that is no such polynomial, and a point that shows it, if one does.
  struct Misfit {
    int entry;
    Vector position;
  };
  /// A `thorough` test also looks for narrow features.
  std::variant<Fit, Misfit> fit(const Coefficients& coefficients, int degree, double time,
                                bool thorough) const;

 private:
  /// For values that were rounded to the precision of a double, or of a float.
  std::variant<Fit, Misfit> fit_to(const Coefficients& coefficients, int degree, double time,
                                   bool thorough, bool is_single) const;
  Matrix values_at(const Coefficients& coefficients, const Matrix& offsets, double time) const;
  /// The steps along an axis, falling.
  Vector steps_along(int axis) const;
  std::vector<Quadratic> differences(const Coefficients& coefficients, int degree, double time,
                                     bool is_single) const;
  Matrix test_offsets(int count) const;
  std::optional<Misfit> test(const Coefficients& coefficients, double time, const Matrix& offsets,
                             Fit& fit) const;

  const Cuboid* box_;
  /// The length by which each axis is probed at first.
  Vector start_, origin_, units_;
};

}  // namespace sigfem
