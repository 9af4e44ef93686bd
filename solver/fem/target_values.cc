#include "fem/target_values.h"

#include "geometry/cut_manifold.h"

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

}  // namespace

void take_values_in_target(const Space& space, const Pde& pde, Vector& nodal) {
  const CutManifold* cut = as_cut(*pde.manifold);
  if (cut == nullptr) return;
  Matrix sums(space.nodes(), 2);  // of the values, and of ones
  for (int index = 0; index < space.cells(); ++index) {
    const Cell& cell = space.cell(index);
    if (!cut->is_inside(cell.root)) continue;
    std::vector<Location> places;
    for (const Reference& xi : space.element(index).nodes) places.push_back(cell.location(xi));
    move_into_target(places, pde);
    const Matrix values = sample(pde.initial_values, *pde.manifold, places);
    for (int i = 0; i < values.rows(); ++i)
      add(sums[space.cell_nodes(index)[i]], 1, std::array{values[i][0], 1.0}.data(), 2);
  }
  space.sum_shared(sums[0], 2);
  for (int node = 0; node < space.nodes(); ++node)
    if (sums[node][1] > 0) nodal[node] = sums[node][0] / sums[node][1];
}

}  // namespace sigfem
