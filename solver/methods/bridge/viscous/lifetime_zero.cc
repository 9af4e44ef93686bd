#include "methods/bridge/viscous/lifetime_zero.h"

namespace sigfem {

LifetimeZero::LifetimeZero(const Discretisation& on, const Problem& problem, const Context& context,
                           const Vector& guess)
    : discretisation(std::make_shared<Discretisation>(on)),
      transport(timed(context.observer, "assembly",
                      [&] { return Transport(on.space(), problem.form, context.world); })),
      method(
          timed(context.observer, "ordering", [&] { return Multifrontal(transport.pattern()); })),
      potential(timed(context.observer, "potential",
                      [&] {
                        return Potential(on.space(), transport, method, problem.end_point.value(),
                                         guess);
                      })),
      operators(timed(context.observer, "assembly",
                      [&] { return transport.operators(potential.flow(), 0); })),
      solver(timed(context.observer, "factorisation", [&] {
        potential.pin(operators.stiffness);
        return std::move(Lu::of_each({&operators.stiffness}, method, {})[0]);
      })) {}

bool LifetimeZero::serves(const Mesh& mesh) const {
  const Mesh& own = discretisation->space().mesh();
  return own.is_whole() && mesh.is_whole() && own.size() == mesh.size() &&
         own.degrees() == mesh.degrees();
}

}  // namespace sigfem
