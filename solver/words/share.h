#pragma once

#include <algorithm>
#include <cstddef>

#include "algebra/words.h"

namespace sigfem {

/// A rank's part of the suffix tree, in which the children of w are the words aw.
///
/// A word's place is the index of its reversal, so that the children of place s are the places
/// Ns + a, and a subtree's leaves are a range. A share is such a range with its ancestors. Shares
/// then differ by at most two words a level, and need no messages. Several trees can stand side by
/// side: their roots then have the places 0, 1, and so on.
class Share {
 public:
  /// All of so many trees.
  explicit Share(const Words& words, std::size_t trees = 1)
      : words_(words), last_(trees * words.count(words.depth())) {}

  /// The leaves from `first` up to `last`.
  Share(const Words& words, std::size_t first, std::size_t last)
      : words_(words), first_(first), last_(last) {}

  /// One of so many equal parts of this share.
  Share part(std::size_t index, std::size_t parts) const {
    Share result = *this;
    result.first_ = first_ + (last_ - first_) * index / parts;
    result.last_ = first_ + (last_ - first_) * (index + 1) / parts;
    return result;
  }

  const Words& words() const { return words_; }

  /// Whether the word must be solved for.
  bool needs(int level, std::size_t place) const {
    return std::max(first_, place * leaves(level)) < std::min(last_, (place + 1) * leaves(level));
  }
  /// Whether this share, of all that need the word, reports it.
  bool owns(int level, std::size_t place) const {
    return first_ <= place * leaves(level) && place * leaves(level) < last_;
  }
  /// The first word needed at a level. The others follow it.
  std::size_t first(int level) const { return first_ / leaves(level); }
  /// The number of words needed at one level, and at all.
  std::size_t work(int level) const {
    return first_ == last_ ? 0 : (last_ - 1) / leaves(level) - first(level) + 1;
  }
  std::size_t work() const {
    std::size_t total = 0;
    for (int level = 0; level <= words_.depth(); ++level) total += work(level);
    return total;
  }
  /// The most words that a block of one level can have.
  std::size_t widest_block(int level, int width) const {
    return std::min<std::size_t>(work(level), width);
  }

 private:
  std::size_t leaves(int level) const { return words_.count(words_.depth() - level); }

  Words words_;
  std::size_t first_ = 0, last_;
};

}  // namespace sigfem
