#pragma once

#include "sensitivity/propagator.h"

namespace sigfem {

/// How the words are found at the probes. Those up to `depth` are solved for. A longer word is
/// split, and its left half comes from a tree of adjoint words for each time and probe.
struct Meeting {
  /// The least work within so many bytes, with a depth of at least `least`.
  Meeting(const Propagator& propagator, const Words& words, std::size_t trees, int least,
          double bytes);

  int depth;
  /// The words of that depth go in so many shares, one after another.
  std::size_t parts = 1;
};

/// The words of one level that a share needs.
std::vector<Word> words_of(const Share& share, int level);

/// The place of a word in the sense of Share.
std::size_t place_of(const Words& words, const Word& word);

/// The letters from `first` up to `end`.
Word slice(const Word& word, std::size_t first, std::size_t end);
Word joined(Word first, const Word& second);

}  // namespace sigfem
