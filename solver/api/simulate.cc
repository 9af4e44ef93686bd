#include "sampling/simulate.h"

#include "api/summaries.h"
#include "methods/box/wall_chance.h"
#include "methods/chain/chain_method.h"
#include "methods/mesh/stationary_law.h"
#include "methods/mesh/target.h"

namespace sigfem {

namespace {

/// A random start is drawn from atoms that are finer than any sample could tell.
Problem with_start_law(Problem problem, const Context& context) {
  if (!problem.has_random_start() || problem.is_on_points()) return problem;
  const Manifold& manifold = *problem.manifold;
  const int atoms = 8 * fine_samples(manifold.dimension());
  const bool is_known = !problem.start_density.empty();
  if (!is_known && !problem.process.is_symmetric())
    context.observer.note("The stationary law is the solver's, so this does not check it");
  problem.start_law = !is_known
                          ? stationary_law(problem, context, atoms)
                          : std::make_shared<StartLaw>(
                                manifold,
                                [&](const auto& places) {
                                  return sample(problem.start_density, manifold, places).entries();
                                },
                                atoms);
  constexpr double fewest_atoms = 1000;
  if (problem.start_law->effective_atoms < fewest_atoms)
    context.observer.warn(
        fmt::format("the start is so narrow for this domain that it is drawn from about {:.0f} "
                    "places, which the standard errors leave out; give a smaller domain",
                    problem.start_law->effective_atoms));
  return problem;
}

}  // namespace

Outcome simulate_case(const Case& study, const Context& context) {
  if (study.solver.linearises)
    context.observer.warn("a simulation gives no derivatives; solve for those");
  Observer& observer = context.observer;
  Outcome outcome = begin_outcome(study, "simulate", context);
  observer.note(fmt::format("Simulating {} paths for each time and point:", study.sampling.paths));
  SamplingOptions options = study.sampling;
  std::optional<CompiledChain> compiled;
  if (study.problem.is_on_points()) {
    context.world.together([&] { compiled.emplace(study.problem, 0, true, context); });
    options.chain = &compiled.value().chain;
    options.graph = compiled.value().graph.get();
    if (study.problem.starts_stationary)
      observer.note("The stationary law is the solver's, so this does not check it");
  } else if (!study.problem.target.empty())
    options.target_border =
        std::make_shared<TargetBorder>(cut_at_target(study.problem, context.options)->border());
  Simulation simulation =
      simulate(with_start_law(study.problem, context), options, context.world, observer);

  for (std::size_t i = 0; i < simulation.entries.size(); ++i) {
    const Simulation::Entry& entry = simulation.entries[i];
    const std::size_t points = study.problem.point_count();
    const std::string where =
        fmt::format("time {:g}, point {}", study.problem.times[i / points], i % points);
    if (entry.effective_paths == 0)
      observer.warn(
          where +
          ": no path reached the end point or was paid, so the effective sample size is 0 and the "
          "zeros written are no estimate");
    else if (!entry.has_enough_paths)
      observer.warn(
          fmt::format("{}: the effective sample size is only {:.0f}, so the standard errors are "
                      "unreliable; raise Paths",
                      where, entry.effective_paths));
    else if (!entry.bias_is_small)
      observer.warn(fmt::format(
          "{}: the bias of {} steps is not small beside the standard error; raise Steps", where,
          entry.steps));
  }
  if (outcome.report["mesh"].contains("cloud"))
    observer.warn(
        fmt::format("paths walk on the {} the cloud, so the standard errors leave out its "
                    "sampling; solving estimates that",
                    compiled ? "points of" : "surface that was built through"));
  outcome.estimates =
      describe_simulation(outcome.report, study.problem, study.sampling, simulation);
  observer.note("Standard error by level:" +
                describe_levels(simulation.signatures.errors_by_level(), study.problem));
  outcome.converged = simulation.converged;
  outcome.paths = std::move(simulation.paths);
  outcome.signatures = std::move(simulation.signatures);
  outcome.standard_errors = std::move(simulation.standard_errors);
  std::optional<WallChance> walls = wall_chance(study.problem, context.world);
  if (walls) measure_effect(*walls, study.problem, *outcome.signatures);
  tell_of_walls(outcome, study, walls, observer);
  return outcome;
}

}  // namespace sigfem
