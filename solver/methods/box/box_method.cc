#include "methods/box/box_method.h"

#include <algorithm>
#include <cmath>

#include "algebra/tensor.h"
#include "methods/box/box_linearisation.h"
#include "methods/box/clocks.h"
#include "methods/box/fitted_box.h"
#include "methods/box/wall_chance.h"
#include "methods/box/wall_effect.h"
#include "methods/bridge/bridge_method.h"
#include "methods/mesh/motion.h"
#include "methods/polynomial/polynomial_method.h"

namespace sigfem {
namespace {

/// A wall that changes no level by more than this share of the tolerance is left out.
constexpr double share_of_a_wall = 0.08;

/// The walls that paths could run into, but do not.
struct DistantWalls {
  DistantWalls(const Problem& problem, const Vector& effects) {
    for (int wall = 0; wall < static_cast<int>(effects.size()); ++wall) {
      const double own = effects[wall];
      if (own > 0 && own <= share_of_a_wall * problem.tolerance) {
        walls.push_back(wall);
        effect += own;
      } else if (own > 0 || (problem.stopped && problem.process.hardest_contact_at(
                                                    *problem.manifold, wall) != Contact::never)) {
        are_all = false;
      }
    }
  }

  void add_effect_to(Solution& solution) const {
    Table& errors = solution.signatures.errors;
    for (std::size_t i = 0; i < errors.values().size(); ++i)
      if (i % errors.width() > 0) errors.values()[i] += effect;
  }

