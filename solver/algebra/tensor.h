#pragma once

#include <vector>

#include "algebra/words.h"

namespace sigfem {

/// A truncated tensor series, flat in the order of its Words.
using Tensor = std::vector<double>;

/// The Hilbert-Schmidt norm of each level, from 0.
std::vector<double> level_norms(const Words& words, const double* tensor);

/// The Hilbert-Schmidt norm of each level of a − b.
std::vector<double> level_distances(const Words& words, const double* a, const double* b);

/// signature ← signature ⊗ exp(increment) for one or more `Segments`, by Horner's rule, with no
/// exponential formed. `Number` is a double, or a vector type that holds one path in each lane.
/// `scratch` has room for the level below the highest, `Segments` + 1 times. `Letters`, if
/// given, lets the loops be unrolled.
template <std::size_t Letters = 0, std::size_t Segments = 1, typename Number>
[[gnu::always_inline]] inline void extend_signature(const Words& words,
                                                    Number* __restrict signature,
                                                    const Number* __restrict increments,
                                                    Number* __restrict scratch) {
  const std::size_t letters = Letters > 0 ? Letters : words.letters();
  const int depth = words.depth();
  std::size_t top_count = 1;  // of the level below the highest
  for (int level = 1; level < depth; ++level) top_count *= letters;

  // A level grows by partial ⊗ increment. Nothing depends on the highest, so its partials are
  // kept, and applied for all the segments at once.
  for (std::size_t s = 0; s < Segments; ++s) {
    const Number* increment = increments + s * letters;
    for (int level = depth; level >= 1; --level) {
      Number *partial = scratch + (level == depth ? s : Segments) * top_count,
             *known = signature + 1;
      partial[0] = Number{} + 1;
      std::size_t count = 1;
      for (int k = 1; k < level; ++k, count *= letters, known += count) {
        // Backwards, so that the longer partial can overwrite the shorter.
        for (std::size_t i = count; i-- > 0;) {
          const Number factor = partial[i] * (1.0 / (level - k + 1));
          for (std::size_t a = 0; a < letters; ++a)
            partial[i * letters + a] = known[i * letters + a] + factor * increment[a];
        }
      }
      if (level == depth) continue;
      for (std::size_t i = 0; i < count; ++i)
        for (std::size_t a = 0; a < letters; ++a)
          known[i * letters + a] += partial[i] * increment[a];
    }
  }
  Number* top = signature + words.offset(depth);
  for (std::size_t i = 0; i < top_count; ++i)
    for (std::size_t a = 0; a < letters; ++a) {
      Number sum = top[i * letters + a];
      for (std::size_t s = 0; s < Segments; ++s)
        sum += scratch[s * top_count + i] * increments[s * letters + a];
      top[i * letters + a] = sum;
    }
}

/// The signature of the polyline through `count` points, stored one after another.
Tensor path_signature(const Words& words, const double* points, std::size_t count);

}  // namespace sigfem
