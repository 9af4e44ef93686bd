#include "model/pose.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "geometry/curvature.h"
#include "model/chain/pose_chain.h"
#include "model/mesh_data.h"
#include "model/points.h"
#include "model/riemannian.h"
#include "model/weights.h"
#include "support/limits.h"

namespace sigfem {
namespace {

void check_has_no_arrays(const Description::Equation& equation, const Origins& origins) {
  if (equation.point_data.size() + equation.cell_data.size() > 0)
    refuse(
        "{}: only a mesh with cells has arrays, or a graph, or a cloud with Manifold/Cloud method "
        "= chain; give formulas",
        origins.of(equation.point_data.empty() ? "Manifold/Cell data" : "Manifold/Point data"));
}

void check_infinite_time(const Problem& problem, bool is_motion) {
  if (!problem.manifold)
    refuse("inf needs a boundary to stop at, and this shape has none; give a finite time");
  const Topology& topology = problem.manifold->topology();
  if (!is_motion) refuse("inf is a time for Problem = motion only; give a finite one");
  if (problem.process.killing.least < 0)
    refuse("with a negative Killing rate the values may grow for ever; give a finite time");
  if (!problem.target.empty()) return;  // which components it meets is known once it is cut out
  for (int component = 0; component < topology.components(); ++component)
    if (!topology.has_boundary(component))
      refuse("inf needs a boundary to stop at, and {} has none; give a finite time, or a Target",
             topology.components() == 1 ? "this manifold"
                                        : fmt::format("component {} of this manifold", component));
  if (!problem.stopped) refuse("inf needs 'set Boundary = stopped' in subsection Manifold");
  for (int component = 0; component < topology.components(); ++component)
    if (problem.process.hardest_contact(*problem.manifold, component) == Contact::never)
      refuse(
          "paths of this process never reach the boundary, and so never stop; give a finite time");
  if (problem.stops_where.empty()) return;
  std::vector<bool> stops(topology.components());
  for (const WallFacet& facet : wall_facets(problem))
    if (facet.stopping_share > 0) stops[topology.component_of(facet.root)] = true;
  if (std::count(stops.begin(), stops.end(), false) > 0)
    refuse(
        "'Stops where' holds nowhere on one of the components, whose paths never stop; give a "
        "finite time");
}

void check_clear_of_boundary(const Problem& problem) {
  const Manifold& manifold = *problem.manifold;
  const double least = (manifold.is_flat() ? 1e-9 : 5e-4) * manifold.extent().diameter;
  std::vector<Location> ends = problem.points;
  ends.push_back(problem.end_point.value());
  for (const Location& end : ends)
    if (distance_to_boundary(manifold, end) < least &&
        (problem.stops_where.empty() ||
         problem.stops_where.on_wall(manifold.position(end).data(), manifold)[0] != 0))
      refuse("{} lies on the stopped boundary, which a bridge must avoid; move it inside",
             describe(manifold.position(end)));
}

}  // namespace

Posed::Posed(Description given, Origins places, Manifolds& manifolds, const Manifolds::Reader& read,
             const Guard& guard)
    : description(std::move(given)), origins(std::move(places)) {
  problem.depth = static_cast<int>(origins.within("Depth", description.depth, 1, limits::depth));
  problem.tolerance = origins.within("Tolerance", description.tolerance, 1e-15, limits::tolerance);
  problem.is_tolerance_of_field = description.tolerance_of == Description::ToleranceOf::field;
  origins.at("Constants", [&] { check_constants(description.constants); });

  check_shape_is_meant();
  const bool is_geometry =
      description.kind == Task::curvature || description.kind == Task::distance;
  if (description.times.empty() && !is_geometry) description.times = {1};
  problem.times = description.times;
  if (const std::optional<Variety> variety = variety_of(description, origins)) {
    check_has_no_arrays(description.equation, origins);
    pose_on(*variety, guard);
  } else if (const Manifolds::Made made = manifolds.of(description, origins, read); made.points) {
    pose_on_points(made.points, guard);
  } else {
    problem.manifold = made.manifold;
    pose_on_a_mesh(guard);
    if (const auto& cover = manifolds.self_cover()) tell_of_cover(*cover);
  }
  if (description.equation.boundary == Description::Boundary::stopped && !problem.may_stop())
    notes.emplace_back("this manifold has no boundary to stop at");
  if (description.equation.principal_components && !problem.is_on_points())
    refuse(
        "{}: only a graph and the chain on a cloud have them; give the Components, or for a cloud "
        "set Manifold/Cloud method = chain",
        origins.of("One-form/Principal components"));
  if (!problem.target.empty() && (has_end_point() || description.kind == Task::curvature))
    refuse("{}: only motion stops at a target; leave this out", origins.of("Manifold/Target"));
  if (description.end_point && !problem.end_point)
    notes.emplace_back("this problem does not use the End point");
  if (is_geometry) require_df();
  if (problem.is_tolerance_of_field && description.kind != Task::motion &&
      description.kind != Task::bridge)
    refuse("{}: 'field' is for the signatures of motion and of bridges; choose 'each'",
           origins.of("Tolerance of"));
  if (description.gives_heat_kernel_signature) ask_for_heat_kernel_signature();
  if (description.kind == Task::development)
    take_matrices();
  else if (!description.equation.matrices.empty())
    notes.emplace_back("this problem does not use the Matrices");
}

void Posed::pose_on_a_mesh(const Guard& guard) {
  for (const std::string& warning : source_of(*problem.manifold).warnings)
    warnings.push_back(description.manifold.file + ": " + warning);
  const Description::Manifold& given = description.manifold;
  for (const auto& [name, is_given] :
       {std::pair("Manifold/Smoothing", given.smoothing.has_value()),
        {"Manifold/Dimension", given.dimension && given.shape == Description::Shape::file},
        {"Manifold/Cloud method", given.cloud_method != Description::CloudMethod::automatic}})
    if (is_given && !source_of(*problem.manifold).cloud)
      warnings.push_back(origins.of(name) + ": this is only used with a point cloud");
  if (const int pieces = problem.manifold->topology().components();
      description.manifold.shape == Description::Shape::level_set)
    notes.push_back(fmt::format("the level set has {} component{} within its Bounds", pieces,
                                pieces == 1 ? "" : "s"));
  if (!problem.manifold->is_smooth() && !source_of(*problem.manifold).cloud)
    problem.data = at_place(description.manifold.file, [&] {
      return std::make_shared<MeshData>(problem.manifold, description);
    });
  else
    check_has_no_arrays(description.equation, origins);
  set_equation(problem, description, origins, guard);
  if (problem.data)
    warnings.insert(warnings.end(), problem.data->warnings.begin(), problem.data->warnings.end());
  origins.at("Times", [&] { check_times(); });
  locate_points();
  measure_letters_in_metric(problem);
}

void Posed::pose_on_points(const std::shared_ptr<const PointSet>& points, const Guard& guard) {
  for (const std::string& warning : points->warnings)
    warnings.push_back(description.manifold.file + ": " + warning);
  Meshless shape{{Variety::Kind::space, points->ambient_dimension()}, {}, origins, points};
  for (std::string& note : set_chain_equation(problem, shape, description, guard))
    notes.push_back(std::move(note));
  if (problem.data)
    warnings.insert(warnings.end(), problem.data->warnings.begin(), problem.data->warnings.end());
  check_start_is_meant();
  StateLocator locate(*points);
  const auto add_start = [&](const Description::Point& point) {
    auto [position, state] = locate(point);
    shape.starts.push_back(std::move(position));
    problem.points.push_back(state);
  };
  const std::int64_t first = points->finest().numbers[0];
  if (problem.has_random_start()) {
    add_start(first);
  } else if (description.points.size() == 1 && is_at_all_vertices()) {
    for (std::int64_t vertex = 0; vertex < points->given.rows(); ++vertex) add_start(vertex);
  } else {
    if (description.points.empty()) {
      description.points = {first};
      notes.push_back(fmt::format("no Points are given, so vertex {} is used", first));
    }
    for_each_point(add_start);
  }
  if (has_end_point())
    origins.at("Bridge/End point",
               [&] { std::tie(shape.end, problem.end_point) = locate(given_end_point()); });
  tell_of_moves(locate.largest_move());
  problem.free = std::make_shared<Meshless>(std::move(shape));
  origins.at("Times", [&] { check_times(); });
  check_chain(problem);
  if (description.refinements || description.degree)
    notes.emplace_back("a chain has no mesh, so Refinements and Degree are not used");
}

const Description::Point& Posed::given_end_point() const {
  if (!description.end_point)
    refuse("this problem needs one end point; set it in subsection Bridge");
  return *description.end_point;
}

void Posed::ask_for_heat_kernel_signature() {
  if (description.kind != Task::motion || !problem.manifold || !problem.data ||
      !problem.process.is_brownian() || problem.process.has_killing() || problem.may_stop() ||
      problem.has_random_start())
    refuse(
        "{}: this is for Brownian motion from points of a mesh with cells, which does not stop; "
        "leave it out (heat_kernel=False in Python), and take the log_density of bridges that end "
        "at their start",
        origins.of("Output/Heat kernel signature"));
  problem.wants_heat_kernel_signature = true;
}

void Posed::take_matrices() {
  problem.development = origins.at("Development/Matrices", [&] {
    return std::make_shared<Development>(description.equation, problem.form.alphabet());
  });
  problem.depth = 1;
  if (std::isinf(*std::max_element(problem.times.begin(), problem.times.end())) &&
      !problem.development->is_bounded(problem.form.alphabet()))
    warnings.push_back(
        origins.of("Development/Matrices") +
        ": they let a path's development grow, so by the time inf its mean may be infinite, and "
        "the values only its analytic continuation; check that long times approach them");
  if (problem.has_weights() && problem.end_point)
    refuse(
        "{}: the development of a bridge takes no weight; give the rate as a letter with dt, whose "
        "matrix is minus the identity",
        origins.of(problem.payoff.empty() ? "Process/Killing rate" : "Payoff"));
}

void Posed::check_start_is_meant() {
  if (!problem.has_random_start()) return;
  if (has_end_point())
    refuse("{}: a bridge starts from a point; leave this out", origins.of("Start density"));
  if (!description.points.empty())
    warnings.push_back(origins.of("Points") + ": they are not used, since the start is random");
  description.points.clear();
}

void Posed::tell_of_cover(const std::string& cover) {
  const std::string remark = origins.of("Manifold/Embedding") + ": " + cover;
  constexpr const char* remedy = "Let each angle go round once, or give the image as a mesh";
  if (problem.end_point)
    refuse("{}, so paths would reach the end point on one sheet alone. {}", remark, remedy);
  warnings.push_back(
      fmt::format("{}. Motion is the same on the cover and its image, but the area and the "
                  "topology are the cover's. {}",
                  remark, remedy));
}

void Posed::pose_on(const Variety& variety, const Guard& guard) {
  if (description.kind != Task::motion)
    refuse("{}: this shape has no mesh, and only motion needs none; set Problem = motion{}",
           origins.of("Problem"),
           variety.kind == Variety::Kind::space ? ", or give a generous box" : "");
  origins.at("Times", [&] { check_times(); });
  const bool is_random = is_given(description.equation.start_density);
  const std::vector<Description::Point> given = description.points;
  if (is_random) description.points = {variety.home()};
  if (description.points.empty()) {
    description.points = {variety.home()};
    notes.push_back(fmt::format("no Points are given, so {} is used", describe(variety.home())));
  }
  Meshless shape{variety, {}, origins};
  double largest_move = 0;
  for_each_point([&](const Description::Point& point) {
    auto [start, move] = locate_on(variety, point);
    shape.starts.push_back(std::move(start));
    largest_move = std::max(largest_move, move);
  });
  tell_of_moves(largest_move);
  set_free_equation(problem, std::move(shape), description, guard);
  if (is_random) description.points = given;
  check_start_is_meant();
  if (description.refinements || description.degree)
    notes.emplace_back("this shape has no mesh, so Refinements and Degree are not used");
}

/// A mesh named without Shape = file would silently give the results of another shape.
void Posed::check_shape_is_meant() {
  using Shape = Description::Shape;
  const Description::Manifold& given = description.manifold;
  for (const auto& [name, is_empty, shape] :
       {std::tuple("Manifold/Rates", !given.rates, Shape::graph),
        std::tuple("Manifold/File",
                   (given.file.empty() && !given.arrays) || given.shape == Shape::graph,
                   Shape::file),
        {"Manifold/Embedding", given.embedding.empty(), Shape::parametric},
        {"Manifold/Level set", given.level_set.empty(), Shape::level_set},
        {"Manifold/Bounds", given.bounds.empty() || given.shape == Shape::level_set, Shape::box}}) {
    if (is_empty || given.shape == shape) continue;
    const std::string remark = fmt::format("{}: this is only used with 'set Shape = {}'",
                                           origins.of(name), name_of(shape));
    if (given.shape == Description::Manifold().shape && !origins.is_written("Manifold/Shape"))
      refuse("{}; add that line", remark);
    warnings.push_back(fmt::format("{}, and the Shape is {}", remark, name_of(given.shape)));
  }
  if (given.dimension && given.shape != Shape::space && given.shape != Shape::sphere &&
      given.shape != Shape::rotations && given.shape != Shape::file)
    warnings.push_back(fmt::format(
        "{}: this is only used with space, sphere, rotations and clouds, and the Shape is {}",
        origins.of("Manifold/Dimension"), name_of(given.shape)));
}

void Posed::check_times() const {
  if (problem.times.size() > limits::times) refuse("give from 1 to {} times", limits::times);
  std::set<double> seen;
  for (const double time : problem.times) {
    if (!(time > 0)) refuse("{:g} is not allowed; times must be positive", time);
    if (!seen.insert(time).second) refuse("{:g} is given twice; remove one", time);
    if (std::isinf(time) && !problem.is_on_points())
      check_infinite_time(problem, !has_end_point() && description.kind != Task::curvature);
  }
}

void Posed::for_each_point(const std::function<void(const Description::Point&)>& locate) const {
  origins.at("Points", [&] {
    if (description.points.size() > limits::points)
      refuse("{} points are given, and the limit is {}", description.points.size(), limits::points);
    for (std::size_t i = 0; i < description.points.size(); ++i)
      at_place(fmt::format("point {}", i), [&] { locate(description.points[i]); });
  });
}

void Posed::tell_of_moves(double largest) {
  if (largest > 1e-3)
    (largest > suspect_move ? warnings : notes)
        .push_back(fmt::format("points were moved onto the manifold, by up to {:.2g} of its size",
                               largest));
}

void Posed::locate_points() {
  Locator locate(*problem.manifold);
  check_start_is_meant();
  if (problem.has_random_start()) {
    problem.points = {problem.start_law ? problem.start_law->mode : locate(locate.default_point())};
    return;
  }
  if (description.points.empty()) {
    const auto* vertex =
        std::get_if<std::int64_t>(&description.points.emplace_back(locate.default_point()));
    notes.push_back(
        fmt::format("no Points are given, so {} is used",
                    vertex != nullptr ? fmt::format("vertex {}", *vertex) : "the centre"));
  }
  if (description.points.size() == 1 && is_at_all_vertices())
    problem.points = locate.all_vertices();
  else
    for_each_point(
        [&](const Description::Point& point) { problem.points.push_back(locate(point)); });
  if (is_at_all_vertices() && locate.unused_vertices() > 0 && !source_of(*problem.manifold).cloud)
    warnings.push_back(fmt::format(
        "{} of the file's vertices belong to no cell; each keeps its row, with the values of "
        "the nearest point of the manifold",
        locate.unused_vertices()));

  if (has_end_point())
    origins.at("Bridge/End point", [&] {
      const Location end = locate(given_end_point());
      const Topology& topology = problem.manifold->topology();
      for (std::size_t i = 0; i < problem.points.size(); ++i)
        if (topology.component_of(problem.points[i].root) != topology.component_of(end.root))
          refuse("point {} lies on another component, so no bridge joins the two; move one of them",
                 i);
      problem.end_point = end;
      if (problem.stopped) check_clear_of_boundary(problem);
    });
  tell_of_moves(locate.largest_move());
}

void Posed::require_df() const {
  if (problem.metric)
    refuse(
        "{}: the theorems that read geometry from the signature need an isometric embedding, and "
        "under this metric the coordinates are none; leave it out, or read its distance from the "
        "log_density of short bridges",
        origins.of("Manifold/Metric"));
  const bool is_by_default = problem.is_on_points() && !is_given(description.equation.one_form) &&
                             !problem.form.has_time() &&
                             problem.form.alphabet().integrals == Integrals::stratonovich;
  if (!problem.form.is_df() && !is_by_default)
    refuse("{}: the geometry is read from the signature of dF only; leave this out",
           origins.of(!problem.form.is_built_in() ? "One-form/Components"
                      : problem.form.has_time()   ? "One-form/Time letter"
                                                  : "One-form/Integrals"));
  if (problem.has_weights() || problem.has_random_start())
    refuse("{}: the geometry is read from plain bridges only; leave this out",
           origins.of(problem.has_random_start() ? "Start density"
                      : problem.payoff.empty()   ? "Process/Killing rate"
                                                 : "Payoff"));
  if (!problem.process.is_brownian())
    refuse("{}: the geometry is read from Brownian bridges only; leave this out",
           origins.of(problem.process.has_drift() ? "Process/Drift" : "Process/Diffusion"));
}

}  // namespace sigfem
