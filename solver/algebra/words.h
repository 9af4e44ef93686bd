#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace sigfem {

/// The words of at most `depth` letters, in the order of a flat signature: the empty word, then
/// level by level with the last letter fastest. Letters count from 0, and are spelt from 1.
class Words {
 public:
  Words(int letters = 1, int depth = 0);

  /// The number of words, as a double so that it cannot overflow.
  static double total(int letters, int depth);

  int letters() const { return letters_; }
  int depth() const { return static_cast<int>(offsets_.size()) - 2; }
  std::size_t size() const { return offsets_.back(); }
  /// Where a level starts in a flat signature; defined up to depth + 1.
  std::size_t offset(int level) const { return offsets_[level]; }
  std::size_t count(int level) const { return offsets_[level + 1] - offsets_[level]; }

  int level_of(std::size_t position) const;
  std::size_t position_of(const std::vector<int>& word) const;
  std::vector<int> word_at(std::size_t position) const;
  /// The index, within its level, of a word read backwards.
  std::size_t reversed(int level, std::size_t index) const;
  /// "()", "(1)", "(1,2)".
  std::string spell(std::size_t position) const;

 private:
  int letters_;
  std::vector<std::size_t> offsets_;
};

}  // namespace sigfem
