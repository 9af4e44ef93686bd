#pragma once

#include <Random123/philox.h>

#include <boost/random/normal_distribution.hpp>
#include <cstdint>

#include "support/dense.h"

namespace sigfem {

/// The random numbers of one path. They are a function of the seed, the stream and the path's
/// number alone, so it does not matter which rank walks the path.
class Noise {
 public:
  Noise(std::uint64_t seed, std::uint64_t stream, int dimension) : dimension_(dimension) {
    bits_.key = {{seed, stream}};
  }

  std::uint64_t stream() const { return bits_.key[1]; }

  void begin(std::uint64_t path) {
    bits_.counter = {{0, path, 0, 0}};
    bits_.used = Bits::block_size;
    normals_.clear();
    for (double* uniform : {&start, &guide, &survival})
      *uniform = (double(bits_() >> 11) + 0.5) * 0x1p-53;
  }

  /// The standard normal vectors of the finest steps before `end`, one after another.
  const double* normals(std::size_t end) {
    const std::size_t known = normals_.size();
    if (known < end * dimension_) normals_.resize(end * dimension_);
    boost::random::normal_distribution<double> normal;
    for (std::size_t i = known; i < normals_.size(); ++i) normals_[i] = normal(bits_);
    return normals_.data();
  }

  /// Uniform in (0, 1), for choices that all step sizes must make alike.
  double start = 0, guide = 0, survival = 0;

 private:
  /// Philox in counter mode, as a standard generator.
  struct Bits {
    using result_type = std::uint64_t;
    using Philox = r123::Philox4x64;
    static constexpr int block_size = 4;
    static constexpr result_type min() { return 0; }
    static constexpr result_type max() { return ~result_type{0}; }

    result_type operator()() {
      if (used == block_size) {
        block = Philox()(counter, key);
        ++counter[0];
        used = 0;
      }
      return block[used++];
    }

    Philox::key_type key{};
    Philox::ctr_type counter{}, block{};
    int used = block_size;
  };

  std::size_t dimension_;
  Bits bits_;
  Vector normals_;
};

}  // namespace sigfem
