#include "sigfem/solver.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "api/installed/call.h"
#include "io/encoding/text.h"
#include "io/input/manifold_input.h"
#include "planning/workspace.h"
#include "repair/make_polyhedron.h"
#include "support/errors.h"
#include "support/limits.h"
#include "support/stop.h"

namespace sigfem {
namespace {

std::string text_of(const Point& point) {
  if (const auto* vertex = std::get_if<std::int64_t>(&point))
    return fmt::format("vertex {}", *vertex);
  return fmt::to_string(fmt::join(std::get<std::vector<double>>(point), ", "));
}

void apply(Parameters& parameters, const Settings& settings) {
  for (const std::string& setting : settings) {
    const std::size_t equals = setting.find('=');
    if (equals == std::string::npos)
      refuse("'{}' has no value; write it as in 'Manifold/Refinements=3'", setting);
    parameters.set(setting.substr(0, equals), setting.substr(equals + 1));
  }
}

Parameters parameters_of(const Domain& domain, const Question& question, const Options& options) {
  Parameters parameters = default_parameters();
  apply(parameters, domain.settings);
  const auto set = [&](const char* key, const auto& value) {
    parameters.set(key, fmt::to_string(value));
  };
  const auto set_if = [&](const char* key, const auto& value) {
    if (value) set(key, *value);
  };
  set("Problem", task_names[static_cast<int>(question.kind)]);
  set("Depth", question.depth);
  if (!question.times.empty()) set("Times", fmt::join(question.times, "; "));
  std::vector<std::string> points;
  points.reserve(question.points.size());
  for (const Point& point : question.points) points.push_back(text_of(point));
  set("Points", question.at_all_vertices ? "vertices" : fmt::to_string(fmt::join(points, "; ")));
  if (question.end_point) set("Bridge/End point", text_of(*question.end_point));
  set("Tolerance", question.tolerance);
  set("Manifold/Boundary", question.stopped ? "stopped" : "reflecting");
  for (const auto& [key, coefficient] : {std::pair("Process/Drift", &question.drift),
                                         {"Process/Diffusion", &question.diffusion},
                                         {"One-form/Components", &question.one_form}}) {
    if (const auto* text = std::get_if<std::string>(coefficient)) set(key, *text);
    if (std::holds_alternative<Function>(*coefficient)) set(key, a_function);
  }
  set("One-form/Time letter", time_letter_names[static_cast<int>(question.time_letter)]);
  set_if("Curvature/Scale", question.scale);
  set_if("Output/Field depth", question.field_depth);
  set("Monte Carlo/Paths", question.paths);
  set("Monte Carlo/Seed", question.seed);
  set_if("Monte Carlo/Steps", question.steps);
  set_if("Solver/Threads", options.threads);
  apply(parameters, question.settings);
  return parameters;
}

std::shared_ptr<const Manifold> polyhedron_of(const Domain& mesh, bool weld) {
  if (mesh.coordinates < 2 || mesh.coordinates > limits::ambient_dimension || mesh.corners < 2 ||
      mesh.vertices.size() % mesh.coordinates != 0 || mesh.cells.size() % mesh.corners != 0)
    refuse("give rows of 2 to {} coordinates, and rows of 2 or more vertices",
           limits::ambient_dimension);
  Soup soup;
  soup.ambient_dimension = mesh.coordinates;
  soup.place_unit = "cell";
  for (std::size_t first = 0; first < mesh.vertices.size(); first += mesh.coordinates)
    soup.add_vertex(&mesh.vertices[first]);
  if (std::all_of(mesh.vertices.begin(), mesh.vertices.end(),
                  [](double x) { return static_cast<float>(x) == x; }))
    soup.precision.note_single();
  for (auto row = mesh.cells.begin(); row != mesh.cells.end(); row += mesh.corners) {
    auto end = row + mesh.corners;
    while (end - row > 3 && end[-1] == -1) --end;
    soup.add_piece(mesh.corners == 2 ? Soup::Shape::polyline : Soup::Shape::polygon, {row, end},
                   soup.pieces.size());
  }
  return make_polyhedron(std::move(soup), weld);
}

/// A user's function may fail on one rank, in the midst of work that all share. It then gives zeros
/// until they can agree to stop.
std::function<Coefficients(const Manifold&)> supplier_of(const Coefficient& coefficient,
                                                         const char* key, TypedCall& call) {
  const auto* function = std::get_if<Function>(&coefficient);
  if (function == nullptr) return nullptr;
  return [=, &call](const Manifold& manifold) {
    const int n = manifold.ambient_dimension();
    const std::size_t size =
        function->evaluate(manifold.position({0, centre_of(manifold.kind())}), n).size();
    if (size == 0 || (key == std::string("One-form/Components") && size % (n + 1) != 0))
      refuse("the function gives {} entries for a point of R^{}; give {} for each letter", size, n,
             n + 1);
    return Coefficients(
        static_cast<int>(size), [=, &call](const double* positions, int count, double* entries) {
          std::fill_n(entries, size * count, 0.0);
          try {
            if (call.has_failed()) throw Stop();
            const Vector values =
                function->evaluate({positions, positions + std::size_t(count) * n}, n);
            if (values.size() != size * count)
              refuse(
                  "{}: the function gives {} numbers for {} points, and gave {} for one; give a "
                  "row for each point",
                  key, values.size(), count, size);
            for (std::size_t i = 0; i < values.size(); ++i)
              if (!std::isfinite(entries[i] = values[i]))
                refuse("{}: it is not finite at {}; it must be bounded on the whole manifold", key,
                       describe({positions + i / size * n, positions + (i / size + 1) * n}));
          } catch (...) {
            call.fail(std::current_exception());
            if (call.world.size() == 1) throw Stop();
            std::fill_n(entries, size * count, 0.0);
          }
        });
  };
}

}  // namespace

class Solver::State {
 public:
  explicit State(Domain domain) : domain_(std::make_shared<Domain>(std::move(domain))) {}

