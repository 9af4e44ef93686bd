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

/// The share by which a central difference at the samples errs: by its change under a shorter
/// step, and by rounding. It is infinite if the step shows nothing.
double error_of_step(const BoundFunction& function, std::size_t own, const Matrix& samples,
                     double step, double rounding) {
  double size = 0;
  const auto quotients = [&](double h) {
    const Matrix above = function.moved(own, h)(samples);
    size = norm(above.entries());
    return scaled(1 / (2 * h),
                  difference(above.entries(), function.moved(own, -h)(samples).entries()));
  };
  const Vector longer = quotients(step), shorter = quotients(step / 4);
  constexpr double safety = 2;
  const double error = safety * distance(longer, shorter) / norm(longer) +
                       rounding * (size / norm(longer) + std::abs(function.constants[own])) / step;
  return std::isfinite(error) && norm(shorter) > 0 ? error : infinity;
}

/// The step is the cube root of the precision, times the scale on which the function changes. That
/// is most often the size of the constant, so the search goes out from there, and up to 1.
Coefficients::Dependence dependence_of(const BoundFunction& function, std::size_t own, int constant,
                                       const Matrix& samples) {
  const double first = function.constants[own] != 0 ? std::abs(function.constants[own]) : 1;
  // These shares make no float of a float. The second is for a function that soon levels off.
  const auto gives_floats = [&](double share) {
    const Vector trial = function.moved(own, share * first)(samples).entries();
    return are_single(trial) && norm(trial) > 0;
  };
  const double rounding = gives_floats(3.14159e-3) && gives_floats(3.14159e-8)
                              ? std::numeric_limits<float>::epsilon()
                              : std::numeric_limits<double>::epsilon(),
               root = std::cbrt(rounding), usual_error = 10 * square(root);
  constexpr int most_rounds = 12;  // each goes a digit further both ways
  double scale = first, error = infinity;
  const auto attempt = [&](double other) {
    if (error <= 10 * usual_error) return;
    if (const double found = error_of_step(function, own, samples, root * other, rounding);
        found < error)
      std::tie(scale, error) = std::pair(other, found);
  };
  for (int round = 0; round < most_rounds; ++round) {
    const double factor = std::pow(10.0, round);
    attempt(first / factor);
    if (round > 0 && first * factor < 1) attempt(first * factor);
  }
  if (first < 1) attempt(1);

  // Only the two functions of the difference are called often.
  const double step = root * scale;
  const std::array sides{function.moved(own, -step).shared(), function.moved(own, step).shared()};
  return {constant, step, std::isfinite(error) ? std::max(error, usual_error) : usual_error, scale,
          [=](double shift) {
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
