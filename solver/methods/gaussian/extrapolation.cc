#include "methods/gaussian/extrapolation.h"

#include <algorithm>
#include <boost/multiprecision/cpp_bin_float.hpp>
#include <cmath>

namespace sigfem {

Vector powers_of_error(const GaussianProcess& process, double exponent, int level, int count) {
  // Where 2H is whole, steps that are apart do not feel one another's roughness, and there are no
  // logarithms.
  const int most_pairs = 2 * exponent == std::round(2 * exponent) ? 0 : level / 2;
  Vector powers;
  for (int pairs = 0; pairs <= most_pairs; ++pairs) {
    // The sum over the steps takes a power back for each area, or each square that a sum leaves
    // out.
    const int sums = process.integrals != Integrals::stratonovich ? pairs
                     : process.has_areas                          ? pairs / 2
                                                                  : 0;
    for (int i = pairs == 0 ? 1 : -sums; i <= count; ++i)
      powers.push_back(2 * exponent * pairs + i);
  }
  std::sort(powers.begin(), powers.end());
  powers.resize(count);
  return powers;
}

std::vector<Vector> weights_of_limit(const std::vector<int>& steps, const Vector& powers) {
  // Powers that are near one another make the equations far worse conditioned than their solution.
  // With so many digits, equal ones can be parted slightly, which is as good as a logarithm.
  using Wide = boost::multiprecision::number<boost::multiprecision::cpp_bin_float<80>,
                                             boost::multiprecision::et_off>;
  constexpr double parting = 1e-12;
  const std::size_t size = steps.size();
  std::vector<Wide> logs;
  logs.reserve(size);
  for (const int count : steps) logs.push_back(log(Wide(steps[0]) / count));
  // The weights add up to 1, and give each power nothing. A row ends with its right side.
  std::vector<std::vector<Wide>> rows{std::vector<Wide>(size + 1, 1)};
  for (const double power : powers) {
    const Wide own = Wide(power) + Wide(parting) * rows.size();
    std::vector<Wide>& row = rows.emplace_back(size + 1);
    for (std::size_t k = 0; k < size; ++k) row[k] = exp(own * logs[k]);
  }
  // No minor of such a matrix vanishes, so it needs no pivots.
  std::vector<Vector> all;
  for (std::size_t pivot = 0; pivot < size; ++pivot) {
    for (std::size_t row = 0; row < size; ++row) {
      if (row == pivot) continue;
      const Wide share = rows[row][pivot] / rows[pivot][pivot];
      for (std::size_t k = pivot; k <= size; ++k) rows[row][k] -= share * rows[pivot][k];
    }
    Vector& weights = all.emplace_back();
    for (std::size_t k = 0; k <= pivot; ++k) weights.push_back(double(rows[k][size] / rows[k][k]));
  }
  return all;
}

}  // namespace sigfem
