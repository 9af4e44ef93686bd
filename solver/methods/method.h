#pragma once

#include <functional>

#include "adaptivity/solution.h"
#include "methods/forecast.h"
#include "support/errors.h"

namespace sigfem {

/// A way from a Problem to values with all their errors. It need have no mesh.
struct Method {
  /// Some times and points of a problem.
  struct Part {
    std::vector<int> times, points;
  };

  /// Why it does not take the problem; null if it does.
  std::function<const char*(const Problem&)> objection;
  /// Collective.
  std::function<Solution(const Problem&, const Context&)> solve;
  /// The memory that this would need, found without solving. A method that only adds to the work of
  /// another has none.
  std::function<std::vector<Forecast>(const Problem&, const Context&)> forecast;
  /// If there is this, the two above take one of these parts at a time.
  std::function<std::vector<Part>(const Problem&, const SolverOptions&)> parts = nullptr;
};

/// The first method that takes the problem. If none does, it is refused with their reasons.
const Method& method_for(const Problem& problem);

/// The values by that method, on the manifold as it is. Collective.
inline Solution solve(const Problem& problem, const Context& context) {
  return method_for(problem).solve(problem, context);
}

/// The same with all that a user is told beside them: the error of a cloud's sampling, the chance
/// to survive, and what the walls of a box do to a bridge. Collective.
Solution solve_in_full(const Problem& problem, const Context& context);

/// What the work gives, unless it is refused or too large.
template <typename Work>
auto if_possible(const Work& work) -> std::optional<decltype(work())> {
  try {
    return work();
  } catch (const InputError&) {
  } catch (const TooLarge&) {
  }
  return std::nullopt;
}

/// 0, 1, ... up to the count.
std::vector<int> all_indices(std::size_t count);

}  // namespace sigfem
