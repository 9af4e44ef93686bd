#pragma once

#include <cstdint>
#include <vector>

namespace sigfem {

/// The random numbers of one path, from the counter-based generator Philox. They are a function
/// of the seed, the stream and the path's number alone, so it does not matter which rank walks
/// the path.
class Noise {
 public:
  Noise(std::uint64_t seed, std::uint32_t stream, int dimension)
      : seed_(seed), stream_(stream), dimension_(dimension) {}

  std::uint32_t stream() const { return stream_; }
  void begin(std::uint64_t path);

  /// The standard normal vectors of the finest steps before `end`, one after another. Single
  /// precision is ample for noise, and twice as fast.
  const float* normals(std::size_t end) {
    while (known_ < end * dimension_) extend();
    return normals_.data();
  }

  /// Uniform in (0, 1), for choices that all step sizes must make alike.
  double start = 0, guide = 0, survival = 0;
  /// As many more as a path's jumps need.
  double uniform(std::uint64_t index) const;

 private:
  void extend();

  std::uint64_t seed_, path_ = 0;
  std::uint32_t stream_;
  std::size_t dimension_, known_ = 0;
  std::vector<float> normals_;
};

}  // namespace sigfem
