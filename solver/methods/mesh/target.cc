#include "methods/mesh/target.h"

#include <algorithm>

#include "fem/cutting.h"
#include "scales/process_scales.h"

namespace sigfem {
namespace {

/// The share of a cell by which the border may be misplaced.
double accuracy_of_border(const Problem& problem) {
  constexpr double share_of_tolerance = 0.003, coarsest = 3e-5;
  return std::clamp(share_of_tolerance * problem.tolerance, finest_cut, coarsest);
}

/// A path that starts in the target is paid there and then, which no element need interpolate.
void pay_starts_in_target(Signatures& signatures, const Problem& problem) {
  if (problem.payoff.empty() || problem.has_random_start()) return;
  const Matrix holds = sample(problem.target, *problem.manifold, problem.points),
               payoffs = sample(problem.payoff, *problem.manifold, problem.points);
  for (std::size_t time = 0; time < problem.times.size(); ++time)
    for (int point = 0; point < holds.rows(); ++point)
      if (holds[point][0] != 0) {
        *signatures.values.at(time, point) = payoffs[point][0];
        *signatures.errors.at(time, point) = 0;
      }
}

/// No two meshes differ in their border, so its error is added to theirs.
Solution solve_on_cut(Problem problem, const Context& context) {
  const double tolerance = problem.tolerance, of_border = 2 * accuracy_of_border(problem);
  problem.tolerance = std::max(tolerance - of_border, tolerance / 2);
  Solution solution = solve(problem, context);
  solution.manifold = problem.manifold;
  pay_starts_in_target(solution.signatures, problem);
  for (std::size_t time = 0; time < problem.times.size(); ++time)
    for (std::size_t point = 0; point < problem.points.size(); ++point) {
      for (int level = problem.first_level(); level <= problem.depth; ++level)
        solution.signatures.errors.at(time, point)[level] += of_border;
      solution.entry(time, point).reliable = solution.worst_error(time, point) <= tolerance;
    }
  return solution;
}

void check_is_reached(const CutManifold& cut, const Problem& problem) {
  const Topology& topology = cut.topology();
  std::vector<bool> is_met(topology.components());
  int inside = 0;
  for (int root = 0; root < cut.roots().cells(); ++root)
    if (cut.is_inside(root)) {
      is_met[topology.component_of(root)] = true;
      ++inside;
    }
  if (inside == 0)
    refuse(
        "it holds on no part of the manifold that has an area or a length; name a set as in z < "
        "-0.9, and a tiny one by its distance from a point, as in (x - 1)^2 + y^2 + z^2 < 1e-6");
  if (inside == cut.roots().cells())
    refuse("it holds everywhere, so no path could start; name a set as in z < -0.9");
  for (int component = 0; component < topology.components(); ++component)
    if (!is_met[component] && !all_finite(problem.times) &&
        !(problem.stopped && problem.stops_where.empty() && topology.has_boundary(component)))
      refuse("it holds nowhere on component {}, whose paths never stop; give a finite time",
             component);
}

/// Calls the work with the problem and the context for the cut manifold.
template <typename Work>
auto on_cut_manifold(const Problem& problem, Context context, const Work& work) {
  const Problem cut = timed(context.observer, "mesh",
                            [&] { return problem.on(cut_at_target(problem, context.options)); });
  context.workspace = nullptr;
  if (std::optional<int>& degree = context.options.degree; degree)
    degree = std::min(*degree, highest_degree(cut.manifold->kind()));
  return work(cut, context);
}

}  // namespace

std::shared_ptr<const CutManifold> cut_at_target(const Problem& problem,
                                                 const SolverOptions& options) {
  constexpr double cells_at_corners = 10,
                   unknowns_of_a_cell = 50;  // the first in units of the accuracy
  constexpr double finest_share = 1e-7;      // smaller cells lose their geometry to rounding
  const double accuracy = accuracy_of_border(problem),
               spread = ProcessScales(problem).spread(
                   *std::min_element(problem.times.begin(), problem.times.end()));
  return at_place("Manifold/Target", [&] {
    auto cut = cut_along({problem.manifold, &problem.manifold->shape()}, problem.target, accuracy,
                         std::max(cells_at_corners * accuracy * spread,
                                  finest_share * problem.manifold->extent().diameter),
                         options.most_unknowns / unknowns_of_a_cell);
    check_is_reached(*cut, problem);
    return cut;
  });
}

const Method target_method{[](const Problem& problem) {
                             return !problem.target.empty() && as_cut(*problem.manifold) == nullptr
                                        ? nullptr
                                        : "there is no target to cut out";
                           },
                           [](const Problem& problem, const Context& context) {
                             return on_cut_manifold(problem, context, solve_on_cut);
                           },
                           [](const Problem& problem, const Context& context) {
                             return on_cut_manifold(problem, context,
                                                    [](const Problem& cut, const Context& inner) {
                                                      return method_for(cut).forecast(cut, inner);
                                                    });
                           }};

}  // namespace sigfem
