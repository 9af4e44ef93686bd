#include <cmath>

#include "algebra/tensor.h"
#include "api/summaries.h"

namespace sigfem {
namespace {

/// The largest relative change that the walls make, and its level.
std::pair<double, int> largest_effect(const Problem& problem, const Signatures& signatures,
                                      const WallChance& walls,
                                      const std::optional<Table>& in_whole_space) {
  const LevelSizes sizes(problem);
  const Words& words = signatures.words;
  const auto last =
      std::max_element(problem.times.begin(), problem.times.end()) - problem.times.begin();
  // The paths that reach a wall may be those of the largest weight.
  const double weight =
      problem.largest_payoff * std::exp(-problem.process.killing.least * problem.times[last]);
  std::pair largest(0.0, 1);
  for (std::size_t point = 0; point < signatures.points(); ++point) {
    const double *values = signatures.values.at(last, point),
                 *errors = signatures.errors.at(last, point);
    const Vector norms = level_norms(
                     words, (in_whole_space ? *in_whole_space : signatures.values).at(last, point)),
                 changes = in_whole_space
                               ? level_distances(words, values, in_whole_space->at(last, point))
                               : walls.changes;
    for (int level = 1; level <= words.depth(); ++level) {
      const double size =
          std::max(norms[level], sizes.weighted(values[0]).natural(problem.times[last], level));
      // A gap within the error of the values shows nothing.
      const double effect = changes[level] * weight / size - (in_whole_space ? errors[level] : 0);
      if (effect > largest.first) largest = {effect, level};
    }
  }
  return largest;
}

}  // namespace

void tell_of_walls(Outcome& outcome, const Case& study, const std::optional<WallChance>& walls,
                   int open, const std::optional<Table>& in_whole_space, Observer& observer) {
  if (!walls) return;
  const Problem& problem = study.problem;
  outcome.report["wall"] = {{"time", walls->time},
                            {"chance", walls->chance},
                            {"chance_error", walls->error},
                            {"open", open}};
  observer.note(fmt::format("The chance that a path runs into a wall by time {:g}: {}", walls->time,
                            walls->chance == 0 ? "none"
                            : walls->error < walls->chance
                                ? fmt::format("{:.2g} +- {:.1g}", walls->chance, walls->error)
                                : fmt::format("at most {:.1g}", walls->chance + walls->error)));
  if (problem.stopped) return;
  const auto [effect, level] =
      largest_effect(problem, outcome.signatures.value(), *walls, in_whole_space);
  outcome.report["wall"]["effect"] = effect;
  if (effect <= problem.tolerance) return;
  observer.warn(fmt::format(
      "paths are reflected at a wall, with chance {:.2g}, and {} level {} by {} of its "
      "size; if the box stands for the whole space, {}",
      walls->chance,
      problem.has_weights() ? "with the largest weight that could change" : "that changes", level,
      in_whole_space ? fmt::format("{:.2g}", effect)
      : effect < 1   ? fmt::format("roughly {:.1g}", effect)
                     : "much",
      problem.end_point ? "widen Manifold/Bounds"
      : in_whole_space
          ? "set Shape = space, which is exact for this process, or widen Manifold/Bounds"
          : "widen Manifold/Bounds, or set Shape = space if the process is polynomial"));
}

}  // namespace sigfem
