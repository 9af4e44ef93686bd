#include "algebra/words.h"

#include <algorithm>

namespace sigfem {

Words::Words(int letters, int depth) : letters_(letters), offsets_{0} {
  std::size_t count = 1;
  for (int level = 0; level <= depth; ++level, count *= letters)
    offsets_.push_back(offsets_.back() + count);
}

double Words::total(int letters, int depth) {
  double total = 1;
  for (int level = 0; level < depth; ++level) total = total * letters + 1;
  return total;
}

int Words::level_of(std::size_t position) const {
  const auto next = std::upper_bound(offsets_.begin(), offsets_.end(), position);
  return static_cast<int>(next - offsets_.begin()) - 1;
}

std::size_t Words::position_of(const std::vector<int>& word) const {
  std::size_t index = 0;
  for (const int letter : word) index = index * letters_ + letter;
  return offsets_[word.size()] + index;
}

std::vector<int> Words::word_at(std::size_t position) const {
  const int level = level_of(position);
  std::vector<int> word(level);
  std::size_t index = position - offset(level);
  for (int k = level - 1; k >= 0; --k, index /= letters_)
    word[k] = static_cast<int>(index % letters_);
  return word;
}

std::size_t Words::reversed(int level, std::size_t index) const {
  std::size_t result = 0;
  for (int k = 0; k < level; ++k, index /= letters_) result = result * letters_ + index % letters_;
  return result;
}

std::string Words::spell(std::size_t position) const {
  std::string text = "(";
  for (const int letter : word_at(position)) {
    if (text.size() > 1) text += ',';
    text += std::to_string(letter + 1);
  }
  return text + ')';
}

}  // namespace sigfem
