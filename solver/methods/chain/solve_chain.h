#pragma once

#include "adaptivity/solution.h"
#include "model/chain/chain.h"
#include "model/problem.h"
#include "system/goal.h"

namespace sigfem {

/// A chain, and what is known of it.
struct ChainTask {
  const Chain& chain;
  /// Its points are the chain's starts.
  Goal goal;
  /// Whether it stands for a diffusion, whose slow modes turn no faster than this drift rate b²/a
  /// makes them. Nothing is assumed of any other chain.
  std::optional<double> drift_rate;
  /// For the journal.
  std::string name;
  /// That of the chain, if the solution is to be linearised.
  const Problem* problem = nullptr;
};

/// Solves by uniformisation, or by a series with a factor or an iterative solver, whichever is
/// least work. The errors are those in time, relative as in any Solution. A bridge's log_density is
/// the logarithm of its chance. The fields have no points yet. Collective.
Solution solve_chain(const ChainTask& task, const Context& context);

/// Appends the times that are finite, or those that are not, and returns their indices.
std::vector<std::size_t> times_that(bool are_finite, const Vector& all, Vector& chosen);

/// The law that the chain tends to, if there is one, to well within the tolerance.
Chain::Mixture stationary_law_of(const Chain& chain, double tolerance, const Context& context);

/// The least memory that such a solve needs.
double least_bytes(const Graph& graph, const Words& words);

}  // namespace sigfem
