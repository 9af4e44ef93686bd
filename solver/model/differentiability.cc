#include "model/differentiability.h"

#include <algorithm>
#include <cmath>

#include "model/definitions.h"
#include "model/manifolds.h"
#include "model/mesh_data.h"

namespace sigfem {
namespace {

/// A function shows no tree. A jump that moves is crossed by some samples in a long step, and by
/// next to none in the step of the derivative, so the two quotients differ by about their size.
bool moves_a_jump(const Coefficients& function, const Coefficients::Dependence& dependence,
                  const Manifold& manifold) {
  constexpr int samples = 1 << 13;
  constexpr double long_share = 1.25e-3, widest_gap = 0.25;
  const Located places(manifold, spread_over(manifold, samples));
  const auto quotients = [&](double step) {
    return scaled(1 / (2 * step),
                  difference(function.moved(dependence, step).at(places).entries(),
                             function.moved(dependence, -step).at(places).entries()));
  };
  const double long_step = long_share * dependence.scale;
  const Vector near = quotients(std::min(dependence.step, long_step / 8)),
               far = quotients(long_step);
  double gap = 0, size = 0;
  for (std::size_t i = 0; i < near.size(); ++i) {
    gap += std::abs(near[i] - far[i]);
    size += std::abs(far[i]);
  }
  return gap > widest_gap * size;
}

}  // namespace

bool has_parameters(const Problem& problem) {
  const auto all = problem.coefficients();
  return std::any_of(all.begin(), all.end(),
                     [](const auto& one) { return one.second->have_parameters(); });
}

const char* objection_to_derivatives(const Posed& posed) {
  const Description& description = posed.description;
  if (description.kind == Task::curvature || description.kind == Task::distance)
    return "only signatures and developments have them; set Problem = motion, bridge or "
           "development";
  if (posed.problem.gaussian) return "a Gaussian process has none; take a difference of two solves";
  if (posed.problem.is_on_points() && posed.problem.free->points->cloud)
    return "the chain on a cloud has none, since its values are extrapolated from several samples; "
           "give a surface, or a graph with its Rates";
  if (description.bridge_method != Description::BridgeMethod::automatic &&
      description.bridge_method != Description::BridgeMethod::heat_kernel &&
      posed.problem.end_point)
    return "of the methods for bridges only the heat kernel has them; choose that, or auto";
  return nullptr;
}

std::map<std::string, std::string> objections_by_name(const Posed& posed) {
  const Problem& problem = posed.problem;
  const Constants& constants = posed.description.constants;
  std::map<std::string, std::string> all;
  const auto object = [&](const Coefficients::Inputs& inputs, const std::string& reason) {
    for (const int constant : inputs.constants)
      all.emplace(std::next(constants.begin(), constant)->first, reason);
    for (const int variable : inputs.variables) all.emplace(problem.data->key_of(variable), reason);
  };
  const std::string remedy = "take a difference of two solves";
  for (const auto& constant : constants_of_shape(posed.description))
    all.emplace(constant.first, "it moves the manifold itself; " + remedy);

  for (const auto& [name, coefficients] : problem.coefficients()) {
    if (coefficients == &problem.target || coefficients == &problem.stops_where)
      object(coefficients->inputs(),
             fmt::format("it moves the wall that {} names; {}", name, remedy));
    Coefficients::Inputs movers = coefficients->inputs_that_move_a_jump();
    for (const Coefficients::Dependence& dependence : coefficients->dependences())
      if (problem.manifold && moves_a_jump(*coefficients, dependence, *problem.manifold))
        movers.constants.insert(dependence.constant);
    object(movers, fmt::format("it moves a jump of {}; write a kink with min, max or abs, smooth a "
                               "jump with tanh, or {}",
                               name, remedy));
  }
  const std::vector<Definitions::Link> links = Definitions(posed.description).links();
  for (auto link = links.rbegin(); link != links.rend(); ++link)
    if (const auto found = all.find(std::next(constants.begin(), link->to)->first);
        found != all.end())
      object({{link->from}, {}}, fmt::format("through {}, {}", found->first, found->second));
  return all;
}

Problem in_general_form(Problem problem) {
  problem.form = problem.form.in_general_form();
  if (!problem.manifold) return problem;
  const Manifold& manifold = *problem.manifold;
  const auto& [drift, diffusion, killing_rate, payoff] = problem.written;
  Process& process = problem.process;
  process.is_general = true;
  if (diffusion.have_parameters() && !process.has_diffusion())
    process.set_diffusion(diffusion, manifold);
  if (process.potential() != nullptr ? drift.have_parameters() || process.has_diffusion()
                                     : drift.have_parameters() && !process.has_drift())
    process.set_drift(drift, manifold);
  if (killing_rate.have_parameters() && !process.has_killing()) process.killing.rate = killing_rate;
  if (payoff.have_parameters() && problem.payoff.empty()) problem.payoff = payoff;

  // A stationary law that was known in closed form does not say how it changes.
  if (problem.starts_stationary) {
    problem.start_density = {};
    problem.start_law.reset();
  }
  return problem;
}

}  // namespace sigfem
