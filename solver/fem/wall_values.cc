#include "fem/wall_values.h"

#include "geometry/cut_manifold.h"
#include "support/lockstep.h"

namespace sigfem {
namespace {

/// Moves places of a root in the target towards its centre, until the condition holds at each. The
/// root's border is the target's only to within some slack.
void move_into_target(std::vector<Location>& places, const Pde& pde) {
  constexpr double beyond_rounding = 1e-12;  // of the manifold's size
  const Manifold& manifold = *pde.manifold;
  const int root = places[0].root;
  const Reference centre = centre_of(manifold.kind());
  const double size = distance(manifold.position({root, centre}), manifold.position({root, {}}));
  Vector holds(places.size());
  for (double share = beyond_rounding * manifold.extent().diameter / size;
       share < 1 && std::count(holds.begin(), holds.end(), 0.0) > 0; share *= 2) {
    for (std::size_t i = 0; i < places.size(); ++i)
      for (int k = 0; k < 2 && holds[i] == 0; ++k)
        places[i].xi[k] += share * (centre[k] - places[i].xi[k]);
    holds = sample(pde.target, manifold, places).entries();
  }
}

/// Calls visit(nodes, places) for each cell in the target.
template <typename Visit>
void for_each_cell_in_target(const Space& space, const Pde& pde, const Visit& visit) {
  const CutManifold* cut = as_cut(*pde.manifold);
  in_lockstep(tasks_for({&pde.target, &pde.initial_values}), cut != nullptr ? space.cells() : 0,
              [&](int, int index) {
                const Cell& cell = space.cell(index);
                if (!cut->is_inside(cell.root)) return;
                std::vector<Location> places;
                for (const Reference& xi : space.element(index).nodes)
                  places.push_back(cell.location(xi));
                move_into_target(places, pde);
                visit(space.cell_nodes(index), Located(*pde.manifold, places));
              });
}

Matrix positions_at(const Space& space, const std::vector<int>& nodes) {
  Matrix positions(static_cast<int>(nodes.size()), space.positions().columns());
  for (int i = 0; i < positions.rows(); ++i)
    std::copy_n(space.positions()[nodes[i]], positions.columns(), positions[i]);
  return positions;
}

}  // namespace

Probe wall_values(const Space& space, const Pde& pde, const std::vector<int>& wall) {
  Matrix sums(space.nodes(), 2);  // of the values, and of ones
  for_each_cell_in_target(space, pde, [&](const int* nodes, const Located& places) {
    const Matrix values = pde.initial_values.at(places);
    for (int i = 0; i < values.rows(); ++i)
      add(sums[nodes[i]], 1, std::array{values[i][0], 1.0}.data(), 2);
  });
  space.sum_shared(sums[0], 2);

  const Vector heights = pde.initial_values.on_wall(positions_at(space, wall), *pde.manifold);
  Probe values;
  for (std::size_t i = 0; i < wall.size(); ++i) {
    const double* own = sums[wall[i]];
    values.emplace_back(wall[i], own[1] > 0 ? own[0] / own[1] : heights[i]);
  }
  return values;
}

std::vector<Partial> wall_partials(const Space& space, const Pde& pde, const std::vector<int>& wall,
                                   std::optional<int> constant) {
  const Coefficients& payoff = pde.initial_values;
  std::vector<Partial> all;
  Vector counts(space.nodes());
  for_each_cell_in_target(space, pde, [&](const int* nodes, const Located& places) {
    for (const auto& [i, parameter, slope] : payoff.partials(places, constant))
      if (nodes[i] < space.unknowns()) all.push_back({nodes[i], parameter, slope});
    for (int i = 0; i < places.positions.rows(); ++i) ++counts[nodes[i]];
  });
  for (Partial& partial : all) partial.value /= counts[partial.entry];

  // A formula may name its wall exactly, which only `on_wall` allows for.
  std::vector<int> others;
  std::copy_if(wall.begin(), wall.end(), std::back_inserter(others),
               [&](int node) { return counts[node] == 0; });
  if (others.empty()) return all;
  const Matrix positions = positions_at(space, others);
  const std::set<int> constants = payoff.inputs().constants;
  for (const int own : constants) {
    if (constant.value_or(own) != own) continue;
    const Vector slopes = payoff.derivative(own).on_wall(positions, *pde.manifold);
    for (std::size_t i = 0; i < others.size(); ++i) all.push_back({others[i], own, slopes[i]});
  }
  if (payoff.reads_arrays() && !constant)
    for (const auto& [i, parameter, slope] : payoff.partials(positions, constant))
      if (constants.count(parameter) == 0) all.push_back({others[i], parameter, slope});
  return all;
}

}  // namespace sigfem
