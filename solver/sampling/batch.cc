#include "sampling/batch.h"

#include <algorithm>

#include "algebra/tensor.h"
#include "support/limits.h"

#ifdef __x86_64__
#define SIGFEM_FOR_EACH_PROCESSOR [[gnu::target_clones("avx512f", "fma", "default")]]
#else
#define SIGFEM_FOR_EACH_PROCESSOR
#endif

namespace sigfem {
namespace {

using Pack [[gnu::vector_size(8 * Batch::lanes)]] = double;

SIGFEM_FOR_EACH_PROCESSOR void extend_all(const Words& words, const Vector* increments,
                                          double* signature_lanes, double* scratch_lanes) {
  auto *signatures = reinterpret_cast<Pack*>(signature_lanes),
       *scratch = reinterpret_cast<Pack*>(scratch_lanes);
  const std::size_t letters = words.letters();
  std::size_t longest = 0;
  for (int lane = 0; lane < Batch::lanes; ++lane)
    longest = std::max(longest, increments[lane].size());

  // Segments are transposed some way ahead of their use, or each load would wait for its stores.
  constexpr std::size_t room = 4 * limits::letters;
  Pack segments[room];
  for (std::size_t first = 0, count = 0; first < longest; first += count) {
    count = std::min(room / letters * letters, longest - first);
    for (int lane = 0; lane < Batch::lanes; ++lane) {
      const Vector& path = increments[lane];
      for (std::size_t i = 0; i < count; ++i)
        segments[i][lane] = first + i < path.size() ? path[first + i] : 0;
    }
    for (const Pack* segment = segments; segment != segments + count; segment += letters) {
      if (letters == 2)
        extend_signature<2>(words, signatures, segment, scratch);
      else if (letters == 3)
        extend_signature<3>(words, signatures, segment, scratch);
      else
        extend_signature(words, signatures, segment, scratch);
    }
  }
}

}  // namespace

Batch::Batch(const Words& words)
    : words_(words),
      signatures_(lanes * words.size()),
      scratch_(lanes * words.count(words.depth() - 1)) {}

void Batch::compute() {
  std::fill_n(signatures_.data(), signatures_.size(), 0.0);
  std::fill_n(signatures_.data(), lanes, 1.0);
  extend_all(words_, increments.data(), signatures_.data(), scratch_.data());
}

}  // namespace sigfem
