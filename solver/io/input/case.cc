#include "io/input/case.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include "geometry/cuboid.h"
#include "geometry/polyhedron.h"
#include "io/encoding/text.h"
#include "io/input/manifold_input.h"
#include "io/input/values.h"
#include "planning/cost_model.h"
#include "recovery/loops.h"
#include "support/limits.h"
#include "support/memory.h"

namespace sigfem {
namespace {

OneForm read_form(const std::string& text, const Manifold& manifold) {
  std::vector<std::vector<std::string>> rows;
  for (const std::string& row : values::rows(text)) rows.push_back(split(row, ',', true));
  return rows.empty() ? OneForm(manifold.ambient_dimension()) : OneForm(rows, manifold);
}

void read_process(Case& study, const Supplied& supplied) {
  Problem& problem = study.problem;
  const int ambient = problem.manifold->ambient_dimension();
  study.parameters.get("Process/Diffusion", [&](const std::string& text) {
    if (supplied.diffusion)
      return problem.process.set_diffusion(supplied.diffusion(*problem.manifold),
                                           *problem.manifold);
    const std::vector<std::string> rows = values::rows(text);
    std::vector<std::string> entries;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const std::vector<std::string> row = split(rows[i], ',', true);
      if (row.size() != rows.size())
        refuse(
            "row {} has {} entries, and there are {} rows; give a square matrix, with commas "
            "between the entries and ';' between the rows",
            i + 1, row.size(), rows.size());
      entries.insert(entries.end(), row.begin(), row.end());
    }
    if (!rows.empty()) problem.process.set_diffusion({entries, ambient}, *problem.manifold);
  });
  problem.manifold = fitted_to(problem.process, problem.manifold);
  study.parameters.get("Process/Drift", [&](const std::string& text) {
    if (supplied.drift)
      return problem.process.set_drift(supplied.drift(*problem.manifold), *problem.manifold);
    std::vector<std::string> entries;
    for (const std::string& row : values::rows(text))
      for (const std::string& entry : split(row, ',', true)) entries.push_back(entry);
    if (!entries.empty()) problem.process.set_drift({entries, ambient}, *problem.manifold);
  });
}

void check_infinite_time(const Case& study) {
  const Topology& topology = study.problem.manifold->topology();
  if (study.task != Task::motion)
    refuse("inf is a time for Problem = motion only; give a finite one");
  for (int component = 0; component < topology.components(); ++component)
    if (!topology.has_boundary(component))
      refuse("inf needs a boundary to stop at, and {} has none; give a finite time",
             topology.components() == 1 ? "this manifold"
                                        : fmt::format("component {} of this manifold", component));
  if (!study.problem.stopped) refuse("inf needs 'set Boundary = stopped' in subsection Manifold");
  for (int component = 0; component < topology.components(); ++component)
    if (study.problem.process.hardest_contact(*study.problem.manifold, component) == Contact::never)
      refuse(
          "paths of this process never reach the boundary, and so never stop; give a finite time");
}

Vector read_times(const std::string& text, const Case& study) {
  if (values::is_auto(text)) return {};
  Vector times;
  for (const std::string& row : values::rows(text))
    for (const double time : values::numbers(row, false)) times.push_back(time);
  if (times.empty() || times.size() > limits::times)
    refuse("give from 1 to {} times", limits::times);
  const double scale = square(study.problem.manifold->extent().diameter);
  std::set<double> seen;
  for (const double time : times) {
    if (time <= 0) refuse("{:g} is not allowed; times must be positive", time);
    if (!seen.insert(time).second) refuse("{:g} is given twice; remove one", time);
    if (std::isinf(time))
      check_infinite_time(study);
    else if (time < 1e-14 * scale || time > 1e8 * scale)
      refuse(
          "{:g} is beyond double precision on a manifold of this size; give times from {:.2g} to "
          "{:.2g}",
          time, 1e-14 * scale, 1e8 * scale);
  }
  return times;
}

void check_clear_of_boundary(const Problem& problem) {
  const Manifold& manifold = *problem.manifold;
  const double least = (manifold.is_flat() ? 1e-9 : 5e-4) * manifold.extent().diameter;
  std::vector<Location> ends = problem.points;
  ends.push_back(problem.end_point.value());
  for (const Location& end : ends)
    if (distance_to_boundary(manifold, end) < least)
      refuse("{} lies on the stopped boundary, which a bridge must avoid; move it inside",
             describe(manifold.position(end)));
}

void read_points(Case& study) {
  Parameters& parameters = study.parameters;
  Problem& problem = study.problem;
  PointReader read_point(*problem.manifold);
  if (values::rows(parameters["Points"].value).empty()) {
    parameters.settle("Points",
                      as_cuboid(*problem.manifold) != nullptr
                          ? fmt::to_string(fmt::join(problem.manifold->extent().centre, ", "))
                          : fmt::format("vertex {}", read_point.first_vertex()));
    study.notes.push_back("no Points are given, so " + parameters["Points"].value + " is used");
  }
  parameters.get("Points", [&](const std::string& text) {
    const std::vector<std::string> rows = values::rows(text);
    if (rows.size() == 1 && folded(rows[0]) == "vertices") {
      problem.points = read_point.all_vertices();
      study.at_all_vertices = true;
      if (const std::size_t unused = read_point.unused_vertices(); unused > 0)
        study.warnings.push_back(fmt::format(
            "{} of the file's vertices belong to no cell; each keeps its row, with the values of "
            "the nearest point of the manifold",
            unused));
      return;
    }
    if (rows.size() > limits::points)
      refuse("{} points are given, and the limit is {}", rows.size(), limits::points);
    for (const std::string& row : rows)
      problem.points.push_back(at_place(fmt::format("point {}", problem.points.size()),
                                        [&] { return read_point(row); }));
  });

  if (study.task == Task::bridge || study.task == Task::distance)
    parameters.get("Bridge/End point", [&](const std::string& text) {
      if (values::rows(text).size() != 1)
        refuse("this problem needs one end point; set it in subsection Bridge");
      const Location end = read_point(values::rows(text)[0]);
      const Topology& topology = problem.manifold->topology();
      for (std::size_t i = 0; i < problem.points.size(); ++i)
        if (topology.component_of(problem.points[i].root) != topology.component_of(end.root))
          refuse("point {} lies on another component, so no bridge joins the two; move one of them",
                 i);
      problem.end_point = end;
      if (problem.stopped) check_clear_of_boundary(problem);
    });
  if (!problem.end_point && !parameters["Bridge/End point"].value.empty()) {
    if (parameters["Problem"].origin.empty())
      refuse("{}: this is only used with 'set Problem = bridge'; add that line",
             parameters.place_of("Bridge/End point"));
    study.notes.emplace_back("this problem does not use the End point");
  }
  // Beyond this it is more likely a slip than the rounding of a coordinate.
  constexpr double suspect_move = 0.02;
  if (read_point.largest_move() > 1e-3)
    (read_point.largest_move() > suspect_move ? study.warnings : study.notes)
        .push_back(fmt::format("points were moved onto the manifold, by up to {:.2g} of its size",
                               read_point.largest_move()));
}

SolverOptions read_solver_options(const Parameters& parameters, const Problem& problem,
                                  const Communicator& world) {
  using values::choice, values::integer, values::or_auto, values::real;
  SolverOptions options;
  options.refinements =
      parameters.get("Manifold/Refinements", or_auto(integer(0, limits::refinements)));
  options.degree = parameters.get("Manifold/Degree", [&](const std::string& text) {
    const auto degree = or_auto(integer(1, limits::degree))(text);
    const CellKind kind = problem.manifold->kind();
    if (degree > highest_degree(kind))
      refuse("{} have degrees 1 to {} only; choose one of these, or auto",
             kind == CellKind::triangle ? "triangles" : "hexahedra", highest_degree(kind));
    return degree;
  });
  options.field_depth = parameters.get("Output/Field depth", or_auto(integer(0, limits::depth)));
  options.parallelism =
      Parallelism(parameters.get("Solver/Parallelism", choice({"auto", "words", "mesh"})));
  options.mesh_solver = MeshSolver(parameters.get("Solver/Mesh solver", choice(mesh_solver_names)));
  if (options.mesh_solver == MeshSolver::schur && !problem.process.is_symmetric())
    refuse("{}: schur needs symmetric matrices, and this process has none; choose auto or direct",
           parameters.place_of("Solver/Mesh solver"));
  options.threads = parameters.get("Solver/Threads", or_auto(integer(1, 1 << 16)));
  options.may_split = parameters.get("Solver/Split words", choice({"auto", "no"})) == 0;
  options.most_unknowns = parameters.get("Solver/Most unknowns", or_auto(real(100, 2e9)))
                              .value_or(problem.manifold->dimension() == 3 ? 1e5 : 2e6);
  const std::optional<double> gibibytes = parameters.get("Solver/Memory", or_auto(real(0.01, 1e6)));
  options.memory = gibibytes ? std::ldexp(*gibibytes, 30) : memory_per_rank(world);
  return options;
}

SamplingOptions read_sampling_options(const Parameters& parameters) {
  return {parameters.get("Monte Carlo/Paths", values::integer(2, 1'000'000'000'000)),
          parameters.get("Monte Carlo/Steps", values::or_auto(values::integer(1, 1'000'000))),
          std::uint64_t(parameters.get("Monte Carlo/Seed",
                                       values::integer(0, std::numeric_limits<long long>::max())))};
}

/// A mesh named without Shape = file would silently give the results of another shape.
void check_shape_is_meant(Case& study) {
  const Parameters& parameters = study.parameters;
  const Parameters::Entry& used = parameters["Manifold/Shape"];
  for (const auto& [key, shape] : {std::pair("Manifold/File", "file"),
                                   {"Manifold/Embedding", "parametric"},
                                   {"Manifold/Bounds", "box"}}) {
    if (parameters[key].value.empty() || folded(used.value) == shape) continue;
    const std::string remark =
        fmt::format("{}: this is only used with 'set Shape = {}'", parameters.place_of(key), shape);
    if (used.origin.empty()) refuse("{}; add that line", remark);
    study.warnings.push_back(fmt::format("{}, and the Shape is {}", remark, used.value));
  }
}

void check_depth_fits(const Case& study) {
  const Problem& problem = study.problem;
  const double words = Words::total(problem.form.letters(), problem.depth);
  if (words > limits::words || result_bytes(problem) > study.solver.memory)
    refuse(
        "{}: {} letters to depth {} make {:.3g} words, whose results alone need {} of memory, and "
        "each rank has {} (the limit is {:.0g} words); lower the depth, or give fewer points and "
        "times",
        study.parameters.place_of("Depth"), problem.form.letters(), problem.depth, words,
        describe_bytes(result_bytes(problem)), describe_bytes(study.solver.memory),
        double(limits::words));
}

void require_df(const Case& study) {
  const Problem& problem = study.problem;
  if (!problem.form.is_df())
    refuse("{}: the geometry is read from the signature of dF only; leave this out",
           study.parameters.place_of(problem.form.is_built_in() ? "One-form/Time letter"
                                                                : "One-form/Components"));
  if (!problem.process.is_brownian())
    refuse("{}: the geometry is read from Brownian bridges only; leave this out",
           study.parameters.place_of(problem.process.has_drift() ? "Process/Drift"
                                                                 : "Process/Diffusion"));
}

void check_fit_for_loops(const Case& study) {
  require_df(study);
  if (!study.problem.times.empty() && study.problem.times.size() < 3)
    refuse("{}: the extrapolation to t = 0 needs three lifetimes or more; give them, or auto",
           study.parameters.place_of("Times"));
}

void read_curvature(Case& study) {
  Parameters& parameters = study.parameters;
  const Manifold& manifold = *study.problem.manifold;
  if (manifold.dimension() == 1)
    refuse(
        "{}: loops on a curve enclose no area, and say nothing of its curvature; choose a surface",
        parameters.place_of("Problem"));
  check_fit_for_loops(study);
  const double size = manifold.extent().diameter;
  study.scale = parameters.get("Curvature/Scale", values::or_auto(values::real(1e-6 * size, size)));
  if (study.scale && !study.problem.times.empty())
    refuse("{}: the Times already set the scale; leave one of the two at auto",
           parameters.place_of("Curvature/Scale"));
  study.problem.depth = loop_depth(manifold);
  parameters.settle("Depth", std::to_string(study.problem.depth));
  if (study.problem.depth < 5)
    study.notes.emplace_back(
        "level 5 has too many words here, so the second fundamental form is left out");
}

}  // namespace

