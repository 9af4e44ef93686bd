#include "methods/polynomial/monomials.h"

namespace sigfem {

Monomials::Monomials(int variables, int degree)
    : variables_(variables), counts_{0, 1}, factors_(1) {
  const auto last_axis = [&](int monomial) {
    return monomial == 0 ? 0 : factors_[monomial].back().axis;
  };
  for (int d = 0; d < degree; ++d) {
    raised_.resize(std::size_t(count(d)) * variables);
    // Each new monomial arises once with its axes in rising order, and otherwise by commuting.
    for (int m = count(d - 1); m < count(d); ++m)
      for (int axis = last_axis(m); axis < variables; ++axis) {
        std::vector<Factor> factors = factors_[m];
        if (m == 0 || axis > last_axis(m)) factors.push_back({axis, 0, 0});
        ++factors.back().power;
        raised_[std::size_t(m) * variables + axis] = static_cast<int>(factors_.size());
        factors_.push_back(std::move(factors));
      }
    for (int m = count(d - 1); m < count(d); ++m)
      for (int axis = 0; axis < variables; ++axis) {
        int& product = raised_[std::size_t(m) * variables + axis];
        if (axis < last_axis(m))
          product = times_axis(times_axis(factors_[m].back().lowered, axis), last_axis(m));
        for (Factor& factor : factors_[product])
          if (factor.axis == axis) factor.lowered = m;
      }
    counts_.push_back(static_cast<int>(factors_.size()));
  }
}

double Monomials::total(int variables, int degree) {
  double count = 1;
  for (int k = 1; k <= degree; ++k) count = count * (variables + k) / k;
  return count;
}

int Monomials::times(int monomial, int other) const {
  for (const Factor& factor : factors_[other])
    for (int k = 0; k < factor.power; ++k) monomial = times_axis(monomial, factor.axis);
  return monomial;
}

}  // namespace sigfem
