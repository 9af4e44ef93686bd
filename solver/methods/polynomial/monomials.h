#pragma once

#include <vector>

namespace sigfem {

/// The monomials in N variables up to some degree, numbered degree by degree from the constant.
class Monomials {
 public:
  Monomials(int variables, int degree);

  /// C(N + degree, N), as a double so that it cannot overflow.
  static double total(int variables, int degree);

  int variables() const { return variables_; }
  /// How many have at most this degree, which may be −1.
  int count(int degree) const { return counts_[degree + 1]; }

  /// y_axis^power, where the monomial over y_axis is `lowered`.
  struct Factor {
    int axis, power, lowered;
  };
  const std::vector<Factor>& factors(int monomial) const { return factors_[monomial]; }
  /// The products must be within the degree.
  int times_axis(int monomial, int axis) const {
    return raised_[std::size_t(monomial) * variables_ + axis];
  }
  int times(int monomial, int other) const;

 private:
  int variables_;
  std::vector<int> counts_, raised_;
  std::vector<std::vector<Factor>> factors_;
};

}  // namespace sigfem
