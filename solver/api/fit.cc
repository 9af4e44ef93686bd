#include "fitting/fit.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "api/statistics.h"
#include "api/summaries.h"
#include "model/differentiability.h"
#include "model/points.h"
#include "scales/process_scales.h"
#include "support/memory.h"

namespace sigfem {
namespace {

/// With fewer, not even the variances of the first words are known.
constexpr std::size_t fewest_paths = 30, paths_for_a_constant = 10;
/// Below this p-value the model is said to be wrong.
constexpr double rejection = 1e-3;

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

bool are_ragged(const Tracks& paths) {
  for (std::size_t path = 1; path < paths.paths(); ++path)
    if (paths.duration(path) != paths.duration(0)) return true;
  return false;
}

double longest_of(const Tracks& paths) {
  double longest = 0;
  for (std::size_t path = 0; path < paths.paths(); ++path)
    longest = std::max(longest, paths.duration(path));
  return longest;
}

/// For paths that have no clock, from the one time of the case.
void time_by_case(Tracks& paths, const Case& study, std::optional<double> time,
                  Observer& observer) {
  if (!time || !std::isfinite(*time))
    refuse(
        "the paths do not say how long they last; give their times, the step between frames, or "
        "one finite time");
  if (study.problem.stopped) {
    paths.set_step(*time / longest_of(paths));
    observer.note(fmt::format(
        "  the longest path is taken to last for {:g}, and the others to have stopped", *time));
    return;
  }
  if (are_ragged(paths))
    observer.warn(
        fmt::format("the paths differ in length, and each is taken to last for {:g}; if they share "
                    "their step instead, give that",
                    *time));
  paths.set_durations([&](std::size_t) { return *time; });
}

/// Of some paths, the last node before one that may have crossed a wall.
void check_on_manifold(const Tracks& paths, const Problem& problem, Observer& observer) {
  constexpr std::size_t most_checked = 300;
  std::optional<Locator> locate;
  if (problem.manifold) locate.emplace(*problem.manifold);
  double move = 0;
  for (std::size_t path = 0; path < paths.paths(); path += 1 + paths.paths() / most_checked) {
    const std::size_t node = paths.length(path) - (problem.stopped ? 2 : 1);
    const Vector x(paths.node(path, node), paths.node(path, node) + paths.channels());
    at_place(fmt::format("the end of path {}", paths.row_of(path)), [&] {
      if (locate) (*locate)(x);
      move = std::max(move,
                      locate ? locate->largest_move() : locate_on(problem.free->variety, x).second);
    });
  }
  if (move > suspect_move)
    observer.warn(
        fmt::format("the paths stray from the manifold by {:.2g} of its size, which those of the "
                    "model never do",
                    move));
}

Observations observe(const Case& study, const Source& source, Timing timing, std::size_t constants,
                     Observer& observer) {
  if (study.problem.depends_on_time() || !study.problem.target.empty())
    refuse(
        "a fit on a mesh takes no Target, and no coefficients in t; leave them out, or use Shape = "
        "space");
  std::vector<std::string> notes;
  const Rows rows = paths_of(source, false, notes);
  const Problem& problem = study.problem;
  return at_place(source.name, [&] {
    std::optional<double> time;
    if (timing.times.size() == 1) time = std::exchange(timing.times, {})[0];
    timing.check(rows.shape[0], rows.shape[1]);
    timing.channels = int(problem.positions()[0].size());
    timing.letter = problem.form.time_letter();
    Tracks paths = timing.tracks_of(rows.read(0, rows.shape[0]), 0, notes);
    for (const std::string& note : notes) observer.note(source.name + ": " + note);
    if (const std::size_t least = std::max(fewest_paths, paths_for_a_constant * constants);
        paths.paths() < least)
      refuse(
          "{} paths are too few to tell their own error; give at least {}, or cut long ones into "
          "pieces",
          paths.paths(), least);
    if (paths.channels() != std::size_t(*timing.channels))
      refuse(
          "the paths have {} coordinates, and the manifold lies in R^{}; give their positions, "
          "with the time first or last or not at all",
          rows.shape[2], *timing.channels);
    if (!paths.has_clock()) time_by_case(paths, study, time, observer);
    constexpr double slack = 0.01;
    if (time && !problem.stopped && std::abs(longest_of(paths) / *time - 1) > slack)
      observer.warn(
          fmt::format("the time {:g} is not used, since the paths last for up to {:g} by their own "
                      "times or step",
                      *time, longest_of(paths)));
    check_on_manifold(paths, problem, observer);
    constexpr double copies = 8;
    if (const double bytes = 8 * copies * double(paths.paths() * problem.words().size());
        bytes > study.solver.memory)
      refuse("the signatures of these paths need {} of memory; lower the depth",
             describe_bytes(bytes));
    if (!problem.stopped) return Observations(paths, problem, std::nullopt);
    constexpr double rounding = 1e-6;
    if (time && longest_of(paths) > (1 + rounding) * *time)
      refuse(
          "a path lasts for {:g}, and paths that stop are watched until the time {:g}; give a "
          "later one",
          longest_of(paths), *time);
    observer.warn(
        "paths that are seen only at their nodes stop too late, and the fit does not allow for "
        "that");
    return Observations(paths, problem, time.value_or(longest_of(paths)));
  });
}

Json describe_fit(const Fitted& fitted, const Observations& data, const Words& words) {
  Json fit{{"paths", data.paths()},
           {"statistic", fitted.inference.statistic},
           {"degrees_of_freedom", fitted.inference.degrees_of_freedom},
           {"p_value", fitted.inference.p_value ? Json(*fitted.inference.p_value) : Json()},
           {"undetermined", Json::array()}};
  for (std::size_t k = 0; k < fitted.constants.size(); ++k) {
    const Fitted::Constant& constant = fitted.constants[k];
    fit["constants"][constant.name] = constant.value;
    fit["standard_errors"][constant.name] = constant.standard_error;
    fit["step_biases"][constant.name] = constant.step_bias;
    fit["solver_errors"][constant.name] = constant.solver_error;
    if (std::isinf(constant.standard_error)) fit["undetermined"].push_back(constant.name);
    fit["covariance"].push_back(fitted.covariances(k));
  }
  for (const int word : fitted.words) fit["words"].push_back(words.spell(word));
  return fit;
}

/// Returns whether the standard errors can be trusted, if the model is right.
bool tell_of_fit(const Fitted& fitted, Observer& observer) {
  std::vector<std::string> undetermined, biased;
  for (const Fitted::Constant& constant : fitted.constants) {
    const bool is_known = std::isfinite(constant.standard_error);
    observer.note(is_known ? fmt::format("{} = {:.6g} +- {:.2g}", constant.name, constant.value,
                                         constant.standard_error)
                           : fmt::format("{} is not determined", constant.name));
    if (!is_known) undetermined.push_back(constant.name);
    if (constant.step_bias > constant.standard_error) biased.push_back(constant.name);
  }
  observer.note(fitted.inference.p_value
                    ? fmt::format("Test of the model: {:.4g} on {} degrees of freedom, p = {:.2g}",
                                  fitted.inference.statistic, fitted.inference.degrees_of_freedom,
                                  *fitted.inference.p_value)
                    : "The constants use up all the words, so the model is not tested");
  std::vector<std::string> flags;
  if (!undetermined.empty())
    flags.push_back(
        fmt::format("the data cannot determine {}; fix one, raise the depth, add a time letter, or "
                    "start from values of the right size",
                    fmt::join(undetermined, ", ")));
  if (!biased.empty())
    flags.push_back(fmt::format(
        "the steps of the paths may bias {} by more than the standard error; give finer ones",
        fmt::join(biased, ", ")));
  if (fitted.solver_noise > most_solver_noise)
    flags.push_back(
        fmt::format("the solver's error is {:.2g} standard errors even at the tolerance {:.1g}",
                    fitted.solver_noise, fitted.tolerance));
  if (!fitted.has_settled)
    flags.emplace_back(
        "the constants have not settled, or lie at the edge of what is allowed; start from others");
  for (const std::string& flag : flags) observer.warn(flag);
  if (fitted.inference.p_value && *fitted.inference.p_value < rejection)
    observer.warn(
        fmt::format("the data reject this model (p = {:.1g}), or the search has met a false "
                    "minimum; the standard errors assume neither",
                    *fitted.inference.p_value));
  return flags.empty();
}

}  // namespace

std::pair<Outcome, Description> fit_case(Description description, const Origins& origins,
                                         const Source& source, Timing timing,
                                         const std::vector<std::string>& fixed, const Guard& guard,
                                         const Communicator& world, Observer& observer) {
  if (timing.times.empty() && description.times.size() == 1) timing.times = description.times;
  Manifolds manifolds;
  const std::string file = description.manifold.file;
  Case study(std::move(description), origins, world, manifolds, guard);
  check_can_fit(study);
  for (const std::string& warning : study.warnings) observer.warn(warning);
  const std::vector<std::string> names = names_to_fit(study, fixed);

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
    const Observations data = timed(observer, "signatures", [&] {
      return observe(study, source, std::move(timing), names.size(), observer);
    });
    observer.note(fmt::format("{}: {} paths; different starts: {}; different durations: {}",
                              source.name, data.paths(), data.starts.size(),
                              data.durations.size()));
    const Context context{study.solver, world, observer};
    const Fitted fitted = fit_constants(model, names, data, context);

    outcome = begin_outcome(study, "fit", context);
    for (const char* of_the_paths : {"times", "points"}) outcome.report.erase(of_the_paths);
    outcome.report["data"] = source.name;
    outcome.report["tolerance"] = fitted.tolerance;
    outcome.fitted = fitted;
    outcome.report["fit"] = describe_fit(fitted, data, study.problem.words());
    outcome.report["converged"] = outcome.converged = tell_of_fit(fitted, observer);
    for (const Fitted::Constant& constant : fitted.constants)
      study.description.constants[constant.name] = constant.value;
  });
  return {std::move(outcome), std::move(study.description)};
}

}  // namespace sigfem
