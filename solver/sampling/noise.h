#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace sigfem {

/// The random numbers of one path, from the counter-based generator Philox. They are a function
/// of the seed, the stream and the path's number alone, so it does not matter which rank walks
/// the path.
class Noise {
 public:
  /// With some `phases`, the shifts in time take only so many values.
  Noise(std::uint64_t seed, std::uint32_t stream, int dimension, int phases = 0)
      : seed_(seed), stream_(stream), dimension_(dimension), phases_(phases) {}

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
  /// Up to half a step either way. Coefficients in t are read so much later, as in the randomised
  /// Euler method, so that the mean over the paths misses nothing between two steps.
  double time_shift(double step_time) const { return (phase_ - 0.5) * step_time; }
  /// As many more as a path's jumps need.
  double uniform(std::uint64_t index) const;

 private:
  void extend();

  std::uint64_t seed_, path_ = 0;
  std::uint32_t stream_;
  std::size_t dimension_, known_ = 0;
  double phases_, phase_ = 0;
  std::vector<float> normals_;
};

/// A shifted time, mirrored back into the span from 0.
inline double reflected(double time, double span) {
  return std::min(std::abs(time), 2 * span - time);
}

}  // namespace sigfem
