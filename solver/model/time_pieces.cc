#include "model/time_pieces.h"

#include <algorithm>

#include "model/features.h"
#include "support/smooth_pieces.h"

namespace sigfem {

Vector time_pieces(const std::vector<const Coefficients*>& several, const Manifold& manifold,
                   double period, double accuracy) {
  constexpr int most_places = 12, degree = 5, samples = 512;
  constexpr std::size_t most_pieces = 2000;
  const std::vector<Location> all = samples_over(manifold);
  std::vector<Location> some(most_places);
  for (std::size_t k = 0; k < some.size(); ++k)
    some[k] = all[(2 * k + 1) * all.size() / (2 * some.size())];
  const Located places(manifold, some);

  // Interval arithmetic finds the narrow features of a formula.
  Vector shares;
  for (const Coefficients* one : several)
    for (int k = 0; k < most_places && !one->is_function(); ++k)
      for (const double share :
           samples_in_time(*one, places.positions.row(k), places.locations[k], period))
        shares.push_back(share);
  const auto values_at = [&](const Vector& times) {
    Vector entries;
    for (const double time : times) {
      const Matrix own = side_by_side(several, Places(places).at(Vector(most_places, time).data()));
      entries.insert(entries.end(), own.entries().begin(), own.entries().end());
    }
    Matrix rows(int(times.size()), int(entries.size() / times.size()));
    rows.entries() = std::move(entries);
    return rows;
  };
  const Vector found =
      SmoothPieces{values_at,         0,        period,     degree, samples, shares,
                   accuracy * period, accuracy, most_pieces}
          .ends();

  // The tiny piece of a jump joins the next.
  Vector ends;
  for (const double end : found)
    if (std::min(end - (ends.empty() ? 0 : ends.back()), period - end) > accuracy * period)
      ends.push_back(end);
  ends.push_back(period);
  return ends;
}

Vector telling_times(const Coefficients& coefficients, const Manifold& manifold) {
  const auto [from, to] = coefficients.period().value();
  if (from == to) return {from};
  constexpr int even_parts = 8;
  constexpr double accuracy = 1e-4;
  Vector times;
  for (int k = 0; k <= even_parts; ++k) times.push_back(to * k / even_parts);
  double start = 0;
  for (const double end : time_pieces({&coefficients}, manifold, to, accuracy))
    times.push_back((std::exchange(start, end) + end) / 2);
  return times;
}

}  // namespace sigfem
