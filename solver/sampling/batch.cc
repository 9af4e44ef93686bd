#include "sampling/batch.h"

#include <algorithm>

#include "algebra/tensor.h"
#include "support/limits.h"

namespace sigfem {
namespace {

/// Segments whose updates of the highest level, which is most of a signature, are made in one pass.
constexpr std::size_t fused = 4;

template <std::size_t Letters, int Depth>
[[gnu::always_inline]] inline void extend_by(const Words& words, Pack* signatures,
                                             const Pack* increments, std::size_t segments,
                                             Pack* scratch) {
  const std::size_t letters = words.letters();
  for (; segments >= fused; segments -= fused, increments += fused * letters)
    extend_signature<Letters, Depth, fused>(words, signatures, increments, scratch);
  for (; segments > 0; --segments, increments += letters)
    extend_signature<Letters, Depth>(words, signatures, increments, scratch);
}

SIGFEM_FOR_EACH_PROCESSOR void extend_all(const Words& words, Pack* signatures,
                                          const Pack* increments, std::size_t segments,
                                          Pack* scratch) {
  if (words.letters() == 3 && words.depth() == 4)
    extend_by<3, 4>(words, signatures, increments, segments, scratch);
  else if (words.letters() == 3)
    extend_by<3, 0>(words, signatures, increments, segments, scratch);
  else if (words.letters() == 2)
    extend_by<2, 0>(words, signatures, increments, segments, scratch);
  else
    extend_by<0, 0>(words, signatures, increments, segments, scratch);
}

}  // namespace

Batch::Batch(const Words& words)
    : words_(words),
      signatures_(path_lanes * words.size()),
      scratch_((fused + 1) * path_lanes * words.count(words.depth() - 1)) {}

void Batch::reset() {
  std::fill_n(signatures_.data(), signatures_.size(), 0.0);
  std::fill_n(signatures_.data(), path_lanes, 1.0);
}

void Batch::extend(const Pack* increments, std::size_t segments) {
  extend_all(words_, reinterpret_cast<Pack*>(signatures_.data()), increments, segments,
             reinterpret_cast<Pack*>(scratch_.data()));
}

void Batch::extend(const std::array<Vector, path_lanes>& increments) {
  const std::size_t letters = words_.letters();
  std::size_t longest = 0;
  for (const Vector& path : increments) longest = std::max(longest, path.size());
  constexpr std::size_t room = fused * limits::letters;
  alignas(sizeof(Pack)) Pack transposed[room];
  for (std::size_t first = 0, count = 0; first < longest; first += count) {
    count = std::min(room / (fused * letters) * (fused * letters), longest - first);
    for (int lane = 0; lane < path_lanes; ++lane) {
      const Vector& path = increments[lane];
      for (std::size_t i = 0; i < count; ++i)
        transposed[i][lane] = first + i < path.size() ? path[first + i] : 0;
    }
    extend(transposed, count / letters);
  }
}

}  // namespace sigfem
