#include "time/saddle.h"

#include <algorithm>
#include <cmath>

#include "support/vectors.h"

namespace sigfem {

Saddle::Saddle(double lifetime, double z, double log_value, double mean, double variance)
    : time(lifetime) {
  // If G = exp(−κd), the lifetime has the mean d/κ and the variance d/κ³.
  pole = std::sqrt(std::max(0.0, mean / variance - 2 * z));
  const double seen = std::sqrt(2 * z + square(pole));
  distance = seen * mean;
  // Twice that variance is more than one route has.
  rivalry = std::sqrt(std::max(0.0, 2 * z * variance / mean - 2));
  constexpr double clearance = 2;  // from the pole, in widths of the Gaussian
  rate = std::max(distance / time, pole + clearance / std::sqrt(time));
  log_transform = log_value - (rate - seen) * distance;
}

std::vector<Saddle::Node> Saddle::nodes(double digits, int depth) const {
  // In units of 1/√t: how far the line lies from the saddle, and from the pole.
  const double offset = (rate - distance / time) * std::sqrt(time) + rivalry,
               room = (rate - pole) * std::sqrt(time);
  const double reach = std::sqrt(2 * digits + square(offset));
  // A step h mixes in the integrals along lines that are 2π/h to either side, unless the pole comes
  // first. That stands for a longer lifetime, whose words are larger.
  const double longer = 1 + digits / square(room);
  const double past_pole =
      (digits + (1 + depth / 2.0) * std::log(longer) + square(room - offset) / 2) / room;
  const double widest = 2 * pi / std::max(reach + offset, room < reach ? past_pole : 0);
  const int count = std::max(2, static_cast<int>(std::ceil(reach / widest - 0.5)));
  const double step = std::sqrt(widest * reach / (count + 0.5) / time);
  std::vector<Node> all;
  for (int k = 0; k < count; ++k) {
    const std::complex<double> kappa(rate, (k + 0.5) * step),
        change = (kappa - rate) * (kappa + rate) / 2.0;
    all.push_back({shift() + change, step / pi * kappa * std::exp(change * time)});
  }
  return all;
}

}  // namespace sigfem
