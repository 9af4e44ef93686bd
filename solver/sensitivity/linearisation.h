#pragma once

#include "fem/fields.h"
#include "system/goal.h"
#include "system/options.h"

namespace sigfem {

/// Which derivatives are wanted: by some constants, and then perhaps by each coordinate of the
/// start.
struct DerivativeRequest {
  /// Their ranks among the names.
  std::vector<int> constants;
  /// For each, and then for the start: a change that would count as large.
  Vector sizes;
  bool of_start = false;
  bool with_errors = true;
  /// Those by the constants are also wanted as fields up to this level.
  int field_depth = -1;
};

struct Derivative {
  Table values;
  /// By level: the norm of the error.
  Table errors;
  /// By time, or none. They have the words alone.
  std::vector<Fields> fields = {};
};

/// What one solve has left, from which its values can be differentiated.
class Linearisation {
 public:
  Linearisation(std::size_t own_times, std::size_t own_points)
      : times(own_times), points(own_points) {}
  virtual ~Linearisation() = default;

  /// Collective.
  virtual std::vector<Derivative> derivatives(const DerivativeRequest& request,
                                              const Context& context) = 0;

  /// Adds the gradient by all the parameters of the sum of the values, each times its weight. It
  /// makes NaN of a parameter that it has none for.
  virtual void add_gradient(const Table& weights, Vector& gradient, const Context& context) = 0;

  const std::size_t times, points;
};

/// Gives a derivative its errors, from a better or a worse one. `values` are those that it belongs
/// to, and `size` is as in a DerivativeRequest.
void estimate_errors(Derivative& derivative, const Table& other, const Table& values,
                     const Goal& goal, double size);

/// The largest for each constant of a request, and then for the start. The derivative of a level
/// may vanish, so each error is measured by the size of its level, against the largest derivative
/// by that measure.
Vector relative_errors(const std::vector<Derivative>& all, const Table& values, const Goal& goal,
                       const DerivativeRequest& request);

}  // namespace sigfem
