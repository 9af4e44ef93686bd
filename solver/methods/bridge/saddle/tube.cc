#include "methods/bridge/saddle/tube.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "adaptivity/mesh_sequence.h"
#include "geometry/metric.h"
#include "methods/compile.h"
#include "scales/process_scales.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

/// The transform is about exp(−2q). Half of that goes into the load and half into the probe, and
/// neither may overflow.
constexpr double largest_exponent = 600;

/// The speed of the drift in a cell, and the least eigenvalue of the diffusion.
std::pair<double, double> coefficients_in(const Problem& problem, const Cell& cell) {
  const Process& process = problem.process;
  if (process.is_brownian()) return {0, 1};
  const Manifold& manifold = *problem.manifold;
  const Location centre = cell.location(centre_of(manifold.kind()));
  const Vector x = manifold.position(centre);
  const Dense frame = view(manifold.frame(centre));
  Vector b(x.size());
  Matrix a = to_matrix(Dense::Identity(frame.cols(), frame.cols()));
  if (process.has_drift()) process.drift().evaluate(x.data(), b.data());
  if (process.has_diffusion()) process.diffusion().evaluate(x.data(), a[0]);
  // No mesh would follow a diffusion that vanishes, and the passes show what that costs.
  constexpr double least_share = 1e-2;
  const Vector spectrum = symmetric_spectrum(frame * view(a) * frame.transpose()).values;
  const double least =
      std::max(spectrum[0],
               least_share * std::max(spectrum.back(), least_share * process.top_diffusivity()));
  return {tangent_lengths(manifold, {centre}, to_matrix(view(b).transpose()))[0], least};
}

/// The transform falls like exp(b·x − √(2z + |b|²) |x|), in the metric a⁻¹. This is its steepest
/// rate in a cell.
double rate_in(const Problem& problem, const Cell& cell, double z) {
  const auto [speed, least] = coefficients_in(problem, cell);
  return (speed + std::sqrt(2 * z * least + square(speed))) / least;
}

/// The most e-folds by which the drift and the killing rate can favour the tube's route over a
/// shorter one. Such a route gains as the lifetime falls, and so must not be dropped for that much.
double largest_handicap(const Problem& problem, const Tube& tube) {
  const Manifold& manifold = *problem.manifold;
  const Process& process = problem.process;
  const Vector start = problem.positions()[0], end = manifold.position(problem.end_point.value());
  const double length = tube.saddle.distance * std::sqrt(process.top_diffusivity());
  double fastest = 0;
  for (const Cell& cell : tube.mesh.cells()) {
    if (!process.has_drift()) break;
    const Vector x = manifold.position(cell.location(centre_of(manifold.kind())));
    if (chord(manifold, start, x) + chord(manifold, x, end) > length + longest_edge(manifold, cell))
      continue;
    const auto [speed, least] = coefficients_in(problem, cell);
    fastest = std::max(fastest, speed / std::sqrt(least));
  }
  return tube.saddle.distance *
         (2 * fastest + std::sqrt(2 * (process.killing.most - process.killing.least)));
}

/// Refines until the nodes are no further apart than the transform takes to fall by e.
void resolve(Mesh& mesh, const Problem& problem, const SolverOptions& options, double z,
             const Region& region) {
  for (bool is_coarse = true; is_coarse;) {
    mesh.crop(region);
    if (size_of(mesh).unknowns(mesh.kind()) > options.most_unknowns)
      throw too_many_unknowns(options);
    std::vector<Splits> splits;
    for (const Cell& cell : mesh.cells())
      splits.push_back(
          {int(rate_in(problem, cell, z) * longest_edge(mesh.manifold(), cell) > cell.degree)});
    is_coarse = std::any_of(splits.begin(), splits.end(),
                            [](const Splits& one) { return one.everywhere > 0; });
    if (is_coarse) mesh.forest() != nullptr ? mesh.halve() : mesh.split(splits);
  }
}

Vector solution_for(const LinearSolver& solver, const Probe& load, int unknowns,
                    bool is_adjoint = false) {
  Vector values(unknowns);
  for (const auto& [node, weight] : load) values[node] += weight;
  const Multivector lane{values.data(), unknowns, 1, 1};
  is_adjoint ? solver.solve_transposed(lane) : solver.solve(lane);
  return values;
}

