#include "model/extremes.h"

#include <algorithm>
#include <cmath>

#include "model/features.h"
#include "model/time_pieces.h"
#include "support/errors.h"

namespace sigfem {
namespace {

/// A search for the largest square comes within rounding of a pole. There, unlike on a bump, the
/// square collapses a tiny step to either side; and unlike at a jump, it goes on falling.
bool is_pole(CellKind kind, const Minimum& peak,
             const std::function<double(const Location&)>& square_at) {
  constexpr double tiny_step = 1e-7, fall = 1e4;
  for (int axis = 0; axis < dimension_of(kind); ++axis) {
    const auto beside = [&](double step) {
      double largest = -1;
      for (const double way : {-1, 1}) {
        Location moved = peak.location;
        moved.xi[axis] += way * step;
        if (contains(kind, moved.xi)) largest = std::max(largest, square_at(moved));
      }
      return largest;
    };
    if (const double near = beside(tiny_step);
        - peak.value > fall * near && near > 2 * std::abs(beside(fall * tiny_step)))
      return true;
  }
  return false;
}

Minimum least_at_one_time(const Coefficients& coefficients, const Manifold& manifold,
                          const std::function<double(const double*)>& function) {
  Vector x(manifold.ambient_dimension()), entries(coefficients.size());
  const auto value_at = [&](const Location& location) {
    manifold.embed(location, x.data());
    const Location on_source = manifold.on_source(location);
    coefficients.evaluate(Places(x.data()).in(&on_source), entries.data());
    return function(entries.data());
  };
  if (coefficients.are_constant()) return {{}, value_at({})};
  Minimum least =
      coefficients.is_function() ? Minimum{{}, infinity} : find_minimum(manifold, value_at);
  if (!coefficients.may_be_rough()) return least;
  std::vector<Location> places = coefficients.is_function()
                                     ? samples_over(manifold)
                                     : telling_locations(coefficients, manifold);
  for (const Location& vertex : manifold.vertex_locations()) places.push_back(vertex);
  const Matrix samples = sample(coefficients, manifold, places);
  for (int i = 0; i < samples.rows(); ++i)
    if (const double value = function(samples[i]); value < least.value) least = {places[i], value};
  return least;
}

}  // namespace

Least find_least(const Coefficients& coefficients, const Manifold& manifold,
                 const std::function<double(const double*)>& function) {
  if (!coefficients.depends_on_time()) return {least_at_one_time(coefficients, manifold, function)};
  Least least{{{}, infinity}};
  for (const double time : telling_times(coefficients, manifold))
    if (const Minimum own = least_at_one_time(coefficients.during(time, time), manifold, function);
        own.value < least.value)
      least = {own, time};
  return least;
}

std::string describe_place(const Coefficients& coefficients, const Manifold& manifold,
                           const Least& least) {
  return describe(manifold.position(least.location)) +
         (coefficients.depends_on_time() ? fmt::format(" and t = {:.3g}", least.time) : "");
}

double check_bounded(const Coefficients& coefficients, const Manifold& manifold,
                     const char* subject) {
  const auto square_of = [&](const double* entries) {
    const double sum = dot(entries, entries, coefficients.size());
    return std::isfinite(sum) ? sum : infinity;
  };
  const Least peak = find_least(coefficients, manifold,
                                [&](const double* entries) { return -square_of(entries); });
  const auto square_at =
      [&, then = coefficients.during(peak.time, peak.time)](const Location& location) {
        return square_of(sample(then, manifold, {location})[0]);
      };
  if (std::isinf(peak.value) || is_pole(manifold.kind(), peak, square_at))
    refuse("{} is not finite at {}; it must be bounded on the whole manifold", subject,
           describe_place(coefficients, manifold, peak));
  return std::sqrt(-peak.value);
}

}  // namespace sigfem
