#include "system/system.h"

#include "linear/cholesky.h"
#include "linear/lu.h"

namespace sigfem {

double System::rounding_error(double shift) const {
  constexpr double of_an_entry = 2e-17;  // a tenth of its last place, since they partly cancel
  const double stiffness = ranks.sum(operators->stiffness.trace()),
               mass = ranks.sum(operators->mass.trace());
  return shift > 0 ? of_an_entry * stiffness / (shift * mass) : 0;
}

std::unique_ptr<LinearSolver> System::factors(double shift) const {
  if (is_symmetric && shift + least_rate >= 0)
    return std::make_unique<Cholesky>(operators->shifted(shift), fixed);
  return std::make_unique<Lu>(operators->shifted(shift), fixed);
}

}  // namespace sigfem
