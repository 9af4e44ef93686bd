#pragma once

#include "model/origins.h"
#include "model/problem.h"

namespace sigfem {

/// Runs one evaluation of a user's function, and returns whether that went well. Ranks cannot stop
/// at a failure until they agree to, and go on with zeros meanwhile.
using Guard = std::function<bool(const std::function<void()>& evaluation)>;

bool is_given(const Description::Entries& entries);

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
