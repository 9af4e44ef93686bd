#pragma once

#include <cstring>

#include "linear/multivector.h"

namespace sigfem {

/// Some of the words of a multivector in which each takes a bundle of lanes.
inline Multivector some_words(const Multivector& multivector, int first, int count) {
  return multivector.slice(first * kernels::bundle, count * kernels::bundle);
}

/// Nodal values of words that each have several numbers: terms of a series, or its values on a
/// circle. Each bundle of these numbers has a multivector, in which a word takes a bundle of lanes.
/// So products fill the vectors however few the words are.
struct Bundles {
  Multivector multivector(int index) const {
    const int lanes = words * kernels::bundle;
    return {data + std::size_t(index) * nodes * lanes, nodes, lanes, lanes};
  }
  /// Some of the words, for products.
  Multivector slice(int first_word, int count, int index = 0) const {
    return some_words(multivector(index), first_word, count);
  }

  double* data;
  int nodes, words;
};

inline void copy_bundle(const double* from, double* to) {
  std::memcpy(to, from, kernels::bundle * sizeof(double));
}

}  // namespace sigfem
