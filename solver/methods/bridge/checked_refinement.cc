#include "methods/bridge/checked_refinement.h"

#include "adaptivity/error_estimator.h"
#include "adaptivity/field_check.h"

namespace sigfem {

Solution refine_with_checked_fields(const Plan& plan, const MeshMethod& method) {
  const Goal& goal = plan.problem.goal;
  FieldCheck check(
      goal, plan.meshes->is_fixed() ? std::max(goal.tolerance, gross_error) : goal.tolerance);
  const auto solve_on = [&](const Candidate& candidate) {
    return check(method.solve(candidate), candidate);
  };
  return refine_to_tolerance(goal, *plan.meshes, {method.effort, solve_on}, plan.context);
}

}  // namespace sigfem
