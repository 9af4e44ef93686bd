#include "sensitivity/meeting.h"

#include <algorithm>
#include <cmath>

#include "support/memory.h"
#include "system/options.h"

namespace sigfem {

Meeting::Meeting(const Propagator& propagator, const Words& words, std::size_t trees, int least,
                 double bytes)
    : depth(words.depth()) {
  // Each word is held with its change, or with its adjoint. A walk takes about so many more.
  constexpr double words_to_spare = 16;
  const double of_a_word = 2.0 * sizeof(double) * propagator.system().unknowns() *
                           propagator.weights().columns(),
               room = bytes / of_a_word - words_to_spare;
  const int letters = words.letters();
  if (room < 2 * (depth + 1))
    throw TooLarge("the derivatives need " +
                   describe_bytes(of_a_word * (words_to_spare + 2 * (depth + 1))) + " of memory");

  // Against that of a solve with its loads.
  constexpr double work_of_a_product = 0.12, work_of_a_join = 0.01;
  auto least_work = double(words.size());
  for (int right = least; right < words.depth(); ++right) {
    const double solved = Words::total(letters, right),
                 lefts = double(trees) * Words::total(letters, words.depth() - right - 1),
                 work = solved + lefts * (1 + work_of_a_product * letters * (letters + 2)) +
                        work_of_a_join * double(trees) * (double(words.size()) - solved);
    if (work >= least_work || solved + lefts > room) continue;
    least_work = work;
    depth = right;
  }

  // Memory that is touched once takes as long as the work, so more is not used for its own sake.
  constexpr double ample_words = 150;
  if (depth == words.depth())
    parts =
        std::min(words.count(depth),
                 std::size_t(std::ceil(double(words.size()) / std::min(room / 2, ample_words))));
}

std::vector<Word> words_of(const Share& share, int level) {
  const Words& words = share.words();
  std::vector<Word> all;
  for (std::size_t i = 0; i < share.work(level); ++i)
    all.push_back(
        words.word_at(words.offset(level) + words.reversed(level, share.first(level) + i)));
  return all;
}

std::size_t place_of(const Words& words, const Word& word) {
  const int level = static_cast<int>(word.size());
  return words.reversed(level, words.position_of(word) - words.offset(level));
}

Word slice(const Word& word, std::size_t first, std::size_t end) {
  return {word.begin() + std::ptrdiff_t(first), word.begin() + std::ptrdiff_t(end)};
}

Word joined(Word first, const Word& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace sigfem