  Answer answer(const Question& question, const Options& options, bool by_simulation) {
    const std::unique_lock lock(busy_, std::try_to_lock);
    if (!lock) throw std::runtime_error("this Solver is busy; give each thread one of its own");
    TypedCall call(options);
    return call.run([&] {
      Parameters parameters = parameters_of(*domain_, question, options);
      const Supplied supplied{manifold_for(parameters, call.world),
                              supplier_of(question.drift, "Process/Drift", call),
                              supplier_of(question.diffusion, "Process/Diffusion", call),
                              supplier_of(question.one_form, "One-form/Components", call)};
      Case study = timed(call, "input",
                         [&] { return make_case(std::move(parameters), call.world, supplied); });
      if (by_simulation) check_can_simulate(study);
      for (const std::string& warning : study.warnings) call.warn(warning);

      constexpr double share_kept = 0.25;
      const bool has_functions = supplied.drift || supplied.diffusion || supplied.letters;
      if (!by_simulation)
        workspace_.begin(has_functions ? ""
                                       : lines_of(study.parameters,
                                                  {"Process/", "One-form/", "Manifold/Boundary"}),
                         share_kept * study.solver.memory);
      study.solver.memory *= 1 - share_kept;
      const Context context{study.solver, call.world, call, &workspace_};
      Answer::Details details{{}, call.world, study.parameters, {study.problem.manifold}, domain_};
      with_case(study, context, [&] {
        details.outcome = (by_simulation ? simulate_case : solve_case)(study, context);
      });
      for (Fields& fields : details.outcome.fields) make_whole(fields);
      details.manifolds.push_back(details.outcome.manifold);
      return details;
    });
  }

 private:
  /// The parameters whose names start so.
  static std::string lines_of(const Parameters& parameters,
                              const std::vector<std::string>& starts) {
    std::string text;
    for (const Parameters::Entry& entry : parameters.entries())
      for (const std::string& start : starts)
        if (starts_with(entry.declaration.key, start)) text += entry.value + "\n";
    return text;
  }

  static void make_whole(Fields& fields) {
    if (!fields.space || fields.space->ranks().size() == 1) return;
    std::vector<Fields> one{std::move(fields)};
    gather(one, std::make_shared<Space>(one[0].space->mesh()));
    fields = std::move(one[0]);
  }

  /// Builds it anew only if the question's settings bear on it.
  std::shared_ptr<const Manifold> manifold_for(Parameters& parameters, const Communicator& world) {
    const std::string description =
        lines_of(parameters, {"Manifold/Shape", "Manifold/Radii", "Manifold/Bounds",
                              "Manifold/File", "Manifold/Weld", "Manifold/E", "Manifold/Degree"});
    if (description != description_) {
      manifold_ = domain_->coordinates + domain_->corners > 0
                      ? at_place("the mesh",
                                 [&] { return polyhedron_of(*domain_, welds_seams(parameters)); })
                      : read_manifold(parameters, world);
      description_ = description;
      settled_ = {parameters["Manifold/Radii"].value, parameters["Manifold/File"].value};
    }
    parameters.settle("Manifold/Radii", settled_.first);
    parameters.settle("Manifold/File", settled_.second);
    return manifold_;
  }

  std::shared_ptr<const Domain> domain_;
  std::shared_ptr<const Manifold> manifold_;
  std::string description_;
  /// The radii and the file, as reading spelt them out.
  std::pair<std::string, std::string> settled_;
  Workspace workspace_;
  std::mutex busy_;
};

Solver::Solver(Domain domain) : state_(std::make_unique<State>(std::move(domain))) {}
Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

Answer Solver::solve(const Question& question, const Options& options) {
  return state_->answer(question, options, false);
}

Answer Solver::simulate(const Question& question, const Options& options) {
  return state_->answer(question, options, true);
}

}  // namespace sigfem
