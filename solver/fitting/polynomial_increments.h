#pragma once

#include "fitting/increments.h"
#include "methods/polynomial/transitions.h"

namespace sigfem {

/// Those of a polynomial process, which are polynomials in the start, and exact.
class PolynomialIncrements : public Increments {
 public:
  PolynomialIncrements(Model model, const Tracks& paths, const Camera& camera,
                       const std::vector<Window>& windows, int degree);

  Prediction predict(const Guess& guess) override;
  std::unique_ptr<Increments> for_windows(const std::vector<Window>& windows) const override {
    return std::make_unique<PolynomialIncrements>(model_, paths_, camera_, windows, 2);
  }

 private:
  Model model_;
};

/// For each coordinate of the paths, a point that their polynomials keep their digits about. It is
/// 0 where they come near that, since a price has steps that shrink with it.
Vector centre_of(const Tracks& paths);

/// Moments of the increments of some axes, as polynomials in the start with a column each, from a
/// change of Transitions.
Matrix increments_from(const Matrix& change, const Monomials& monomials,
                       const IncrementLayout& layout, const std::vector<int>& axes);

}  // namespace sigfem
