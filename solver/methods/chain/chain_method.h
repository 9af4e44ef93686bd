#pragma once

#include "methods/method.h"
#include "model/chain/chain.h"

namespace sigfem {

/// Motion and bridges on a graph, whose equation is exact, and on a cloud, whose error is seen from
/// its coarser samples.
extern const Method chain_method;

/// The chain of a problem on its graph, or on one sample of its cloud.
struct CompiledChain {
  /// On a cloud, a start is a stencil of states, unless it is to be a state of its own.
  CompiledChain(const Problem& problem, std::size_t sample, bool starts_at_states,
                const Context& context);

  std::shared_ptr<const Graph> graph;
  Chain chain;
};

/// The values on one of those, with their errors in time alone. Collective.
Solution solve_on_sample(const Problem& problem, std::size_t sample, const Context& context);

}  // namespace sigfem
