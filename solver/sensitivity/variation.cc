#include "sensitivity/variation.h"

namespace sigfem {
namespace {

Operators zeros_like(const Operators& other) {
  return {{other.mass.pattern, (other.singles.empty() ? other.mass : other.singles[0]).pattern,
           other.stiffness.pattern},
          static_cast<int>(other.singles.size())};
}

}  // namespace

Variation::Variation(const System& system, bool has_moving_probes)
    : operators(zeros_like(*system.operators)),
      load(system.data ? system.unknowns() : 0),
      wall(load),
      probes(has_moving_probes ? system.probes.size() : 0, Vector(system.unknowns())) {}

Vector change_of_law(const Vector& masses, Vector change) {
  const double total = sum_of(masses);
  add(change, -sum_of(change) / total, masses);
  return scaled(1 / total, std::move(change));
}

Vector gradient_by_masses(const Vector& masses, Vector by_law) {
  const double total = sum_of(masses), mean = dot(by_law, masses) / total;
  for (double& entry : by_law) entry = (entry - mean) / total;
  return by_law;
}

}  // namespace sigfem
