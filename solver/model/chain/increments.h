#pragma once

#include "model/chain/chain.h"
#include "model/problem.h"

namespace sigfem {

/// In a jump, a letter gains the integral of its form along the chord. Refuses a form that is not
/// bounded there.
void set_increments(Chain& chain, const Graph& graph, const Problem& problem);

}  // namespace sigfem
