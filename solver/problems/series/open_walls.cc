#include "problems/series/open_walls.h"

#include <fmt/format.h>

#include <algorithm>

#include "geometry/cuboid.h"
#include "problems/series/motion.h"

namespace sigfem {
namespace {

/// A wall that changes no level by more than this share of the tolerance is left open.
constexpr double share_of_a_wall = 0.08;
/// With no condition at a wall the problem is not well posed, and only coarse meshes are stable.
constexpr double most_open_unknowns = 1e5;

/// On one cell, since a drift that points out of an open wall makes joined cells unstable.
Solution solve_polynomial_model(Problem problem, Context context) {
  const Cuboid& box = *as_cuboid(*problem.manifold);
  for (Location& point : problem.points) {
    const Vector x = box.position(point);
    point = {};
    for (int k = 0; k < box.dimension(); ++k)
      point.xi[k] = (x[k] - box.low()[k]) / (box.high()[k] - box.low()[k]);
  }
  problem.manifold = std::make_shared<Cuboid>(box.low(), box.high(), std::array{1, 1, 1});
  context.options.parallelism = Parallelism::words;
  Solution solution = solve_motion(problem, context);
  solution.manifold = problem.manifold;

  const int degree = problem.depth + 1, halvings = problem.manifold->dimension() == 2 ? 3 : 2;
  for (Fields& fields : solution.fields)
    if (fields.space && fields.space->cells() == 1)  // whose nodes are too few for a picture
      fields = interpolated(fields, std::make_shared<Space>(*uniform_mesh(
                                        *problem.manifold, std::max(degree, 4), halvings)));
  return solution;
}

}  // namespace

std::optional<Solution> solve_with_open_walls(Problem problem, Context context,
                                              const WallChance& walls) {
  // In these cases the layers are cheap, or the mesh must be fine anyway.
  const Manifold& box = *problem.manifold;
  if (box.kind() == CellKind::triangle || box.dimension() == 1 ||
      (box.dimension() == 2 && problem.process.is_brownian()) || context.options.refinements ||
      context.options.mesh_solver == MeshSolver::schur)
    return std::nullopt;

  double effect = 0;
  int opened = 0, closed = 0;
  for (int wall = 0; wall < static_cast<int>(walls.effects.size()); ++wall) {
    if (walls.effects[wall] > share_of_a_wall * problem.tolerance) {
      ++closed;
    } else if (walls.effects[wall] > 0) {
      problem.process.open_wall(wall, box);
      effect += walls.effects[wall];
      ++opened;
    }
  }
  if (opened == 0) return std::nullopt;
  context.observer.note(
      fmt::format("Walls out of the paths' reach: {}. They are left open, so fields near them are "
                  "not reflected",
                  opened));

  problem.tolerance -= effect;
  context.options.most_unknowns = std::min(context.options.most_unknowns, most_open_unknowns);
  const bool is_polynomial = closed == 0 && problem.form.is_built_in() && !context.options.degree &&
                             problem.depth < highest_degree(box.kind()) &&
                             problem.process.is_polynomial(box);
  Solution solution =
      is_polynomial ? solve_polynomial_model(problem, context) : solve_motion(problem, context);
  // In a volume, closed walls would not do better within the limits than a near miss.
  if (!solution.converged() && (box.dimension() == 2 || !solution.attainable_tolerance())) {
    context.observer.note("That missed the tolerance, so the walls are closed");
    return std::nullopt;
  }
  Table& errors = solution.signatures.errors;
  for (std::size_t i = 0; i < errors.values().size(); ++i)
    if (i % errors.width() > 0) errors.values()[i] += effect;
  solution.open_walls = opened;
  return solution;
}

}  // namespace sigfem
