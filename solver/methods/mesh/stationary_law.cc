#include "methods/mesh/stationary_law.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "methods/compile.h"
#include "methods/mesh/motion.h"
#include "planning/discretisation.h"
#include "support/eigen.h"

namespace sigfem {

std::shared_ptr<const StartLaw> stationary_law(const Problem& problem, const Context& context,
                                               int atoms) {
  const Manifold& manifold = *problem.manifold;
  const Process& process = problem.process;
  if (process.is_symmetric())
    return std::make_shared<StartLaw>(
        manifold,
        [&](const std::vector<Location>& places) { return process.weights(manifold, places); },
        atoms);

  // On the mesh that the first two levels of the coordinates ask for.
  Problem moments = problem.at_times({0});
  moments.form = OneForm(manifold.ambient_dimension());
  moments.depth = 2;
  moments.development.reset();
  moments.payoff = moments.process.killing.rate = {};
  Aside aside(context.observer, false);
  Context inner = context.aside(aside);
  inner.options.linearises = true;  // which keeps the mesh
  const std::shared_ptr<const Mesh> mesh = solve_motion(moments, inner).passes[0].mesh;
  const Discretisation on(mesh, moments, Compiled(moments).workload(size_of(*mesh), {1}, false),
                          inner);
  const Vector nodal = on.stationary_density();
  return std::make_shared<StartLaw>(
      manifold,
      [&](const std::vector<Location>& places) {
        constexpr std::ptrdiff_t at_a_time = 1 << 14;
        Vector heights;
        for (auto first = places.begin(); first != places.end();) {
          const auto end = first + std::min(at_a_time, places.end() - first);
          for (const Probe& probe : on.space().probes({std::exchange(first, end), end}))
            heights.push_back(std::max(0.0, value_at(probe, nodal)));
        }
        return to_vector(view(heights).cwiseProduct(view(process.weights(manifold, places))));
      },
      atoms);
}

}  // namespace sigfem
