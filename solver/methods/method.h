#pragma once

#include "adaptivity/solution.h"
#include "methods/forecast.h"

namespace sigfem {

/// A way from a Problem to values with errors. It need have no mesh.
struct Method {
  /// Why it does not take the problem; null if it does.
  const char* (*objection)(const Problem&);
  /// Collective.
  Solution (*solve)(const Problem&, const Context&);
  /// The memory that this would need, found without solving.
  std::vector<Forecast> (*forecast)(const Problem&, const Context&);
};

/// The first method that takes the problem. If none does, it is refused with their reasons.
const Method& method_for(const Problem& problem);

/// By that method. Collective.
inline Solution solve(const Problem& problem, const Context& context) {
  return method_for(problem).solve(problem, context);
}

}  // namespace sigfem
