#include "io/results/report.h"

#include <algorithm>
#include <cmath>
#include <fstream>

#include "adaptivity/coefficient_check.h"
#include "algebra/tensor.h"
#include "geometry/metric.h"
#include "geometry/polyhedron.h"
#include "io/results/paraview.h"
#include "methods/compile.h"
#include "scales/process_scales.h"
#include "sigfem/sigfem.h"
#include "support/memory.h"

namespace sigfem {
namespace {

Json time_as_json(double time) { return std::isinf(time) ? Json("inf") : Json(time); }

/// What the error of each level of one time and point is measured against, of these norms and the
/// natural sizes. It is added to the estimates too.
Json describe_sizes(Estimates& estimates, const LevelSizes& unweighted,
                    const Signatures& signatures, const Vector& norms, std::size_t time,
                    std::size_t point) {
  const double t = signatures.times[time];
  const LevelSizes sizes = unweighted.weighted(norms[0]);
  Json entry;
  for (int level = 0; level <= signatures.words.depth(); ++level) {
    const double error =
        sizes.absolute(t, level, norms[level], signatures.errors.at(time, point)[level]);
    entry["absolute_error"].push_back(error);
    entry["natural_size"].push_back(sizes.natural(t, level));
    estimates.absolute_errors.push_back(error);
    estimates.vanishes.push_back(int(sizes.vanishes(t, level, norms[level], error)));
    entry["measured_against"].push_back(estimates.vanishes.back() != 0 ? "natural size" : "norm");
  }
  return entry;
}

Json describe_survival(Estimates& estimates, const Estimate& survival) {
  return {{"survival", estimates.survivals.emplace_back(survival.value)},
          {"survival_error", estimates.survival_errors.emplace_back(survival.error)}};
}

Json describe_manifold(const Manifold& manifold) {
  const Topology& topology = manifold.topology();
  const Polyhedron::Source& source = source_of(manifold);
  Json mesh{{"vertices", manifold.roots().vertices},
            {"cells", manifold.roots().cells()},
            {"volume", volume_of(manifold)},
            {"euler_characteristic", topology.euler_characteristic()},
            {"components", topology.components()},
            {"boundaries", topology.boundaries()},
            {"dimension", manifold.dimension()},
            {"ambient_dimension", manifold.ambient_dimension()},
            {"unrefined_vertices", manifold.roots().vertices},
            {"unrefined_cells", manifold.roots().cells()},
            {"repairs", source.repairs}};
  if (source.cloud)
    mesh["cloud"] = {{"points", source.vertices.size()},
                     {"unused_points", source.unused_vertices.size()},
                     {"holes", topology.boundaries()},
                     {"components", topology.components()},
                     {"smoothing", source.cloud->smoothing}};
  return mesh;
}

Json describe_variety(const Variety& variety) {
  return {{"vertices", 0},
          {"cells", 0},
          {"components", 1},
          {"boundaries", 0},
          {"dimension", variety.dimension()},
          {"ambient_dimension", variety.ambient_dimension()}};
}

Json describe_points(const PointSet& set) {
  const Graph& graph = set.finest();
  const auto on_boundary =
      std::count(graph.is_on_boundary.begin(), graph.is_on_boundary.end(), true);
  const int components = count_components(graph.jumps), boundaries = count_boundaries(graph);
  Json mesh{{"vertices", graph.states()},
            {"cells", 0},
            {"jumps", count_of(graph.jumps)},
            {"volume", sum_of(graph.volumes)},
            {"components", components},
            {"boundaries", boundaries},
            {set.cloud ? "boundary_points" : "absorbing_states", on_boundary},
            {"dimension", set.cloud ? set.cloud->dimension : 0},
            {"ambient_dimension", set.ambient_dimension()},
            {"repairs", set.repairs}};
  if (set.cloud)
    mesh["cloud"] = {{"points", set.given.rows()},
                     {"unused_points", set.given.rows() - graph.states()},
                     {"holes", boundaries},
                     {"components", components},
                     {"smoothing", set.cloud->smoothing},
                     {"dimension", set.cloud->dimension}};
  return mesh;
}

Json describe_pass(const PassRecord& pass) {
  Json entry{{"method", pass.method},
             {"refinements", pass.refinements},
             {"degree", pass.degree},
             {"unknowns", pass.unknowns},
             {"whole_manifold", pass.whole_manifold},
             {"terms", pass.terms},
             {"levels_solved", pass.walked_depth},
             {"parallelism", pass.mesh_solver ? "mesh" : "words"},
             {"mesh_solver", pass.mesh_solver ? Json(name_of(*pass.mesh_solver)) : Json()},
             {"most_iterations", pass.most_iterations},
             {"history", pass.history}};
  if (pass.error_place)
    entry["error_place"] = {{"centre", pass.error_place->centre},
                            {"radius", pass.error_place->radius}};
  return entry;
}

}  // namespace

Json describe_case(const Problem& problem, Task task, const std::string& command, int ranks) {
  Json report{{"version", version()},
              {"format", result_format},
              {"command", command},
              {"problem", name_of(task)},
              {"ranks", ranks},
              {"depth", problem.depth},
              {"letters", problem.form.letters()},
              {"tolerance", problem.tolerance},
              {"times", Json::array()},
              {"points", problem.positions()}};
  for (const double time : problem.times) report["times"].push_back(time_as_json(time));
  if (problem.end_point) report["end_point"] = problem.end_position();
  report["mesh"] = problem.is_on_points() ? describe_points(*problem.free->points)
                   : problem.free         ? describe_variety(problem.free->variety)
                                          : describe_manifold(*problem.manifold);
  if (const int count = problem.free ? problem.free->principal_components : 0; count > 0)
    report["principal_components"] = {
        {"count", count}, {"variance_kept", problem.free->points->principal.share_kept(count)}};
  if (problem.has_weights()) report["weighted"] = true;
  if (!problem.target.empty()) report["target"] = true;
  if (problem.is_tolerance_of_field) report["tolerance_of"] = "field";
  if (problem.has_random_start())
    report["start"] = problem.starts_stationary ? "stationary" : "density";
  if (const auto& development = problem.development)
    report["development"] = {{"choices", development->choices.size()}, {"size", development->size}};
  report["time_letter"] = name_of(problem.form.time_letter());
  report["integrals"] = name_of(problem.form.alphabet().integrals);
  if (const auto& gaussian = problem.gaussian) {
    report["hurst"] = gaussian->exponent;
    if (gaussian->polyline_steps)
      report["polyline_steps"] = *gaussian->polyline_steps;
    else
      report["order_of_bias"] = gaussian->order_of_bias();
  }
  report["symmetric"] = !problem.free && problem.process.is_symmetric();
  if (report["mesh"]["boundaries"] > 0)
    report["boundary"] = problem.stopped ? "stopped" : "reflecting";
  return report;
}

Estimates describe_solution(Json& report, const Problem& problem, const SolverOptions& options,
                            const Solution& solution) {
  const PassRecord& largest = *std::max_element(
      solution.passes.begin(), solution.passes.end(),
      [](const PassRecord& a, const PassRecord& b) { return a.unknowns < b.unknowns; });
  report["mesh"]["vertices"] = largest.vertices;
  report["mesh"]["cells"] = largest.cells;
  report["times"] = Json::array();
  for (const double time : solution.signatures.times) report["times"].push_back(time_as_json(time));
  report["unknowns"] = largest.unknowns;
  report["refinements"] = largest.refinements;
  report["degree"] = largest.degree;
  report["parallelism"] = describe_pass(largest)["parallelism"];
  report["converged"] = solution.converged();
  if (const auto tolerance = solution.attainable_tolerance(); tolerance && !solution.converged())
    report["attainable_tolerance"] = *tolerance;
  report["estimated_error"] = solution.signatures.errors_by_level();
  if (!solution.extrapolated.empty()) report["extrapolated_in_spacing"] = solution.extrapolated;
  report["error_covers"] = problem.is_on_points() && report["mesh"].contains("cloud")
                               ? "the cloud's sampling and time integration"
                           : problem.is_on_points() || (largest.cells == 0 && !problem.end_point)
                               ? "steps in time, and rounding"
                           : options.refinements ? "time integration only, since the mesh is fixed"
                           : report["mesh"].contains("cloud")
                               ? "the cloud's sampling, mesh and time integration"
                               : "mesh and time integration";
  if (largest.cells > 0 && !options.refinements)
    if (const auto width = CoefficientCheck::finest_feature(Compiled(problem).pde))
      report["finest_feature"] = *width;
  for (const PassRecord& pass : solution.passes) report["passes"].push_back(describe_pass(pass));

  const Signatures& signatures = solution.signatures;
  Estimates estimates;
  Vector norms;
  estimates.relative_errors = signatures.errors.values();
  const LevelSizes sizes = level_sizes(problem);
  for (std::size_t time = 0; time < signatures.times.size(); ++time)
    for (std::size_t point = 0; point < signatures.points(); ++point) {
      if (!problem.is_tolerance_of_field)
        norms = level_norms(signatures.words, signatures.values.at(time, point));
      else if (point == 0)
        norms = field_norms(signatures, time);
      const Solution::Entry& entry = solution.entry(time, point);
      const double* errors = signatures.errors.at(time, point);
      report["values"].push_back(
          {{"time", time_as_json(signatures.times[time])},
           {"point", point},
           {"method", solution.passes[entry.pass].method},
           {"pass", entry.pass},
           {"reliable", entry.reliable},
           {"estimated_error", Vector(errors, errors + signatures.errors.width())}});
      report["values"].back().update(
          describe_sizes(estimates, sizes, signatures, norms, time, point));
      if (problem.may_stop() && !problem.end_point && !problem.development)
        report["values"].back().update(describe_survival(estimates, entry.survival));
      if (problem.end_point || problem.wants_heat_kernel_signature)
        report["values"].back().update(
            {{"log_density", estimates.log_densities.emplace_back(entry.log_density.value)},
             {"log_density_error",
              estimates.log_density_errors.emplace_back(entry.log_density.error)}});
    }

  for (const Fields& fields : solution.fields) {
    if (!fields.exist()) continue;
    report["field_depth"] = fields.words.depth();
    if (fields.positions().columns() > 3) report["projection"] = describe_projection(fields);
  }
  return estimates;
}

Estimates describe_simulation(Json& report, const Problem& problem, const SamplingOptions& options,
                              const Simulation& simulation) {
  const Signatures& signatures = simulation.signatures;
  report["paths"] = options.paths;
  report["seed"] = options.seed;
  report["extrapolated"] = !options.steps && !problem.is_on_points();
  report["unknowns"] = 0;
  report["converged"] = simulation.converged;
  report["estimated_error"] = signatures.errors_by_level();
  report["error_covers"] = "one standard error";

  const LevelSizes sizes = level_sizes(problem);
  Vector bias(signatures.words.depth() + 1);
  auto fewest_paths = double(options.paths);
  long most_steps = 0;
  Json values;
  Estimates estimates;
  for (std::size_t i = 0; i < simulation.entries.size(); ++i) {
    const Simulation::Entry& entry = simulation.entries[i];
    const std::size_t time = i / signatures.points(), point = i % signatures.points();
    const Vector norms = level_norms(signatures.words, signatures.values.at(time, point));
    for (int level = 1; level <= signatures.words.depth(); ++level)
      bias[level] =
          std::max(bias[level], sizes.weighted(norms[0]).relative(signatures.times[time], level,
                                                                  norms[level], entry.bias[level]));
    fewest_paths = std::min(fewest_paths, entry.effective_paths);
    most_steps = std::max(most_steps, entry.steps);
    values.push_back({{"time", time_as_json(signatures.times[time])},
                      {"point", point},
                      {"steps", entry.steps},
                      {"effective_sample_size", entry.effective_paths},
                      {"absolute_bias", entry.bias},
                      {"bias_over_standard_error", entry.bias_ratio},
                      {"reliable", entry.has_enough_paths && entry.bias_is_small}});
    if (problem.may_stop() && !problem.end_point)
      values.back().update(describe_survival(estimates, {entry.survival, entry.survival_error}));
  }
  report["steps"] = most_steps;
  report["estimated_bias"] = bias;
  report["effective_sample_size"] = fewest_paths;
  report["values"] = values;
  return estimates;
}

void close_report(Json& report, const Log& log, const Communicator& world) {
  report["warnings"] = log.warnings();
  report["timings"] = log.timings;
  report["timings"]["total"] = log.seconds();
  report["peak_memory_bytes"] = world.max(peak_memory());
}

std::string command_that_wrote(const std::filesystem::path& folder) {
  const Json report = Json::parse(std::ifstream(folder / "report.json"), nullptr, false);
  return report.contains("command") && report["command"].is_string()
             ? report["command"].get<std::string>()
             : "";
}

void write_json(const ResultFolder& folder, const std::string& name, const Json& content) {
  folder.add(name, [&](OutputFile& file) {
    constexpr std::size_t most_indented_points =
        100;  // beyond which blanks would be most of the file
    const bool is_long =
        content.contains("points") && content["points"].size() > most_indented_points;
    file.write(content.dump(is_long ? -1 : 2, ' ', false, Json::error_handler_t::replace) + "\n");
  });
}

}  // namespace sigfem