/// Solves at one real z, and takes the densities as they will be once κ has doubled, or has reached
/// the saddle.
Tube survey(Mesh mesh, const Problem& problem, const Context& context, double z) {
  const Manifold& manifold = *problem.manifold;
  const Compiled compiled(problem);
  const Discretisation on(std::make_shared<Mesh>(mesh), problem,
                          compiled.workload(size_of(mesh), {1}, false), context);
  const Space& space = on.space();
  const System system = on.system(compiled.pde);
  const auto solver = system.factorise(z, 0);
  const Vector to_end = solution_for(*solver, system.data.value().load, space.unknowns()),
               from_start = solution_for(*solver, system.probes[0], space.unknowns(), true);
  const Probe weighted = on.operators().mass.times(to_end);
  const Vector once_more = solution_for(*solver, weighted, space.unknowns());
  const double value = value_at(system.probes[0], to_end),
               mean = value_at(weighted, from_start) / value;
  Vector numbers{
      std::log(value), mean,
      2 * value_at(on.operators().mass.times(once_more), from_start) / value - square(mean)};

  Vector densities(space.unknowns()), logarithms(mesh.size());
  const Vector weights = problem.process.weights(manifold, space.locations());
  for (int node = 0; node < space.unknowns(); ++node)
    densities[node] = std::abs(to_end[node] / value * from_start[node] / mean) * weights[node];
  for (int cell = 0; cell < space.cells(); ++cell) {
    double largest = std::numeric_limits<double>::min();
    for (int i = 0; i < space.element(cell).size; ++i)
      largest = std::max(largest, densities[space.cell_nodes(cell)[i]]);
    logarithms[space.index_in_mesh(cell)] = std::log(largest);
  }
  context.world.broadcast(numbers);  // so that rounding cannot give the ranks different meshes
  context.world.broadcast(logarithms);
  if (!all_finite(numbers) || !(numbers[1] > 0 && numbers[2] > 0))
    throw OutOfReach("no tube leads from the start to the end point");

  Tube tube{std::move(mesh),
            {problem.times[0], z, numbers[0], numbers[1], numbers[2]},
            std::move(logarithms),
            0,
            {},
            {}};
  if (tube.saddle.exponent() > largest_exponent)
    throw OutOfReach(fmt::format("no tube reaches beyond d^2/2t = {}", largest_exponent));
  double total = 0;
  std::vector<Location> centres;
  for (const Cell& cell : tube.mesh.cells())
    centres.push_back(cell.location(centre_of(manifold.kind())));
  for (const double density : volume_densities(manifold, centres)) {
    const Cell& cell = tube.mesh.cells()[tube.volumes.size()];
    const double log_density = tube.log_densities[tube.volumes.size()];
    tube.volumes.push_back(density *
                           std::exp2(-manifold.dimension() * cell.halvings(manifold.dimension())) /
                           (manifold.kind() == CellKind::triangle ? 2 : 1));
    total += tube.volumes.back() * std::exp(log_density);
    tube.log_ridge += tube.volumes.back() * std::exp(log_density) * log_density;
  }
  tube.log_ridge /= total;
  const double growth =
      std::clamp(tube.saddle.rate / std::sqrt(2 * z + square(tube.saddle.pole)), 1.0, 2.0);
  for (double& entry : tube.log_densities)
    entry += (growth - 1) * std::min(0.0, entry - tube.log_ridge);
  return tube;
}

/// Goes on from a tube at z until the densities are those of the line itself. Only there does the
/// transform bound the weight of a route closely. Rival routes of unequal lengths each have their
/// own saddle, and the line lies between those, so it is bracketed.
Tube at_the_saddle(Tube tube, const Problem& problem, const Context& context, double z) {
  constexpr int most_tries = 16;
  double below = 0, above = infinity;
  for (int tries = 0; tries < most_tries; ++tries) {
    const Saddle& saddle = tube.saddle;
    const double seen = std::sqrt(2 * z + square(saddle.pole)), aim = saddle.shift();
    if (square(saddle.rate - seen) * saddle.time <= 1) return tube;
    (aim > z ? below : above) = z;
    z = below == 0 || std::isinf(above) ? aim : (below + above) / 2;
    resolve(tube.mesh, problem, context.options, z, {});
    tube = survey(std::move(tube.mesh), problem, context, z);
  }
  throw OutOfReach("the drift leaves the transform no saddle");
}

