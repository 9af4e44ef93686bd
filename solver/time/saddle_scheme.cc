#include "time/saddle_scheme.h"

#include <fmt/format.h>

#include <cmath>

#include "algebra/tensor.h"
#include "linear/complex_lu.h"

namespace sigfem {

/// The two terms of a word are its real and its imaginary part.
WorkEstimate saddle_effort() { return {2, false, kernels::bundle, 2, true}; }

SystemValues invert_at_saddle(System system, const Words& words, const Saddle& saddle,
                              double digits, const Schedule& schedule) {
  const Context& context = schedule.context;
  const Operators& operators = *system.operators;
  const AssemblyTree tree = timed(context.observer, "factorisation",
                                  [&] { return AssemblyTree(*operators.stiffness.pattern); });
  const double scale = std::exp(-saddle.log_transform / 2);
  system.probes[0] = scaled(scale, std::move(system.probes[0]));
  const Seed seed = InitialData{{scaled(scale, system.data.value().load)}};
  const Layout layout = schedule.layout_for(saddle_effort());

  SystemValues result;
  Tensor sum(words.size());
  Vector amplitudes(words.depth() + 1);
  const std::vector<Saddle::Node> nodes = saddle.nodes(digits, words.depth());
  for (const auto& [z, weight] : nodes) {
    const ComplexLu solver = timed(context.observer, "factorisation", [&, shift = z] {
      return ComplexLu(tree, operators.stiffness, operators.mass, shift, system.fixed,
                       system.is_symmetric);
    });
    Matrix parts(2, 2);  // of weight · G
    parts.entries() = {weight.real(), -weight.imag(), weight.imag(), weight.real()};
    const std::string name =
        fmt::format("saddle point z{:.9e},{:.9e} s{:.9e}", z.real(), z.imag(), scale);
    const Recurrence recurrence{{{&operators, nullptr, {}}, {&operators, &solver, {}}},
                                seed,
                                parts,
                                {1, kernels::bundle, true}};
    result = sweep(system, words, recurrence, layout, context, schedule.name(name, 2, ""));
    add(sum.data(), 1, result.values.at(0, 0), static_cast<int>(sum.size()));
    for (const int part : {0, 1}) add(amplitudes, 1, level_norms(words, result.values.at(part, 0)));
  }

  result.record.terms = static_cast<int>(nodes.size());

  constexpr double rounding = 1e-13;  // of a solve, relative to its value at a point
  const double kernel = sum[0];
  if (!(kernel > 0 && all_finite(sum)))
    throw OutOfReach("the tube does not resolve the heat kernel");
  result.values = Table(1, 1, words.size());
  result.values.values() = scaled(1 / kernel, sum);
  result.values.values()[0] = 1;
  result.errors = Table(1, 1, words.depth() + 1);
  add(amplitudes, double(amplitudes[0]), level_norms(words, result.values.at(0, 0)));
  result.errors.values() = scaled(rounding / kernel, amplitudes);
  result.log_densities = {
      {std::log(kernel) + saddle.log_peak(), std::exchange(result.errors.values()[0], 0)}};
  return result;
}

}  // namespace sigfem
