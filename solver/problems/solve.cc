#include "problems/solve.h"

#include "problems/series/open_walls.h"

namespace sigfem {

Solution solve(const Problem& problem, const Context& context) {
  const std::optional<WallChance> walls =
      timed(context.observer, "walls", [&] { return wall_chance(problem, context.world); });
  std::optional<Solution> solution;
  if (walls) solution = solve_with_open_walls(problem, context, *walls);
  if (!solution)
    solution = problem.end_point ? solve_bridge(problem, context) : solve_motion(problem, context);
  solution->walls = walls;
  return std::move(*solution);
}

}  // namespace sigfem
