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

/// Chen's product: the signature of one path followed by another.
Tensor chen_product(const Words& words, const Tensor& first, const Tensor& second);

/// The signature of a straight segment.
Tensor exponential(const Words& words, const std::vector<double>& increment);

/// signature ← signature ⊗ exp(increment), by Horner's rule, with no exponential formed.
/// `Number` is a double, or a vector type that holds one path in each lane. `scratch` has room
/// for the level below the highest. `Letters`, if given, lets the innermost loops be unrolled.
template <std::size_t Letters = 0, typename Number>
inline __attribute__((always_inline)) void extend_signature(const Words& words, Number* signature,
                                                            const Number* increment,
                                                            Number* scratch) {
  const std::size_t letters = Letters > 0 ? Letters : words.letters();
  for (int level = words.depth(); level >= 1; --level) {
    scratch[0] = signature[0];
    for (int k = 1; k < level; ++k) {
      const Number* known = signature + words.offset(k);
      const double share = 1.0 / (level - k + 1);
      // Backwards, so that the longer partial product can overwrite the shorter.
      for (std::size_t i = words.count(k - 1); i-- > 0;) {
        const Number factor = scratch[i] * share;
        for (std::size_t a = 0; a < letters; ++a)
          scratch[i * letters + a] = known[i * letters + a] + factor * increment[a];
      }
    }
    Number* target = signature + words.offset(level);
    for (std::size_t i = 0, count = words.count(level - 1); i < count; ++i) {
      const Number factor = scratch[i];
      for (std::size_t a = 0; a < letters; ++a) target[i * letters + a] += factor * increment[a];
    }
  }
}

/// The signature of the polyline through `count` points, stored one after another.
Tensor path_signature(const Words& words, const double* points, std::size_t count);

}  // namespace sigfem
