#pragma once

#include <vector>

#include "system/operators.h"
#include "words/block.h"

namespace sigfem {

/// The nodes that a join loads and multiplies at once, within the cache.
constexpr int join_chunk = 64;

/// The words on one side of a Split, with one bundle of their values on the contour.
struct Halves {
  int count() const { return words.lanes / kernels::bundle; }

  Multivector words, suffixes;
  /// The first letter and the suffix of each word but the empty one.
  std::vector<Block::Segment> segments;
};

/// For each letter a, each word z = c·z' of `plain` and each word x = b·x' of `loaded`, the bundle
///
///     z · (single_a x + pair_ab x') − z' · pair_ca x,
///
/// in row a · plain.count() + z. With the singles of the adjoint, exchanging the sides only changes
/// the sign. Most of the sparse products fall on `loaded`: make it the smaller.
Matrix join(const Operators& operators, const Halves& loaded, const Halves& plain,
            bool by_adjoint = false);

}  // namespace sigfem