void check_gives_signatures(const Case& study) {
  if (study.task != Task::motion && study.task != Task::bridge)
    refuse("{}: only motion or bridge is possible here; set one of these",
           study.parameters.place_of("Problem"));
}

void check_fit_for_expansions(const Case& study) {
  const Problem& problem = study.problem;
  check_fit_for_loops(study);
  for (int point = 0; point < static_cast<int>(problem.points.size()); ++point) {
    const double clearance = distance_to_boundary(*problem.manifold, problem.points[point]);
    if (clearance < clearance_needed(problem))
      refuse(
          "{}: point {} is too near the boundary: {:.3g} from it, where the loops need {:.3g}; "
          "choose a point further in, or shorter Times",
          study.parameters.place_of("Points"), point, clearance, clearance_needed(problem));
  }
}

Case make_case(Parameters given, const Communicator& world, const Supplied& supplied) {
  Case study;
  Parameters& parameters = study.parameters = std::move(given);
  study.warnings = parameters.warnings();
  Problem& problem = study.problem;
  study.task = Task(parameters.get("Problem", values::choice(task_names)));
  problem.depth = static_cast<int>(parameters.get("Depth", values::integer(1, limits::depth)));
  problem.tolerance = parameters.get("Tolerance", values::real(1e-15, limits::tolerance));
  check_shape_is_meant(study);
  for (const auto& [key, function] : {std::pair("Process/Drift", &supplied.drift),
                                      {"Process/Diffusion", &supplied.diffusion},
                                      {"One-form/Components", &supplied.letters}})
    if (!*function && parameters[key].value == a_function)
      refuse("{}: this was a program's function, which no file can hold; write its formula here",
             parameters.place_of(key));
  problem.manifold = supplied.manifold ? supplied.manifold : read_manifold(parameters, world);
  read_process(study, supplied);
  const Manifold& manifold = *problem.manifold;
  if (const auto* polyhedron = dynamic_cast<const Polyhedron*>(&manifold)) {
    study.repairs = polyhedron->source.repairs;
    for (const std::string& warning : polyhedron->source.warnings)
      study.warnings.push_back(parameters["Manifold/File"].value + ": " + warning);
  }
  const bool stops =
      parameters.get("Manifold/Boundary", values::choice({"reflecting", "stopped"})) == 1;
  problem.stopped = stops && manifold.topology().boundaries() > 0;
  if (stops && !problem.stopped)
    study.notes.emplace_back("this manifold has no boundary to stop at");
  problem.form = parameters.get("One-form/Components", [&](const std::string& text) {
    if (!supplied.letters) return read_form(text, manifold);
    const Coefficients rows = supplied.letters(manifold);
    rows.check_bounded(manifold, "the form");
    return OneForm(rows, manifold);
  });
  problem.form = parameters.get("One-form/Time letter", [&](const std::string& text) {
    return problem.form.with_time(TimeLetter(values::choice(time_letter_names)(text)));
  });

  const bool chooses_times = study.task == Task::curvature || study.task == Task::distance;
  if (!chooses_times && values::is_auto(parameters["Times"].value)) parameters.settle("Times", "1");
  problem.times =
      parameters.get("Times", [&](const std::string& text) { return read_times(text, study); });
  read_points(study);
  study.solver = read_solver_options(parameters, problem, world);
  study.sampling = read_sampling_options(parameters);
  if (study.task == Task::distance) require_df(study);
  if (study.task == Task::curvature) read_curvature(study);
  check_depth_fits(study);

  return study;
}

Case load_case(const std::filesystem::path& file, const std::vector<std::string>& overrides,
               const Communicator& world) {
  Parameters parameters = default_parameters();
  if (!file.empty()) parameters.read(file, world);
  for (const std::string& assignment : overrides) parameters.override_with(assignment);
  const auto is_default = [](const Parameters::Entry& entry) { return entry.origin.empty(); };
  if (!file.empty() &&
      std::all_of(parameters.entries().begin(), parameters.entries().end(), is_default))
    refuse("{} sets nothing; start from an example, or from sigfem --print-parameters",
           file.string());
  Case study = make_case(std::move(parameters), world);
  const std::string& directory = study.parameters["Output/Directory"].value;
  study.file = file;
  study.output = directory;
  if (directory.empty()) study.output = "output" / (file.empty() ? "case" : file.stem());
  return study;
}

}  // namespace sigfem
