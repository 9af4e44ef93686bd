#include "model/user_function.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "support/errors.h"
#include "support/lockstep.h"

namespace sigfem {
namespace {

/// The function, from rows of positions and perhaps times, for one value of each of its constants.
struct BoundFunction {
  Vector values_at(const Matrix& rows) const {
    Matrix arguments(rows.rows(), rows.columns() + int(constants.size()));
    for (int i = 0; i < rows.rows(); ++i)
      std::copy(constants.begin(), constants.end(),
                std::copy_n(rows[i], rows.columns(), arguments[i]));
    return function.evaluate(arguments.entries(), arguments.columns());
  }

  Matrix operator()(const Matrix& rows) const {
    Matrix entries(rows.rows(), size);
    guard([&] {
      Vector values = values_at(rows);
      if (values.size() != entries.entries().size())
        refuse(
            "{}: the function gives {} numbers for {} points, and gave {} for one; give a row for "
            "each point",
            name, values.size(), rows.rows(), size);
      for (std::size_t i = 0; i < values.size() && must_be_finite; ++i)
        if (!std::isfinite(values[i]))
          refuse("{}: it is not finite at {}; it must be bounded on the whole manifold", name,
                 describe(rows.row(int(i / size))));
      entries.entries() = std::move(values);
    });
    return entries;
  }

  Matrix rows_for(const Places& places) const {
    Matrix rows(places.count, ambient + (function.takes_time ? 1 : 0));
    for (int i = 0; i < places.count; ++i) {
      std::copy_n(places.positions + i * ambient, ambient, rows[i]);
      if (function.takes_time && places.times != nullptr) rows[i][ambient] = places.times[i];
    }
    return rows;
  }

  /// Tasks in lockstep share a call if they use copies of one of these.
  Coefficients::Function shared() const {
    const auto own = std::make_shared<const BoundFunction>(*this);
    const auto call = std::make_shared<const RowFunction>(std::cref(*own));
    return [own, call](const Places& places, double* entries) {
      const Matrix values = call_together(*call, own->rows_for(places));
      std::copy(values.entries().begin(), values.entries().end(), entries);
    };
  }

  BoundFunction moved(std::size_t constant, double shift) const {
    BoundFunction other = *this;
    other.constants[constant] += shift;
    other.must_be_finite = false;
    return other;
  }

  Function function;
  std::string name;
  int ambient;
  bool must_be_finite;
  Guard guard;
  Vector constants = {};
  int size = 0;
};

/// The step of a central difference is the cube root of the precision, times the size of the
/// constant. One that is too near 0 to show in the values has the size at which it would, up to 1.
Coefficients::Dependence dependence_of(const BoundFunction& function, std::size_t own, int constant,
                                       const Matrix& samples) {
  const double value = function.constants[own];
  constexpr double trial_share = 3.14159e-3;  // which makes no float of a float
  double unit = value != 0 ? std::abs(value) : 1;
  Vector before = function.moved(own, 0)(samples).entries(),
         after = function.moved(own, trial_share * unit)(samples).entries();
  for (std::size_t i = 0; i < before.size(); ++i)
    if (!std::isfinite(before[i] + after[i])) before[i] = after[i] = 0;
  const double change = distance(before, after),
               rounding = are_single(after) && norm(after) > 0
                              ? std::numeric_limits<float>::epsilon()
                              : std::numeric_limits<double>::epsilon();
  constexpr double least_effect = 0.1;
  if (unit < 1 && change < least_effect * trial_share * norm(before))
    unit = std::min(1.0, unit * least_effect * trial_share * norm(before) / change);

  // Only the two functions of the difference are called often.
  const double step = std::cbrt(rounding) * unit;
  const std::array sides{function.moved(own, -step).shared(), function.moved(own, step).shared()};
  return {constant, step, square(std::cbrt(rounding)) / least_effect, [=](double shift) {
            return std::abs(shift) == step ? sides[shift > 0 ? 1 : 0]
                                           : function.moved(own, shift).shared();
          }};
}

}  // namespace

bool are_single(const Vector& values) {
  return std::all_of(values.begin(), values.end(),
                     [](double value) { return double(float(value)) == value; });
}

Coefficients coefficients_of(const Function& function, const std::string& name,
                             const Constants& constants, const Matrix& samples, bool must_be_finite,
                             const Guard& guard) {
  BoundFunction bound{function, name, samples.columns(), must_be_finite, guard};
  std::vector<int> ranks;
  for (const std::string& constant : function.constants) {
    const auto found = constants.find(constant);
    if (found == constants.end())
      refuse("the function takes '{}', which is none of the Constants; give it a value", constant);
    ranks.push_back(int(std::distance(constants.begin(), found)));
    bound.constants.push_back(found->second);
  }
  bound.size = int(bound.values_at(bound.rows_for(samples[0])).size());
  if (bound.size == 0)
    refuse("the function gives no entries for a point of R^{}; give them all", bound.ambient);

  std::vector<Coefficients::Dependence> dependences;
  dependences.reserve(ranks.size());
  for (std::size_t own = 0; own < ranks.size(); ++own)
    dependences.push_back(dependence_of(bound, own, ranks[own], bound.rows_for(samples)));
  return {bound.size, bound.ambient, bound.shared(), function.takes_time, std::move(dependences)};
}

}  // namespace sigfem
