#pragma once

#include "model/chain/chain.h"
#include "model/problem.h"

namespace sigfem {

/// The entries at each state, as rows. Refuses any that is not finite, and blames the parameter.
Matrix on_states(const Coefficients& coefficients, const Graph& graph, const Problem& problem,
                 const char* parameter);

/// The law of a start with a density, against the volumes of the states.
Chain::Mixture density_on(const Graph& graph, const Problem& problem);

/// With no increments, no starts and no end yet.
Chain chain_on(const Graph& graph, const Problem& problem);

}  // namespace sigfem
