// Compiled with -ffast-math, which lets the compiler call the C library's vector functions.

#include "sampling/noise.h"

#include <Random123/philox.h>

#include <cmath>
#include <cstring>

#include "sampling/lanes.h"

namespace sigfem {
namespace {

/// A counter gives 256 bits, and a normal takes 32.
constexpr std::uint32_t normals_per_counter = 8, normals_at_once = 64;

[[gnu::always_inline]] inline philox4x64_ctr_t random_words(std::uint64_t seed,
                                                            std::uint64_t stream,
                                                            std::uint64_t path,
                                                            std::uint64_t index) {
  return r123::Philox4x64()({{index, path, 0, 0}}, {{seed, stream}});
}

double as_uniform(std::uint64_t word) { return (double(word >> 12) + 0.5) * 0x1p-52; }

/// Box and Muller's transform.
SIGFEM_FOR_EACH_PROCESSOR void fill_normals(std::uint64_t seed, std::uint64_t stream,
                                            std::uint64_t path, std::uint64_t first,
                                            float* __restrict normals) {
  std::uint32_t words[normals_at_once];
#pragma GCC unroll 2
  for (std::uint32_t i = 0; i < normals_at_once / normals_per_counter; ++i) {
    const philox4x64_ctr_t block = random_words(seed, stream, path, first + i);
    std::memcpy(words + i * normals_per_counter, &block, sizeof block);
  }
  constexpr std::uint32_t pairs = normals_at_once / 2;
  constexpr float unit = 0x1p-31F, turn = 6.28318530718F;
  for (std::uint32_t i = 0; i < pairs; ++i) {
    const float radius = std::sqrt(
        1e-30F + std::abs(2 * std::log((float(std::int32_t(words[i] >> 1)) + 0.5F) * unit)));
    const float angle = turn * unit * float(std::int32_t(words[pairs + i] >> 1));
    normals[i] = radius * std::sin(angle);
    normals[pairs + i] =
        radius * std::sin(angle + turn / 4);  // a cosine would be fused into a scalar call
  }
}

}  // namespace

void Noise::begin(std::uint64_t path) {
  path_ = path;
  known_ = 0;
  const philox4x64_ctr_t words = random_words(seed_, stream_, path, ~std::uint64_t{0});
  start = as_uniform(words.v[0]);
  guide = as_uniform(words.v[1]);
  survival = as_uniform(words.v[2]);
  phase_ = as_uniform(words.v[3]);
  if (phases_ > 0) phase_ = (std::floor(phase_ * phases_) + 0.5) / phases_;
}

double Noise::uniform(std::uint64_t index) const {
  return as_uniform(random_words(seed_, stream_, path_, ~(index + 1)).v[0]);
}

void Noise::extend() {
  if (normals_.size() < known_ + normals_at_once) normals_.resize(2 * (known_ + normals_at_once));
  fill_normals(seed_, stream_, path_, known_ / normals_per_counter, &normals_[known_]);
  known_ += normals_at_once;
}

}  // namespace sigfem
