#include <cmath>

#include "api/summaries.h"

namespace sigfem {

void tell_of_walls(Outcome& outcome, const Case& study, const std::optional<WallChance>& walls,
                   Observer& observer) {
  if (!walls) return;
  const Problem& problem = study.problem;
  outcome.report["wall"] = {{"time", walls->time},
                            {"chance", walls->chance},
                            {"chance_error", walls->error},
                            {"open", walls->left_out}};
  observer.note(fmt::format("The chance that a path runs into a wall by time {:g}: {}", walls->time,
                            walls->chance == 0 ? "none"
                            : walls->error < walls->chance
                                ? fmt::format("{:.2g} +- {:.1g}", walls->chance, walls->error)
                                : fmt::format("at most {:.1g}", walls->chance + walls->error)));
  if (!walls->effect) return;
  const auto [effect, level, is_measured, is_polynomial] = *walls->effect;
  outcome.report["wall"]["effect"] = effect;
  if (effect <= problem.tolerance) return;
  observer.warn(fmt::format(
      "paths are reflected at a wall, with chance {:.2g}, and {} level {} by {} of its "
      "size; if the box stands for the whole space, {}",
      walls->chance,
      problem.has_weights() && !is_measured ? "with the largest weight that could change"
                                            : "that changes",
      level,
      is_measured  ? fmt::format("{:.2g}", effect)
      : effect < 1 ? fmt::format("roughly {:.1g}", effect)
                   : "much",
      problem.end_point ? "widen Manifold/Bounds"
      : is_polynomial
          ? "set Shape = space, which is exact for this process, or widen Manifold/Bounds"
          : "widen Manifold/Bounds, or set Shape = space if the process is polynomial"));
}

}  // namespace sigfem
