#include "methods/box/first_passage.h"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>

#include "scales/coarse_steps.h"

namespace sigfem {
namespace {

/// Even, and graded towards the starts and the ends, where a generous box has its small scales.
Vector grid_on(const Cuboid& interval, Vector nodes, double spread) {
  constexpr int even_cells = 100;
  constexpr double growth = 1.1, finest_share = 0.05;
  const double low = interval.low()[0], high = interval.high()[0], width = high - low;
  const auto [first, last] = std::minmax_element(nodes.begin(), nodes.end());
  for (const double centre : {*first, *last, low, high})
    for (double gap = std::max(finest_share * spread, 1e-12 * width);
         gap * (growth - 1) * even_cells < width; gap *= growth)
      for (const double x : {centre - gap, centre + gap}) nodes.push_back(std::clamp(x, low, high));
  for (int k = 0; k <= even_cells; ++k)
    nodes.push_back(k < even_cells ? low + width * k / even_cells : high);
  std::sort(nodes.begin(), nodes.end());
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  return nodes;
}

/// The way towards one end, from the other.
struct Approach {
  struct Cell {
    double length, drift, diffusion;
    /// The share of the paths that start at its near end.
    double starts;
  };

  /// E exp(−zτ), by the Riccati equation of u'/u.
  double transform(double z) const {
    constexpr double steep = 1e100;
    double slope = other_end_counts ? steep : 0, mean = 0;
    for (const auto& [length, b, a, starts] : cells) {
      // The two rates of u, rising and falling. Neither is found from a difference.
      const double sum = std::sqrt(b * b + 2 * a * z) + std::abs(b), slow = 2 * z / sum,
                   fast = sum / a, up = b > 0 ? slow : fast, down = b > 0 ? fast : slow;
      const double faded = -std::expm1(-(up + down) * length), kept = 1 - faded,
                   growth = slope * faded + up * kept + down;
      mean = (mean + starts) * std::exp(-up * length) * (up + down) / growth;
      slope = std::min(steep, (slope * (up + down * kept) + up * down * faded) / growth);
    }
    return mean + starts_at_the_end;
  }

  double chance_by(double time) const {
    // The logarithm of the integrand of Bromwich's formula, against log(z · time).
    const auto exponent = [&](double s) {
      return std::exp(s) - s +
             std::log(std::max(transform(std::exp(s) / time), std::numeric_limits<double>::min()));
    };
    // At this zt, a chance that is still falling is below any that counts.
    constexpr double furthest = 300, step = 0.05;
    constexpr int bits = 6;
    const auto [s, least] =
        boost::math::tools::brent_find_minima(exponent, 0.0, std::log(furthest), bits);
    const double ahead = exponent(s + step), behind = exponent(s - step),
                 bend = (ahead - 2 * least + behind) / square(step) - (ahead - behind) / (2 * step);
    return std::min(1.0, std::exp(least + s) / std::sqrt(2 * pi * std::max(bend, 1.0)));
  }

  std::vector<Cell> cells;
  bool other_end_counts;
  double starts_at_the_end = 0;
};

}  // namespace

Vector first_passage_chances(const Process& process, const Cuboid& interval, const Vector& starts,
                             const std::vector<bool>& counts, double time, double spread) {
  const Vector nodes = grid_on(interval, starts, spread);
  const int cells = static_cast<int>(nodes.size()) - 1;
  Matrix middles(cells, 1);
  for (int k = 0; k < cells; ++k) middles[k][0] = (nodes[k] + nodes[k + 1]) / 2;
  const Readings at(process, middles);
  Vector shares(nodes.size());
  for (const double x : starts)
    shares[std::lower_bound(nodes.begin(), nodes.end(), x) - nodes.begin()] +=
        1 / double(starts.size());

  const double least_diffusion = square(1e-12 * (nodes.back() - nodes[0])) / time;
  Vector chances(2);
  for (const int end : {0, 1}) {
    if (!counts[end]) continue;
    Approach approach{{}, counts[1 - end], end == 0 ? shares[0] : shares.back()};
    for (int i = 0; i < cells; ++i) {
      const int k = end == 0 ? cells - 1 - i : i;
      approach.cells.push_back({nodes[k + 1] - nodes[k], (end == 0 ? -1 : 1) * at.drifts[k][0],
                                std::max(at.diffusions[k][0], least_diffusion),
                                shares[end == 0 ? k + 1 : k]});
    }
    chances[end] = approach.chance_by(time);
  }
  return chances;
}

}  // namespace sigfem
