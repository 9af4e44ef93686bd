#pragma once

#include "model/coefficient_reader.h"

namespace sigfem {

/// Gives a problem, which has its manifold, the process, the letters and the boundary. Refuses
/// those that do not suit it. Only functions need the guard.
void set_equation(Problem& problem, const Description& description, const Origins& origins,
                  const Guard& guard);

/// The same where there is no mesh. The process has its variety, its starts and its origins.
void set_free_equation(Problem& problem, Meshless shape, const Description& description,
                       const Guard& guard);

/// Whether the two surely have the same matrices on the same mesh. A function may give other values
/// from one call to the next, and so is not even the same as itself.
bool have_same_equation(const Description& a, const Description& b);

}  // namespace sigfem
