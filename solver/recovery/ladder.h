#pragma once

#include "algebra/signatures.h"
#include "algebra/tensor.h"
#include "recovery/shape.h"
#include "support/rules.h"

namespace sigfem {

/// Expected signatures of the same ends at rising lifetimes, and their limits as these go to 0.
struct Ladder {
  /// The same without one lifetime.
  Ladder without(std::size_t index) const;

  /// Every word, by the polynomial in t of this degree that fits best.
  Tensor signature_at_zero(int degree) const;
  /// The same for the shape that loops to depth 5 show. Each is scaled by the lifetime that its own
  /// level 4 shows, so that a wrong clock or a crumpled surface does little harm.
  Shape shape_at_zero(int degree, std::optional<int> known_dimension = {}) const {
    return shape_of(weights_at_zero(lifetimes, degree), known_dimension);
  }
  /// The same for any weights of the lifetimes that add up to 1.
  Shape shape_of(const Vector& weights, std::optional<int> known_dimension) const;

  Words words;
  Vector lifetimes;
  std::vector<Tensor> signatures;
};

/// One point of a table, whose times rise.
Ladder ladder_of(const Words& words, const Vector& times, const Table& values,
                 std::size_t point = 0);

}  // namespace sigfem
