#include "io/report.h"

#include <algorithm>
#include <cmath>

#include "io/paraview.h"
#include "support/version.h"

namespace sigfem {
namespace {

Json time_as_json(double time) { return std::isinf(time) ? Json("inf") : Json(time); }

Json describe_pass(const PassRecord& pass) {
  return {{"method", pass.method},
          {"refinements", pass.refinements},
          {"degree", pass.degree},
          {"unknowns", pass.unknowns},
          {"whole_manifold", pass.whole_manifold},
          {"terms", pass.terms},
          {"parallelism", pass.partitioned ? "mesh" : "words"},
          {"most_iterations", pass.most_iterations},
          {"history", pass.history}};
}

}  // namespace

Json describe_case(const Case& study, const std::string& command, int ranks) {
  const Problem& problem = study.problem;
  const Manifold& manifold = *problem.manifold;
  const Topology& topology = manifold.topology();
  Json report{{"version", version()},
              {"format", result_format},
              {"command", command},
              {"problem", task_names[static_cast<int>(study.task)]},
              {"ranks", ranks},
              {"depth", problem.depth},
              {"letters", problem.form.letters()},
              {"tolerance", problem.tolerance},
              {"times", Json::array()},
              {"points", problem.positions()}};
  for (const double time : problem.times) report["times"].push_back(time_as_json(time));
  if (problem.end_point) report["end_point"] = manifold.position(*problem.end_point);
  report["mesh"] = {{"vertices", manifold.roots().vertices},
                    {"cells", manifold.roots().cells()},
                    {"volume", volume_of(manifold)},
                    {"euler_characteristic", topology.euler_characteristic()},
                    {"components", topology.components()},
                    {"boundaries", topology.boundaries()},
                    {"dimension", manifold.dimension()},
                    {"ambient_dimension", manifold.ambient_dimension()},
                    {"unrefined_vertices", manifold.roots().vertices},
                    {"unrefined_cells", manifold.roots().cells()},
                    {"repairs", study.repairs}};
  if (topology.boundaries() > 0) report["boundary"] = problem.stopped ? "stopped" : "reflecting";
  return report;
}

void describe_solution(Json& report, const Case& study, const Solution& solution) {
  const PassRecord& largest = *std::max_element(
      solution.passes.begin(), solution.passes.end(),
      [](const PassRecord& a, const PassRecord& b) { return a.unknowns < b.unknowns; });
  report["mesh"]["vertices"] = largest.vertices;
  report["mesh"]["cells"] = largest.cells;
  report["unknowns"] = largest.unknowns;
  report["refinements"] = largest.refinements;
  report["degree"] = largest.degree;
  report["parallelism"] = describe_pass(largest)["parallelism"];
  report["converged"] = solution.converged();
  report["estimated_error"] = solution.errors_by_level();
  report["error_covers"] = study.solver.refinements
                               ? "time integration only, since the mesh is fixed"
                               : "mesh and time integration";
  for (const PassRecord& pass : solution.passes) report["passes"].push_back(describe_pass(pass));

  const Signatures& signatures = solution.signatures;
  for (std::size_t time = 0; time < signatures.times.size(); ++time)
    for (std::size_t point = 0; point < signatures.points(); ++point) {
      const Solution::Entry& entry = solution.entry(time, point);
      const double* errors = signatures.errors.at(time, point);
      report["values"].push_back(
          {{"time", time_as_json(signatures.times[time])},
           {"point", point},
           {"method", solution.passes[entry.pass].method},
           {"pass", entry.pass},
           {"reliable", entry.reliable},
           {"estimated_error", Vector(errors, errors + signatures.errors.width())}});
    }

  for (const Fields& fields : solution.fields)
    if (fields.space) report["field_depth"] = fields.words.depth();
  if (report.contains("field_depth") && study.problem.manifold->ambient_dimension() > 3)
    report["projection"] = describe_projection();
}

void write_json(const ResultFolder& folder, const std::string& name, const Json& content) {
  folder.add(name, [&](OutputFile& file) {
    file.write(content.dump(2, ' ', false, Json::error_handler_t::replace) + "\n");
  });
}

}  // namespace sigfem
