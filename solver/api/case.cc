#include "api/case.h"

#include <fmt/ranges.h>

#include <cmath>
#include <limits>

#include "geometry/curvature.h"
#include "io/encoding/npy.h"
#include "io/encoding/text.h"
#include "io/mesh/arrays.h"
#include "io/mesh/matrix_market.h"
#include "io/mesh/mesh_file.h"
#include "methods/compile.h"
#include "methods/polynomial/polynomial_method.h"
#include "model/differentiability.h"
#include "planning/cost_model.h"
#include "recovery/loops.h"
#include "support/limits.h"
#include "support/memory.h"
#include "support/runtime.h"
#include "support/threads.h"
#include "words/block_system.h"

namespace sigfem {
namespace {

Manifolds::Reader mesh_reader(const Origins& origins, const Communicator& world) {
  return [place = origins.of("Manifold/File"), world](const Description::Manifold& given) {
    const std::string& path = given.file;
    if (given.arrays) return at_place(path, [&] { return soup_of(*given.arrays); });
    std::string bytes =
        at_place(place, [&] { return read_file(path, limits::data_file_bytes, world); });
    return at_place(path, [&] {
      return read_mesh(std::move(bytes), path, given.shape == Description::Shape::graph);
    });
  };
}

/// Reads the arrays and the rates that are only named by their files.
Description with_arrays(Description description, const Origins& origins,
                        const Communicator& world) {
  for (const auto& [key, arrays] :
       {std::pair("Manifold/Point data", &description.equation.point_data),
        {"Manifold/Cell data", &description.equation.cell_data}})
    for (auto& entry : *arrays) {
      Description::Data& data = entry.second;
      if (!data.values.empty() || data.file.empty()) continue;
      const std::string bytes =
          origins.at(key, [&] { return read_file(data.file, limits::data_file_bytes, world); });
      Array array = at_place(data.file, [&] { return read_npy(bytes); });
      const std::size_t rows = array.shape.empty() ? 1 : std::max<std::size_t>(1, array.shape[0]);
      data = {{}, int(array.values.size() / rows), std::filesystem::absolute(data.file)};
      data.values = std::move(array.values);
    }
  if (std::string& file = description.manifold.rates_file;
      !file.empty() && !description.manifold.rates) {
    std::string bytes = origins.at("Manifold/Rates",
                                   [&] { return read_file(file, limits::data_file_bytes, world); });
    description.manifold.rates = std::make_shared<Rates>(
        at_place(file, [&] { return read_matrix_market(std::move(bytes)); }));
    file = std::filesystem::absolute(file);
  }
  return description;
}

Case case_of(const Parameters& parameters, const Communicator& world) {
  Manifolds manifolds;
  return {parameters.applied_to(), parameters.origins, world, manifolds, nullptr};
}

}  // namespace

Case::Case(Description given, const Origins& places, const Communicator& world,
           Manifolds& manifolds, const Guard& guard)
    : Posed(with_arrays(std::move(given), places, world), places, manifolds,
            mesh_reader(places, world), guard) {
  problem = measured(*this);
  // So that the parameters in a result folder find it again.
  if (std::string& file = description.manifold.file;
      (problem.manifold ? !problem.manifold->is_smooth() : problem.is_on_points()) &&
      !description.manifold.arrays)
    file = std::filesystem::absolute(file);
  take_options(world);
  if (description.kind == Task::curvature) prepare_for_curvature();
  check_depth_fits();
  if (!description.derivatives.empty() || !description.gradient_weights.empty())
    prepare_for_derivatives(world);
}

Case::Case(const Parameters& parameters, const Communicator& world)
    : Case(case_of(parameters, world)) {
  warnings.insert(warnings.begin(), parameters.warnings.begin(), parameters.warnings.end());
}

void Case::take_options(const Communicator& world) {
  const Description& d = description;
  const CellKind kind = problem.manifold ? problem.manifold->kind() : CellKind::line;
  solver.refinements =
      origins.within("Manifold/Refinements", d.refinements, 0, limits::refinements);
  solver.degree = origins.within("Manifold/Degree", d.degree, 1, limits::degree);
  if (solver.degree > highest_degree(kind))
    refuse("{}: {} have degrees 1 to {} only; choose one of these, or auto",
           origins.of("Manifold/Degree"), kind == CellKind::triangle ? "triangles" : "hexahedra",
           highest_degree(kind));
  solver.field_depth = origins.within("Output/Field depth", d.field_depth, 0, limits::depth);
  solver.parallelism = d.resources.parallelism;
  solver.mesh_solver = d.mesh_solver;
  if (solver.mesh_solver == MeshSolver::schur && !problem.process.is_symmetric())
    refuse("{}: schur needs symmetric matrices, and this process has none; choose auto or direct",
           origins.of("Solver/Mesh solver"));
  solver.bridge_method = d.bridge_method;
  if (d.bridge_method == BridgeMethod::short_lifetime &&
      !(problem.manifold && problem.manifold->is_smooth() && problem.process.is_brownian() &&
        !problem.metric && !problem.process.has_killing()))
    refuse(
        "{}: short lifetime is for Brownian bridges on smooth shapes with no Metric and no Killing "
        "rate; choose auto",
        origins.of("Bridge/Method"));
  solver.may_extrapolate = d.may_extrapolate;
  solver.threads =
      threads_of_a_rank(origins.within("Solver/Threads", d.resources.threads, 1, 1 << 16), world);
  solver.may_split = d.may_split_words;
  solver.most_unknowns = origins.within("Solver/Most unknowns", d.most_unknowns, 100.0, 2e9)
                             .value_or(kind == CellKind::hexahedron ? 1e5 : 2e6);
  const auto gibibytes = origins.within("Solver/Memory", d.resources.memory, 0.01, 1e6);
  solver.memory = gibibytes ? std::ldexp(*gibibytes, 30) : memory_per_rank(world, solver.threads);

  if (solver.parallelism == Parallelism::mesh) origins.at("Solver/Parallelism", check_mpi_is_whole);
  if (!has_whole_mpi()) solver.parallelism = Parallelism::words;
  // These are found by factors of the whole mesh.
  if (problem.development || problem.starts_stationary || problem.process.killing.least < 0)
    solver.parallelism = Parallelism::words;
  if (problem.development) {
    constexpr int most_arrays = 130;
    if (!solver.field_depth && problem.development->entries() > most_arrays) solver.field_depth = 0;
    solver.most_unknowns =
        std::min(solver.most_unknowns,
                 solver.memory / BlockSystem::bytes_of_an_unknown(problem.development->size));
  }
  sampling = {origins.within("Monte Carlo/Paths", d.monte_carlo.paths, 2L, 1'000'000'000'000),
              origins.within("Monte Carlo/Steps", d.monte_carlo.steps, 1, 1'000'000),
              std::uint64_t(origins.within("Monte Carlo/Seed", d.monte_carlo.seed, 0L,
                                           std::numeric_limits<long>::max()))};
  constexpr long most_kept_paths = 100'000;
  sampling.kept_paths = origins.within(
      "Monte Carlo/Keep paths", d.monte_carlo.keep_paths, 0L,
      most_kept_paths / std::max<long>(1, long(problem.times.size() * problem.point_count())));
}

void Case::prepare_for_derivatives(const Communicator& world) {
  if (const char* objection = objection_to_derivatives(*this))
    refuse("{}: {}", origins.of(description.derivatives.empty() ? "Gradient" : "Derivatives"),
           objection);
  origins.at("Derivatives", [&] { check_derivatives(); });
  solver.linearises = true;
  solver.bridge_method = BridgeMethod::heat_kernel;

  std::string& file = description.gradient_weights;
  if (file.empty()) return;
  if (problem.development)
    refuse(
        "{}: a file of weights is for signatures; take Derivatives, or the gradient from Python or "
        "C++",
        origins.of("Gradient"));
  const std::string bytes =
      origins.at("Gradient", [&] { return read_file(file, limits::data_file_bytes, world); });
  Array array = at_place(file, [&] { return read_npy(bytes); });
  const std::vector shape{problem.times.size(), problem.point_count(), problem.words().size()};
  if (array.shape != shape || !all_finite(array.values))
    refuse("{}: it has the shape ({}); give finite weights in that of signature.npy, ({})", file,
           fmt::join(array.shape, ", "), fmt::join(shape, ", "));
  gradient_weights = std::move(array.values);
  file = std::filesystem::absolute(file);
}

void Case::check_derivatives() const {
  const std::vector<std::string>& names = description.derivatives;
  const std::map<std::string, std::string> objections = objections_by_name(*this);
  for (const std::string& name : names) {
    const bool is_constant = description.constants.count(name) > 0;
    if (std::count(names.begin(), names.end(), name) > 1)
      refuse("{} is given twice; remove one", name);
    if (name != "start" && !is_constant)
      refuse(
          "'{:.40}' is none of the Constants; name those or 'start', with commas between. For an "
          "array, take the gradient",
          name);
    if (is_constant && objections.count(name) > 0)
      refuse("there is none by {}: {}", name, objections.at(name));
    if (name != "start") continue;
    if (is_constant) refuse("'start' is also one of the Constants; rename that");
    if (problem.has_random_start())
      refuse("a random start is no point to move; put a constant in its density");
    if (problem.is_on_points())
      refuse(
          "the start on a graph is a state, and cannot move a little; take the difference of two "
          "states");
  }
}

void Case::check_depth_fits() const {
  const double words = Words::total(problem.form.letters(), problem.depth);
  if (words <= limits::words && result_bytes(problem) <= solver.memory) return;
  std::optional<PolynomialModel> model;
  try {
    if (problem.free && !problem.is_on_points()) model.emplace(problem);
  } catch (const InputError&) {  // it can still be simulated
  }
  refuse(
      "{}: {} letters to depth {} make {:.3g} words, whose results alone need {} of memory, and "
      "each rank has {} (the limit is {:.0g} words); lower the depth to {}, or give fewer points "
      "and times",
      origins.of("Depth"), problem.form.letters(), problem.depth, words,
      describe_bytes(result_bytes(problem)), describe_bytes(solver.memory), double(limits::words),
      std::max(1, deepest_that_fits(model ? &*model : nullptr, problem, solver.memory)));
}

void Case::check_lifetimes_of_loops() const {
  if (!problem.times.empty() && problem.times.size() < 3)
    refuse("{}: the extrapolation to t = 0 needs three lifetimes or more; give them, or auto",
           origins.of("Times"));
}

void Case::prepare_for_curvature() {
  const PointSet* cloud = problem.is_on_points() ? problem.free->points.get() : nullptr;
  if ((cloud != nullptr ? cloud->cloud.value().dimension : problem.manifold->dimension()) == 1)
    refuse(
        "{}: loops on a curve enclose no area, and say nothing of its curvature; choose a surface",
        origins.of("Problem"));
  check_lifetimes_of_loops();
  const double size =
      cloud != nullptr ? 2 * cloud->principal.radius : problem.manifold->extent().diameter;
  if (origins.within("Curvature/Scale", description.scale, 1e-6 * size, size) &&
      !problem.times.empty())
    refuse("{}: the Times already set the scale; leave one of the two at auto",
           origins.of("Curvature/Scale"));
  if (cloud != nullptr) {  // whose loops have letters of their own
    description.depth = problem.depth = 1;
    return;
  }
  description.depth = problem.depth = loop_depth(*problem.manifold);
  if (problem.depth < 5)
    notes.emplace_back(
        "level 5 has too many words here, so the second fundamental form is left out");
}

void Case::check_gives_signatures() const {
  if (description.kind == Task::curvature || description.kind == Task::distance)
    refuse("{}: only motion or bridge, or their development, is possible here; set one of these",
           origins.of("Problem"));
}

void Case::check_can_simulate() const {
  check_gives_signatures();
  if (problem.free && !problem.is_on_points() && problem.starts_stationary)
    refuse(
        "{}: where there is no mesh, only the moments of that law are known; solve, or simulate in "
        "a box",
        origins.of("Start density"));
  if (problem.metric && problem.metric->may_jump_between_roots() &&
      (problem.metric->size() > 1 || problem.manifold->dimension() == 1))
    refuse(
        "{}: walks take a metric on cells only as one factor on a surface; give it at the vertices",
        origins.of("Manifold/Metric"));
  constexpr double doubles_per_word = 64;  // four walks of eight lanes, and their sums
  const double bytes = 8 * doubles_per_word * double(problem.words().size());
  if (bytes > solver.memory)
    refuse(
        "{}: a simulation to this depth needs {} for each rank, and {} is there; lower the depth",
        origins.of("Depth"), describe_bytes(bytes), describe_bytes(solver.memory));
}

void Case::prepare_for_expansions() {
  if (!problem.manifold || !problem.manifold->is_smooth())
    refuse(
        "{}: the expansions need the exact geometry, and a mesh; choose a built-in or parametric "
        "shape of up to three dimensions",
        origins.of("Manifold/Shape"));
  if (description.kind != Task::curvature) problem.times.clear();
  problem.development.reset();
  require_df();
  check_lifetimes_of_loops();
  for (int point = 0; point < static_cast<int>(problem.points.size()); ++point) {
    const double clearance = distance_to_boundary(*problem.manifold, problem.points[point]);
    if (clearance < clearance_needed(problem))
      refuse(
          "{}: point {} is too near the boundary: {:.3g} from it, where the loops need {:.3g}; "
          "choose a point further in, or shorter Times",
          origins.of("Points"), point, clearance, clearance_needed(problem));
  }
}

}  // namespace sigfem
