#include "methods/method.h"

#include <fmt/ranges.h>

#include <numeric>

#include "methods/box/box_method.h"
#include "methods/bridge/bridge_method.h"
#include "methods/chain/chain_method.h"
#include "methods/cloud/sampling_error.h"
#include "methods/gaussian/gaussian_method.h"
#include "methods/mesh/motion.h"
#include "methods/mesh/survival.h"
#include "methods/mesh/target.h"
#include "methods/mesh/time_dependent.h"
#include "methods/polynomial/polynomial_method.h"
#include "support/errors.h"

namespace sigfem {

const Method& method_for(const Problem& problem) {
  std::vector<const char*> objections;
  for (const Method* method :
       {&chain_method, &gaussian_method, &polynomial_method, &target_method, &time_dependent_method,
        &box_motion_method, &motion_method, &bridge_method})
    if (objections.emplace_back(method->objection(problem)) == nullptr) return *method;
  refuse("no method takes this problem: {}", fmt::join(objections, "; "));
}

Solution solve_in_full(const Problem& problem, const Context& context) {
  if (!problem.manifold) return solve(problem, context);
  for (const Method* method : {&cloud_method, &stopped_motion_method, &box_bridge_method})
    if (method->objection(problem) == nullptr) return method->solve(problem, context);
  return solve(problem, context);
}

std::vector<int> all_indices(std::size_t count) {
  std::vector<int> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

}  // namespace sigfem
