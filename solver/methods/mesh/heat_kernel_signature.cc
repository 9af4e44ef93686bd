#include "methods/mesh/heat_kernel_signature.h"

#include <Eigen/QR>
#include <algorithm>
#include <cmath>

#include "adaptivity/first_mesh.h"
#include "fem/cell_pattern.h"
#include "fem/operators.h"
#include "linear/selected_inverse.h"
#include "planning/layout.h"
#include "support/eigen.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// exp(−λt) as a sum of c / (z + λ), for all λ ≥ 0.
struct ResolventFit {
  /// The poles z rise by this ratio.
  ResolventFit(const Vector& times, double ratio) {
    constexpr double highest_pole = 30, lowest_rate = 1e-2, highest_rate = 1e5, spacing = 0.1;
    const auto [first, last] = std::minmax_element(times.begin(), times.end());
    for (poles = {1 / *last}; poles.back() * *first < highest_pole;)
      poles.push_back(ratio * poles.back());
    const auto count =
        Eigen::Index(std::log(highest_rate / lowest_rate * *last / *first) / spacing);
    const Eigen::ArrayXd rates = Eigen::ArrayXd::LinSpaced(count, std::log(lowest_rate / *last),
                                                           std::log(highest_rate / *first))
                                     .exp();
    for (const double time : times) {
      // A surface has about so many modes for each e-fold of λ.
      const Eigen::ArrayXd modes = 1 + rates * time;
      Dense terms(count, poles.size());
      for (int k = 0; k < terms.cols(); ++k) terms.col(k) = modes * poles[k] / (poles[k] + rates);
      const Eigen::VectorXd wanted = modes * (-time * rates).exp(),
                            found = terms.colPivHouseholderQr().solve(wanted);
      const Eigen::ArrayXd misses = (terms * found - wanted).array().abs() / modes;
      error = std::max(error, misses.maxCoeff() + spacing * (misses * (modes - 1)).sum());
      weights.push_back(to_vector(found.cwiseProduct(view(poles))));
    }
  }

  Vector poles;
  /// By time.
  std::vector<Vector> weights;
  /// About a bound on the relative error that it leaves in p.
  double error = 0;
};

/// With a row for each time, and a column for each point and then for each vertex.
Dense diagonal_on(const Mesh& mesh, const Problem& problem, const ResolventFit& fit,
                  const Communicator& world) {
  std::vector<Location> places = problem.points;
  for (const Location& vertex : problem.manifold->vertex_locations()) places.push_back(vertex);
  Space space(mesh);
  if (mesh.kind() == CellKind::triangle)
    space.reorder(order_by_vertices(space, true));
  else
    space.reorder(fill_reducing_order(CellPattern(space, 2), false));
  const Operators operators =
      assemble_motion(space, OneForm(mesh.manifold().ambient_dimension()), {});
  const std::vector<Probe> probes = space.probes(places);
  const AssemblyTree tree(*operators.stiffness.pattern);
  Matrix resolvents(int(fit.poles.size()), int(probes.size()));
  parallel_parts(resolvents.rows(), [&](int k) {
    if (k % world.size() == world.rank())
      std::copy_n(inverse_forms(tree, operators.shifted(fit.poles[k]), probes).begin(),
                  probes.size(), resolvents[k]);
  });
  world.sum(resolvents.entries());
  Dense densities(fit.weights.size(), probes.size());
  for (int time = 0; time < densities.rows(); ++time)
    densities.row(time) = view(fit.weights[time]).transpose() * view(resolvents);
  return densities;
}

}  // namespace

void add_heat_kernel_signature(Solution& solution, const Problem& problem, const Context& context) {
  constexpr double share_of_fit = 0.25, least_ratio = 1.2;
  ResolventFit fit(problem.times, 2);
  for (double ratio = 2; fit.error > share_of_fit * problem.tolerance &&
                         (ratio = std::pow(ratio, 0.8)) > least_ratio;)
    fit = {problem.times, ratio};

  // On longer cells all degrees would see the same spike.
  constexpr double spreads_in_an_edge = 1.5;
  constexpr int highest_degree = 4;
  const double longest = spreads_in_an_edge *
                         std::sqrt(*std::min_element(problem.times.begin(), problem.times.end())),
               most_unknowns = context.options.most_unknowns / 4;  // each thread has a factor
  const CellKind kind = problem.manifold->kind();
  auto [mesh, excess] = first_mesh(*problem.manifold, 1, {{{{}, longest}}},
                                   most_unknowns / MeshSize{2, 1}.unknowns(kind));
  Dense densities = diagonal_on(mesh, problem, fit, context.world), errors;
  for (double before = infinity;;) {
    const int degree = mesh.degrees().second;
    degree < highest_degree ? mesh.set_degree(degree + 1) : mesh.halve();
    const Dense lower = std::exchange(densities, diagonal_on(mesh, problem, fit, context.world));
    // Two meshes can agree at a point by chance, but not at all the vertices.
    errors = (densities - lower).cwiseQuotient(densities).cwiseAbs().rowwise().maxCoeff();
    const double error = errors.maxCoeff();
    context.observer.note(
        fmt::format("  heat kernel signature, P{} on {} cells: a change of {:.1e}",
                    mesh.degrees().second, mesh.size(), error));
    const bool has_stalled = degree == highest_degree && !(2 * error < before);
    if (error <= std::max(problem.tolerance - fit.error, fit.error) || has_stalled ||
        4 * size_of(mesh).unknowns(kind) > most_unknowns)
      break;
    if (degree == highest_degree) before = error;
  }

  double worst = 0;
  for (int time = 0; time < densities.rows(); ++time)
    for (int point = 0; point < static_cast<int>(problem.points.size()); ++point) {
      Solution::Entry& entry = solution.entry(time, point);
      const bool is_known = densities(time, point) > 0 && excess <= 1;
      entry.log_density = {is_known ? std::log(densities(time, point)) : 0,
                           is_known ? errors(time, 0) + fit.error : infinity};
      entry.reliable = entry.reliable && entry.log_density.error <= problem.tolerance;
      worst = std::max(worst, entry.log_density.error);
    }
  if (worst > problem.tolerance)
    context.observer.warn(
        fmt::format("the heat kernel's signature has an error of {:.1e}; loosen the Tolerance, or "
                    "give longer Times",
                    worst));
}

}  // namespace sigfem