/// How far from either end a bridge can get, but for a chance of exp(−width), if `distance` is in
/// the metric of the diffusion.
double reach(const Problem& problem, double distance, double width) {
  const double t = problem.times[0], top = problem.process.top_diffusivity(),
               carried = problem.process.top_speed() * t;
  const double direct = std::sqrt(top) * distance;
  return (direct + carried + std::hypot(direct + 2 * carried, std::sqrt(2 * top * t * width))) / 2;
}

Tube narrow_down(const Problem& problem, const Context& context, double distance, double radius,
                 double width) {
  const Manifold& manifold = *problem.manifold;
  Mesh mesh(manifold, manifold.kind() == CellKind::triangle ? 2
                      : manifold.dimension() == 3           ? 3
                                                            : 4);
  Region region(manifold, {manifold.position(problem.points[0])}, radius);
  mesh.crop(region);
  region = {manifold, {manifold.position(problem.end_point.value())}, radius};

  // The first solve is the last that the roots resolve, or else one whose transform falls by about
  // exp(−8).
  constexpr double first_decay = 11;
  const double t = problem.times[0],
               resolved =
                   mesh.degrees().second / manifold.intrinsic_extent().root_size / std::sqrt(2);
  double kappa = std::max(distance / t, 2 / std::sqrt(t)) / 2;
  while (kappa * distance > first_decay &&
         kappa > resolved * std::sqrt(problem.process.top_diffusivity()))
    kappa /= 2;
  for (double z = square(kappa) / 2;; region = {}) {
    resolve(mesh, problem, context.options, z, region);
    Tube tube = survey(std::move(mesh), problem, context, z);
    // The densities of the saddle follow from those at half its κ, if lengths alone decide them.
    constexpr double slight = 2, near_enough = 0.7;
    const double handicap = largest_handicap(problem, tube),
                 last = tube.saddle.shift() / (handicap < slight ? 4 : 1);
    if (z >= near_enough * last)
      return handicap < slight ? tube : at_the_saddle(std::move(tube), problem, context, z);
    mesh = tube.mesh;
    mesh.keep(tube.cells_within(width + 2 * handicap));
    z = std::min(4 * z, last);
  }
}

}  // namespace

std::vector<bool> Tube::cells_within(double width) const {
  std::vector<bool> within;
  within.reserve(log_densities.size());
  for (const double entry : log_densities) within.push_back(entry >= log_ridge - width);
  return within;
}

double tube_width(double accuracy) {
  constexpr double margin = 10;  // paths that stray have unusual signatures
  return std::log(margin / accuracy);
}

Tube find_tube(const Problem& problem, const Context& context, double distance, double accuracy) {
  Problem level_0 = problem;
  level_0.depth = 1;
  const double width = tube_width(accuracy);
  distance /= std::sqrt(ProcessScales(problem).diffusivity);
  // The distance is only guessed, and a diffusion can make it far longer.
  constexpr double room = 1.3;
  for (double radius = room * reach(problem, distance, width);;) {
    Tube tube = narrow_down(level_0, context, distance, radius, width);
    const double needed = reach(problem, tube.saddle.distance, width);
    const Manifold& manifold = *problem.manifold;
    const bool is_cropped = problem.metric || radius < std::sqrt(manifold.ambient_dimension()) *
                                                           manifold.extent().diameter;
    if (needed > radius && is_cropped) {
      radius = room * needed;
      continue;
    }
    for (const Cell& cell : tube.mesh.cells())
      tube.rates.push_back(
          std::max(rate_in(problem, cell, tube.saddle.shift()),
                   tube.saddle.rate / std::sqrt(problem.process.top_diffusivity())));
    return tube;
  }
}

}  // namespace sigfem
