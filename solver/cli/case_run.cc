#include "cli/case_run.h"

#include "geometry/metric.h"
#include "geometry/polyhedron.h"
#include "io/results/signature_files.h"
#include "model/mesh_data.h"
#include "sigfem/sigfem.h"
#include "support/memory.h"
#include "support/threads.h"

namespace sigfem {
namespace {

std::string counted(double count, const std::string& noun) {
  return fmt::format("{:.0f} {}{}", count, noun, count == 1 ? "" : "s");
}

void describe_mesh_in_log(const Case& study, Log& console) {
  const Problem& problem = study.problem;
  const Manifold& manifold = *problem.manifold;
  const Topology& topology = manifold.topology();
  const int dimension = manifold.dimension();
  console.note(
      fmt::format("Manifold: {}, dimension {} in R^{}, {} {:.10g}, Euler characteristic {}, {}",
                  manifold.is_smooth() ? name_of(study.description.manifold.shape)
                                       : study.description.manifold.file,
                  dimension, manifold.ambient_dimension(),
                  dimension == 1   ? "length"
                  : dimension == 2 ? "area"
                                   : "volume",
                  volume_of(manifold), topology.euler_characteristic(),
                  counted(topology.components(), "component")));
  console.note(fmt::format("Mesh: {} vertices and {} cells before refinement",
                           manifold.roots().vertices, manifold.roots().cells()));
  for (const std::string& repair : source_of(manifold).repairs) console.note("  " + repair);
  if (const auto arrays = problem.data ? problem.data->summaries() : std::vector<std::string>();
      !arrays.empty())
    console.note(fmt::format("Arrays: {}", fmt::join(arrays, ", ")));
  if (topology.boundaries() > 0)
    console.note(fmt::format("Boundary: {}, {}", counted(topology.boundaries(), "piece"),
                             !problem.stopped ? "reflecting: paths bounce off it"
                             : !problem.end_point && study.description.kind != Task::curvature
                                 ? "stopped: paths end on reaching it"
                                 : "stopped: bridges are conditioned not to reach it"));
  if (!problem.stops_where.empty())
    console.note("  only where 'Stops where' holds; the rest reflects");
  if (const Process& process = problem.process; !process.is_brownian())
    console.note(fmt::format(
        "Process: {}, so the matrices are {}",
        process.has_diffusion() ? (process.has_drift() ? "a drift and a diffusion" : "a diffusion")
        : process.potential() != nullptr ? "a gradient drift"
                                         : "a drift",
        process.is_symmetric() ? "symmetric (Cholesky)" : "not symmetric (LU)"));
}

void describe_points_in_log(const Case& study, Log& console) {
  const PointSet& set = *study.problem.free->points;
  const Graph& graph = set.finest();
  const auto on_boundary =
      double(std::count(graph.is_on_boundary.begin(), graph.is_on_boundary.end(), true));
  console.note(fmt::format(
      "Manifold: {}, {} in R^{}, {}", study.description.manifold.file,
      set.cloud ? fmt::format("a cloud of dimension {}", set.cloud->dimension) : "a graph",
      set.ambient_dimension(), counted(count_components(graph.jumps), "component")));
  console.note(fmt::format("Chain: {}, {} of them {}, and {}", counted(graph.states(), "state"),
                           on_boundary, set.cloud ? "on the boundary" : "absorbing",
                           counted(double(count_of(graph.jumps)), "jump")));
  if (set.cloud && set.cloud->smoothing > 0)
    console.note(fmt::format("  smoothed within {:.3g}", set.cloud->smoothing));
  for (const std::string& repair : set.repairs) console.note("  " + repair);
}

void describe_in_log(const Case& study, Log& console) {
  const Problem& problem = study.problem;
  if (problem.is_on_points())
    describe_points_in_log(study, console);
  else if (problem.free)
    console.note(fmt::format("Manifold: {}, dimension {} in R^{}, with no mesh",
                             name_of(study.description.manifold.shape),
                             problem.free->variety.dimension(), problem.free->ambient_dimension()));
  else
    describe_mesh_in_log(study, console);
  console.note(
      fmt::format("Problem: {}, {} {}, {}{}", name_of(study.description.kind),
                  counted(problem.form.letters(), "letter"),
                  problem.development
                      ? fmt::format("with {0} of {1} x {1} matrices",
                                    counted(double(problem.development->choices.size()), "choice"),
                                    problem.development->size)
                      : fmt::format("to depth {} ({})", problem.depth,
                                    counted(double(problem.words().size()), "word")),
                  problem.has_random_start() ? "a random start"
                                             : counted(double(problem.point_count()), "point"),
                  problem.has_weights() ? ", with weights, so from level 0" : ""));
  for (const std::string& note : study.notes) console.note("  " + note);
  for (const std::string& warning : study.warnings) console.warn(warning);
}

}  // namespace

CaseRun::CaseRun(const Arguments& arguments, const Communicator& ranks, Log& log)
    : study(timed(log, "input",
                  [&] {
                    return Case(
                        Parameters(arguments.parameter_file(), arguments.all("--set"), ranks),
                        ranks);
                  })),
      world(ranks),
      console(log),
      arguments_(arguments) {
  const std::filesystem::path file = study.origins.file;
  std::string& output = study.description.resources.directory;
  output = arguments.last("--output").value_or(output);
  if (output.empty()) output = "output" / (file.empty() ? "case" : file.stem());
  const int threads = study.solver.threads;
  console.note(fmt::format("sigfem {} on {}{}", version(), counted(world.size(), "rank"),
                           threads > 1 ? " of " + counted(threads, "thread") : ""));
  if (threads < study.description.resources.threads)
    study.notes.push_back(fmt::format("a rank has cores for {} only", counted(threads, "thread")));
  describe_in_log(study, console);
}

void CaseRun::open_folder(const std::string& suffix_if_solved) {
  std::string &output = study.description.resources.directory, earlier_command;
  if (world.is_root()) earlier_command = command_that_wrote(output);
  world.broadcast(earlier_command);
  if (earlier_command == "solve" && !suffix_if_solved.empty() && !arguments_.has("--output")) {
    console.note(output + " holds a solution, which is kept");
    output = std::filesystem::path(output + "/").parent_path().string() + suffix_if_solved;
  }
  const Problem& problem = study.problem;
  folder_.emplace(
      output, world,
      signature_file_bytes(problem.words(), problem.times.size(), problem.point_count()));
  const bool may_write_pieces = problem.manifold && arguments_.command == "solve" &&
                                study.solver.wants_fields() &&
                                study.solver.parallelism != Parallelism::words;
  if (may_write_pieces && !folder_->is_shared()) {
    if (study.solver.parallelism == Parallelism::mesh)
      refuse(
          "not all ranks see the folder {}, and each has fields to write; choose a shared one with "
          "--output, or set Solver/Parallelism = words",
          output);
    study.solver.parallelism = Parallelism::words;
    console.note("Not all ranks see the result folder, so they share the words and not the mesh");
  }
  checkpointer_.emplace(study, arguments_.command, arguments_.has("--resume"), world, console);
  study.solver.may_differentiate = !checkpointer_->holds_plain_series();
}

void CaseRun::solving(const std::function<void(const Context&)>& solver) {
  const Context context{study.solver, world, console};
  with_case(study, [&] { solver(context); });
}

ExitCode CaseRun::run(Outcome (*solver)(const Case&, const Context&)) {
  Outcome outcome;
  solving([&](const Context& context) { outcome = solver(study, context); });
  outcome.report["parts_resumed"] = checkpointer_.value().parts_resumed();
  checkpointer_->discard_if_stopped(folder_.value().begin());
  solving([&](const Context&) {
    timed(console, "output", [&] { outcome.write(folder_.value(), world); });
  });
  close_report(outcome.report, console, world);
  world.on_root([&] { outcome.write_report(*folder_, &study.description); });
  checkpointer_->finish([&] {
    for (const std::string& warning : folder_.value().commit()) console.warn(warning);
  });
  console.note(fmt::format("Results are in {} ({:.1f} s)", study.description.resources.directory,
                           console.seconds()));
  return outcome.converged ? done : not_met;
}

}  // namespace sigfem