  std::vector<int> walls;
  double effect = 0;
  /// Whether no other wall acts on the paths.
  bool are_all = true;
  /// Whether the solution has no condition at them.
  bool are_left_out = false;
};

/// Whether a mesh resolves the layers at no great cost.
bool has_cheap_layers(const Problem& problem) {
  const int dimension = problem.manifold->dimension();
  return dimension == 1 || (dimension == 2 && problem.process.is_brownian());
}

bool has_chosen_a_mesh(const Problem& problem, const SolverOptions& options) {
  return problem.manifold->kind() == CellKind::triangle || options.refinements ||
         options.mesh_solver == MeshSolver::schur;
}

/// Each word is a polynomial in its start, and so follows from the nodes of one cell.
void add_polynomial_fields(const PolynomialModel& model, Problem problem, const Context& context,
                           Solution& solution) {
  const Cuboid& box = *as_cuboid(*problem.manifold);
  std::vector<Vector> walls;
  for (const Vector& stops : box.stops()) walls.push_back({stops.front(), stops.back()});
  problem.manifold = solution.manifold = std::make_shared<Cuboid>(walls);
  constexpr int least_degree = 4;
  const int halvings = 6 / box.dimension(), highest = highest_degree(box.kind());
  const Mesh cell(*problem.manifold,
                  std::clamp(model.degree_of_a_letter() * problem.depth, least_degree, highest));
  const int depth = std::min(
      choose_layout(Compiled(problem).workload(size_of(cell), {1}, true), context.options, 1)
          .field_depth,
      highest / model.degree_of_a_letter());
  const auto space = std::make_shared<Space>(cell);
  std::vector<Vector> nodes(space->nodes());
  for (int node = 0; node < space->nodes(); ++node) nodes[node] = space->positions().row(node);
  problem.depth = depth;
  problem.points = space->locations();
  Observer silent;
  const Solution at_nodes =
      solve_polynomial(model, problem, nodes, {context.options, context.world, silent});

  const Words words = problem.words();
  const auto finer =
      std::make_shared<Space>(*uniform_mesh(*problem.manifold, least_degree, halvings));
  for (std::size_t time = 0; time < problem.times.size(); ++time) {
    Fields coarse{{words, std::vector<Vector>(words.size()), std::vector<Vector>(depth + 1)},
                  space};
    for (std::size_t node = 0; node < nodes.size(); ++node) {
      const double* values = at_nodes.signatures.values.at(time, node);
      const Vector norms = level_norms(words, values);
      for (std::size_t word = 0; word < words.size(); ++word)
        coarse.values[word].push_back(values[word]);
      for (int level = 0; level <= depth; ++level) coarse.norms[level].push_back(norms[level]);
      coarse.extras["estimated_error"].push_back(at_nodes.worst_error(time, node));
    }
    solution.fields[time] = interpolated(coarse, finer);
  }
  if (context.options.linearises) linearise_fields(solution, at_nodes, problem, space);
}

Solution solve_without_walls(const PolynomialModel& model, const Problem& problem,
                             const Context& context, const DistantWalls& distant) {
  context.observer.note("The process is polynomial, and no wall acts on it, so it needs no mesh");
  Problem stricter = problem;
  stricter.tolerance -= distant.effect;
  Solution solution = solve_polynomial(model, stricter, problem.positions(), context);
  distant.add_effect_to(solution);
  if (context.options.linearises) linearise_without_walls(solution, problem);
  if (!context.options.wants_fields()) return solution;
  if (distant.walls.empty() || !has_cheap_layers(problem)) {
    if (!distant.walls.empty())
      context.observer.note(
          fmt::format("Walls out of the paths' reach: {}. They are left out, so fields near them "
                      "are not reflected",
                      distant.walls.size()));
    add_polynomial_fields(model, problem, context, solution);
    return solution;
  }
  context.observer.note("The fields, which do feel the walls:");
  solution.fields = solve_motion(problem, context).fields;
  return solution;
}

/// In a volume, cells for the layers of distant walls cost several times as much as open walls, or
/// cannot be had. Nothing if that fails.
std::optional<Solution> solve_with_open_walls(Problem problem, Context context,
                                              DistantWalls& distant) {
  constexpr double most_stable_unknowns = 1e5;
  context.observer.note(
      fmt::format("Walls out of the paths' reach: {}. They are left open, so fields near them are "
                  "not reflected",
                  distant.walls.size()));
  for (const int wall : distant.walls) problem.process.open_wall(wall, *problem.manifold);
  problem.tolerance -= distant.effect;
  context.workspace = nullptr;
  context.options.most_unknowns = std::min(context.options.most_unknowns, most_stable_unknowns);
  Solution solution = solve_motion(problem, context);
  // Closed walls would not do better within the limits than a near miss.
  if (!solution.converged() && !solution.attainable_tolerance()) {
    context.observer.note("That missed the tolerance, so the walls are closed");
    return std::nullopt;
  }
  distant.add_effect_to(solution);
  distant.are_left_out = true;
  return solution;
}

Solution solve_on_meshes(Problem problem, Context context, DistantWalls& distant) {
  if (has_chosen_a_mesh(problem, context.options)) return solve_motion(problem, context);
  const std::shared_ptr<const Manifold> given = problem.manifold;
  problem = with_room_for_clocks(std::move(problem));
  if (problem.manifold != given)
    context.observer.note(
        "A clock ends near its wall, so the box and the fields go on beyond that");
  problem =
      timed(context.observer, "mesh", [&] { return with_roots_along_planes(std::move(problem)); });
  if (problem.manifold != given) context.workspace = nullptr;
  // Thin cells are not stable without their walls.
  if (!distant.walls.empty() && given->dimension() == 3 && problem.manifold == given &&
      !problem.stopped)
    if (auto open = solve_with_open_walls(problem, context, distant)) return std::move(*open);
  Solution solution = solve_motion(problem, context);
  if (problem.manifold != given) solution.manifold = problem.manifold;
  return solution;
}

Solution solve_in_box(const Problem& problem, const Context& context) {
  std::optional<WallChance> walls =
      timed(context.observer, "walls", [&] { return wall_chance(problem, context.world); });
  // What a wall changes is known for plain signatures alone.
  const bool is_signature = !problem.has_weights() && !problem.has_random_start() &&
                            !problem.development && problem.stops_where.empty();
  DistantWalls distant(problem, walls && is_signature ? walls->effects : Vector());
  const bool is_plain =
      is_signature && std::isfinite(*std::max_element(problem.times.begin(), problem.times.end()));
  const auto model =
      is_plain ? if_possible([&] { return PolynomialModel(problem); }) : std::nullopt;

  std::optional<Solution> solution;
  if (model && distant.are_all && !has_chosen_a_mesh(problem, context.options) &&
      !context.options.degree)
    solution = if_possible([&] { return solve_without_walls(*model, problem, context, distant); });
  distant.are_left_out = solution.has_value();
  if (!solution) solution = solve_on_meshes(problem, context, distant);
  if (walls) {
    walls->left_out = distant.are_left_out ? static_cast<int>(distant.walls.size()) : 0;
    if (distant.are_all && is_signature)
      measure_effect(*walls, problem, solution->signatures);
    else
      timed(context.observer, "walls",
            [&] { find_effect(*walls, problem, *solution, model ? &*model : nullptr, context); });
  }
  solution->walls = walls;
  return std::move(*solution);
}

Solution solve_bridge_in_box(const Problem& problem, const Context& context) {
  Solution solution = solve(problem, context);
  solution.walls =
      timed(context.observer, "walls", [&] { return wall_chance(problem, context.world); });
  if (solution.walls)
    timed(context.observer, "walls",
          [&] { find_effect(*solution.walls, problem, solution, nullptr, context); });
  return solution;
}

/// That of the method, if the manifold is a box.
auto in_a_box(const Method& method) {
  return [&method](const Problem& problem) {
    return problem.manifold && as_cuboid(*problem.manifold) != nullptr ? method.objection(problem)
                                                                       : "this is no box";
  };
}

}  // namespace

const Method box_motion_method{in_a_box(motion_method), solve_in_box,
                               [](const Problem& problem, const Context& context) {
                                 return motion_method.forecast(problem, context);
                               }};

const Method box_bridge_method{in_a_box(bridge_method), solve_bridge_in_box, nullptr};

}  // namespace sigfem
