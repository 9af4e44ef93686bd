// Compiled with -ffast-math, which lets the compiler call the C library's vector functions.

#include "sampling/noise.h"

#include <Random123/philox.h>

#include <cmath>

#include "sampling/lanes.h"

namespace sigfem {
namespace {

constexpr std::uint32_t counters_at_once = 16, normals_at_once = 4 * counters_at_once;

[[gnu::always_inline]] inline philox4x32_ctr_t random_words(std::uint64_t seed,
                                                            std::uint32_t stream,
                                                            std::uint64_t path,
                                                            std::uint32_t index) {
  return r123::Philox4x32()({{index, stream, std::uint32_t(path), std::uint32_t(path >> 32)}},
                            {{std::uint32_t(seed), std::uint32_t(seed >> 32)}});
}

/// Box and Muller's transform.
SIGFEM_FOR_EACH_PROCESSOR void fill_normals(std::uint64_t seed, std::uint32_t stream,
                                            std::uint64_t path, std::uint32_t first,
                                            float* __restrict normals) {
  std::int32_t words[normals_at_once];
  for (std::uint32_t i = 0; i < counters_at_once; ++i) {
    const philox4x32_ctr_t block = random_words(seed, stream, path, first + i);
    for (std::uint32_t k = 0; k < 4; ++k)
      words[k * counters_at_once + i] = static_cast<std::int32_t>(block.v[k] >> 1);
  }
  constexpr std::uint32_t pairs = normals_at_once / 2;
  constexpr float unit = 0x1p-31F, turn = 6.28318530718F;
  for (std::uint32_t i = 0; i < pairs; ++i) {
    const float radius =
        std::sqrt(1e-30F + std::abs(2 * std::log((float(words[i]) + 0.5F) * unit)));
    const float angle = turn * unit * float(words[pairs + i]);
    normals[i] = radius * std::sin(angle);
    normals[pairs + i] =
        radius * std::sin(angle + turn / 4);  // a cosine would be fused into a scalar call
  }
}

}  // namespace

void Noise::begin(std::uint64_t path) {
  path_ = path;
  known_ = 0;
  const philox4x32_ctr_t words = random_words(seed_, stream_, path, ~0U);
  const auto uniform = [&](int k) { return (words.v[k] + 0.5) * 0x1p-32; };
  start = uniform(0);
  guide = uniform(1);
  survival = uniform(2);
}

void Noise::extend() {
  if (normals_.size() < known_ + normals_at_once) normals_.resize(2 * (known_ + normals_at_once));
  fill_normals(seed_, stream_, path_, static_cast<std::uint32_t>(known_ / 4), &normals_[known_]);
  known_ += normals_at_once;
}

}  // namespace sigfem
