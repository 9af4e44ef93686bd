#include "methods/mesh/time_dependent.h"

#include "adaptivity/field_errors.h"
#include "adaptivity/refinement.h"
#include "methods/box/wall_chance.h"
#include "methods/box/wall_effect.h"
#include "methods/mesh/mesh_linearisation.h"
#include "methods/mesh/motion.h"
#include "methods/mesh/plan.h"
#include "methods/pass.h"
#include "methods/series_choice.h"
#include "model/time_pieces.h"
#include "time/step_scheme.h"

namespace sigfem {
namespace {

Solution solve_to_one_time(const Problem& problem, const Context& context) {
  const double time = problem.times[0];
  const Plan plan = plan_motion(problem, context);
  const Compiled& compiled = plan.problem;
  constexpr double share_of_jumps = 0.003;  // in the tolerance
  const double allowed = time_allowance(problem, context.options);
  std::vector<const Coefficients*> varying;
  for (const Coefficients* one : {&problem.process.drift(), &problem.process.diffusion(),
                                  &problem.process.killing.rate, &problem.form.rows()})
    if (one->depends_on_time()) varying.push_back(one);
  const StepScheme scheme{
      compiled.goal,
      time_pieces(varying, *problem.manifold, time, share_of_jumps * problem.tolerance), allowed};

  Candidate last;
  const auto solve_on = [&](const Candidate& candidate) {
    const bool is_result = candidate.role == Candidate::Role::result;
    const Pass pass(compiled, context, candidate, scheme.effort(),
                    is_result && context.options.wants_fields());
    if (is_result) (last = candidate).discretisation.reset();
    const auto system_at = [&](double moment) {
      Pde pde = compiled.pde;
      pde.set_period(moment, moment);
      return pass.system_anew(pde);
    };
    return pass.finish(scheme.solve(system_at, pass.schedule()), "steps");
  };
  Solution solution = refine_to_tolerance(compiled.goal, *plan.meshes,
                                          {[&] { return scheme.effort(); }, solve_on}, context);
  if (!context.options.wants_fields()) return solution;
  // The best pass need not be the last.
  if (solution.passes[0].cells != last.mesh->size())
    solution.fields = solve_on(Candidate(last)).fields;
  add_error_fields(compiled.pde, compiled.goal, context, last, allowed, solution);
  return solution;
}

Solution solve_in_time(const Problem& problem, const Context& context) {
  Solution solution(problem.words(), problem.times, problem.points.size());
  for (const int time : all_indices(problem.times.size())) {
    Problem own = problem.at_times({time});
    own.set_period(0, own.times[0]);
    Solution part = solve_to_one_time(own, context);
    linearise_last_pass(part, own, context.options);
    for (std::size_t point = 0; point < problem.points.size(); ++point)
      solution.take(time, point, part, 0, point);
    solution.fields[time] = std::move(part.fields[0]);
  }
  solution.walls =
      timed(context.observer, "walls", [&] { return wall_chance(problem, context.world); });
  if (solution.walls) measure_effect(*solution.walls, problem, solution.signatures);
  return solution;
}

}  // namespace

const Method time_dependent_method{
    [](const Problem& problem) {
      return problem.depends_on_time() ? nullptr : "nothing on a mesh depends on t";
    },
    solve_in_time,
    [](const Problem& problem, const Context& context) {
      return motion_method.forecast(problem, context);
    }};

}  // namespace sigfem
