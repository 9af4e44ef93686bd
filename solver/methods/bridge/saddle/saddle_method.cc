#include "methods/bridge/saddle/saddle_method.h"

#include <fmt/format.h>

#include <cmath>

#include "adaptivity/refinement.h"
#include "algebra/tensor.h"
#include "linear/complex_lu.h"
#include "methods/bridge/saddle/tube_meshes.h"
#include "methods/pass.h"
#include "scales/process_scales.h"

namespace sigfem {
namespace {

/// The two terms of a word are its real and its imaginary part.
const Contour one_number{1, kernels::bundle, true};
const WorkEstimate effort{2, false, one_number.size, 2, true};

Context for_tubes(Context context) {
  context.options.parallelism = Parallelism::words;
  context.options.field_depth = 0;
  context.workspace = nullptr;  // no other question has the same mesh
  return context;
}

/// Sums exp(zt) G(z) over the nodes of the line, and divides by level 0.
Approximation invert(const Problem& problem, const Context& context, const Candidate& candidate,
                     const Saddle& saddle, double digits) {
  const Pass pass(problem, context, candidate, effort, false);
  const Operators& operators = pass.operators();
  const AssemblyTree tree = timed(context.observer, "factorisation",
                                  [&] { return AssemblyTree(*operators.stiffness.pattern); });
  const double scale = std::exp(-saddle.log_transform / 2);
  const Seed seed = InitialData{{scaled(scale, pass.load(problem.end_point.value()))}};
  const Words words = problem.words();

  Approximation result;
  Tensor sum(words.size());
  Vector amplitudes(words.depth() + 1);
  const std::vector<Saddle::Node> nodes = saddle.nodes(digits, problem.depth);
  for (const auto& [z, weight] : nodes) {
    const ComplexLu solver = timed(context.observer, "factorisation", [&, shift = z] {
      return ComplexLu(tree, operators.stiffness, operators.mass, shift, pass.stopping_nodes(),
                       problem.process.is_symmetric());
    });
    Matrix parts(2, 2);  // of weight · G
    parts.entries() = {weight.real(), -weight.imag(), weight.imag(), weight.real()};
    result =
        pass.walk(fmt::format("saddle point z{:.9e},{:.9e} s{:.9e}", z.real(), z.imag(), scale),
                  {{&operators, nullptr, {}}, {&operators, &solver, {}}}, seed, parts, one_number,
                  scale)
            .approximation;
    add(sum.data(), 1, result.values.at(0, 0), static_cast<int>(sum.size()));
    for (const int part : {0, 1}) add(amplitudes, 1, level_norms(words, result.values.at(part, 0)));
  }
  result.record.method = name_of(BridgeMethod::saddle_point);
  result.record.terms = static_cast<int>(nodes.size());

  constexpr double rounding = 1e-13;  // of a solve, relative to its value at a point
  const double kernel = sum[0];
  if (!(kernel > 0 && all_finite(sum)))
    throw OutOfReach("the tube does not resolve the heat kernel");
  result.values = Table(1, 1, words.size());
  result.values.values() = scaled(1 / kernel, sum);
  result.values.values()[0] = 1;
  result.errors = Table(1, 1, words.depth() + 1);
  result.errors.values() = scaled(rounding * (1 + amplitudes[0] / kernel) / kernel, amplitudes);
  result.log_densities = {
      {std::log(kernel) + saddle.log_peak(), std::exchange(result.errors.values()[0], 0)}};
  return result;
}

}  // namespace

Solution solve_by_saddle_point(const Problem& problem, const Context& context, double distance) {
  const Context inner = for_tubes(context);
  constexpr int passes_foreseen = 4;
  const Tube tube = find_tube(problem, inner, distance,
                              problem.tolerance / std::pow(TubeMeshes::gain, passes_foreseen));
  TubeMeshes meshes(problem, inner, tube, effort);
  // Each pass has a node more, so that its difference from the last shows that error too.
  constexpr double fewest_digits = 9;  // two nodes do not see how the words change along the line
  double digits = std::max(fewest_digits, -std::log(meshes.first_aim()));
  const auto solve_on = [&](const Candidate& candidate) {
    return invert(problem, inner, candidate, tube.saddle, std::exchange(digits, digits + pi));
  };
  return refine_to_tolerance(problem, meshes, {[] { return effort; }, solve_on}, inner);
}

double diffusion_distance(const Problem& problem, const Context& context, double distance) {
  if (!problem.process.has_diffusion()) return distance;
  constexpr double exponent = 10, accuracy = 1e-2;
  Problem brief = problem;
  brief.times = {square(distance) / (2 * exponent * ProcessScales(problem).diffusivity)};
  return find_tube(brief, for_tubes(context), distance, accuracy).saddle.distance;
}

Forecast forecast_tube(const std::string& method, const Problem& problem, const Context& context) {
  const SolverOptions options = for_tubes(context).options;
  const CellKind kind = problem.manifold->kind();
  constexpr double fewest_cells = 64, growth_shown = 4;
  constexpr int usual_degree = 5;
  Forecast result{method + " at t = " + describe_times(problem), {}, 1, {}, true};
  for (MeshSize size{options.degree.value_or(usual_degree), fewest_cells};
       result.passes.empty() || size.unknowns(kind) <= TubeMeshes::most_unknowns(options);
       size.cells *= growth_shown) {
    const Layout layout =
        choose_layout({problem, size, effort, false}, options, context.world.size());
    (result.passes.empty() ? result.passes : result.growth)
        .push_back({{size, 0, false}, size.unknowns(kind), layout});
    if (layout.bytes > options.memory) break;
  }
  return result;
}

}  // namespace sigfem
