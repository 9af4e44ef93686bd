#include "fitting/fit.h"

#include <algorithm>
#include <cmath>

#include "api/fit_conditions.h"
#include "api/fit_report.h"
#include "api/summaries.h"
#include "fitting/windows.h"
#include "model/differentiability.h"
#include "scales/process_scales.h"

namespace sigfem {
namespace {

void check_can_fit(const Case& study) {
  const Origins& origins = study.origins;
  if (study.description.kind != Task::motion)
    refuse("{}: only motion is fitted; set Problem = motion", origins.of("Problem"));
  if (study.problem.is_on_points())
    refuse(
        "{}: the paths of a fit lie on a mesh or in the space, and not on the points of a chain; "
        "give such a shape",
        origins.of("Manifold/Shape"));
  if (study.problem.has_weights())
    refuse("{}: the paths of a fit carry no weights; leave this out",
           origins.of(study.problem.payoff.empty() ? "Process/Killing rate" : "Payoff"));
  if (study.problem.depends_on_time() || !study.problem.target.empty())
    refuse(
        "a fit on a mesh takes no Target, and no coefficients in t; leave them out, or use Shape = "
        "space");
}

std::vector<std::string> names_to_fit(const Case& study, const std::vector<std::string>& fixed) {
  const Description& description = study.description;
  const std::string place = study.origins.of("Constants");
  for (const std::string& name : fixed)
    if (description.constants.count(name) == 0)
      refuse("{}: '{}' is to be fixed, and is none of them; check its name", place, name);
  std::set<int> beside_process = study.problem.form.rows().inputs().constants;
  beside_process.merge(study.problem.stops_where.inputs().constants);
  std::vector<std::string> names;
  int rank = 0;
  for (const auto& [name, value] : description.constants) {
    const bool is_of_process =
        beside_process.count(rank++) + constants_of_shape(description).count(name) == 0;
    if (std::count(fixed.begin(), fixed.end(), name) > 0) continue;
    if (!is_of_process)
      refuse(
          "{}: {} belongs to the shape, its boundary or the letters, and only the process is "
          "fitted; fix it",
          place, name);
    names.push_back(name);
  }
  if (names.empty())
    refuse("{}: there is none to fit; {}", place,
           fixed.empty() ? "give each with a first guess, as in 'a = 1'" : "fix fewer");
  return names;
}

double shortest_step(const Tracks& paths) {
  double shortest = infinity;
  for (std::size_t path = 0; path < paths.paths(); ++path)
    for (std::size_t node = 1; node < paths.length(path); ++node)
      shortest = std::min(shortest, paths.time(path, node) - paths.time(path, node - 1));
  return shortest;
}

/// The constants with their bounds, and with those that a camera has by its nature.
std::vector<Unknown> unknowns_of(const std::vector<std::string>& names, const Case& study,
                                 const FitOptions& wanted, const FitData& data) {
  const Constants& constants = study.description.constants;
  for (const auto& [name, bounds] : wanted.bounds) {
    if (constants.count(name) == 0)
      refuse("bounds: '{}' is none of the constants; check its name", name);
    if (!(bounds.first <= constants.at(name) && constants.at(name) <= bounds.second &&
          bounds.first < bounds.second))
      refuse(
          "bounds: {} starts at {:g}, and must lie from {:g} to {:g}; change the one or the others",
          name, constants.at(name), bounds.first, bounds.second);
  }
  constexpr double jitter = 0.01;  // of a camera's clock
  const double longest_exposure = shortest_step(data.paths),
               exposure = Camera::value_of(data.camera.exposure, constants);
  if (exposure > (1 + jitter) * longest_exposure)
    refuse(
        "exposure: {:g} is longer than the shortest step, {:g}; give it in the unit of the times",
        exposure, longest_exposure);
  std::vector<Unknown> unknowns;
  for (const std::string& name : names) {
    Unknown& unknown = unknowns.emplace_back(Unknown{name});
    if (wanted.bounds.count(name) > 0) std::tie(unknown.low, unknown.high) = wanted.bounds.at(name);
    if (data.camera.exposure == Camera::Amount(name))
      unknown = {name, std::max(0.0, unknown.low),
                 std::min(std::max(exposure, longest_exposure), unknown.high)};
    if (data.camera.noise == Camera::Amount(name))
      unknown = {name, square(std::max(0.0, unknown.low)), square(unknown.high), true};
  }
  return unknowns;
}

/// The blocks of one series count as independent, which those of a process with long memory are
/// not.
void warn_of_memory(const Problem& fitted, const Tracks& paths, Observer& observer) {
  const double most = fitted.process.drift().have_parameters() ? 0.5 : 0.75;
  if (!fitted.gaussian->hurst.empty() && fitted.gaussian->exponent > most &&
      Windows(paths, {1}, 1, true).clusters.back() >= int(paths.paths()))
    observer.warn(
        fmt::format("with H above {:g} the parts of a long path depend on one another, so the "
                    "standard errors are too small; give twenty paths or more",
                    most));
}

}  // namespace

std::pair<Outcome, Description> fit_case(Description description, const Origins& origins,
                                         const Source& source, FitOptions wanted,
                                         const Guard& guard, const Communicator& world,
                                         Observer& observer) {
  if (wanted.timing.times.empty() && description.times.size() == 1)
    wanted.timing.times = description.times;
  Manifolds manifolds;
  const std::string file = description.manifold.file;
  Case study(std::move(description), origins, world, manifolds, guard);
  check_can_fit(study);
  for (const std::string& warning : study.warnings) observer.warn(warning);
  const std::vector<std::string> names = names_to_fit(study, wanted.fixed);

  study.description.definitions.clear();  // each value is only a first guess
  Model model{study.description, nullptr, {}};
  for (const auto& objection : objections_by_name(study)) model.rough.insert(objection.first);
  model.description.equation.start_density = {};
  model.description.manifold.file = file;  // as the manifold that is kept has it
  Origins of_paths = origins;
  for (const auto& [name, part] : {std::pair("Points", "starts"), {"Times", "durations"}})
    of_paths.lines[name] = fmt::format("the {} in {}", part, source.name);
  model.pose = [&](const Description& other) {
    return measured(Posed(other, of_paths, manifolds, nullptr, guard));
  };

  Outcome outcome;
  with_case(study, [&] {
    const FitData data(study, source, wanted, observer);
    observer.note(fmt::format("{}: {} paths, {} steps", source.name, data.paths.paths(),
                              steps_of(data.paths)));
    const std::vector<Unknown> unknowns = unknowns_of(names, study, wanted, data);
    Aside silent(observer, false);
    const Context quiet{study.solver, world, silent};
    const std::unique_ptr<Conditions> conditions = timed(observer, "signatures", [&] {
      return conditions_for(study.problem, model, data, unknowns, wanted.window, quiet, observer);
    });
    const Fitted& fitted = outcome.fitted.emplace(
        fit_constants(*conditions, study.description.constants, unknowns, observer));

    outcome.report = begin_outcome(study, "fit", {study.solver, world, observer}).report;
    for (const char* of_the_paths : {"times", "points"}) outcome.report.erase(of_the_paths);
    outcome.report["data"] = source.name;
    outcome.report["tolerance"] = study.description.tolerance;
    outcome.report["fit"] = describe_fit(fitted, data);
    outcome.report["converged"] = outcome.converged = tell_of_fit(fitted, data.camera, observer);
    for (const Fitted::Constant& constant : fitted.constants)
      study.description.constants[constant.name] = constant.value;
    if (study.problem.gaussian)
      warn_of_memory(model.at(study.description.constants), data.paths, observer);
  });
  return {std::move(outcome), std::move(study.description)};
}

}  // namespace sigfem
