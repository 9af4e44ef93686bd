#include "model/pose.h"

#include <cmath>
#include <set>
#include <tuple>

#include "geometry/curvature.h"
#include "model/points.h"
#include "support/limits.h"

namespace sigfem {
namespace {

void check_infinite_time(const Problem& problem, Task task) {
  const Topology& topology = problem.manifold->topology();
  if (task != Task::motion) refuse("inf is a time for Problem = motion only; give a finite one");
  for (int component = 0; component < topology.components(); ++component)
    if (!topology.has_boundary(component))
      refuse("inf needs a boundary to stop at, and {} has none; give a finite time",
             topology.components() == 1 ? "this manifold"
                                        : fmt::format("component {} of this manifold", component));
  if (!problem.stopped) refuse("inf needs 'set Boundary = stopped' in subsection Manifold");
  for (int component = 0; component < topology.components(); ++component)
    if (problem.process.hardest_contact(*problem.manifold, component) == Contact::never)
      refuse(
          "paths of this process never reach the boundary, and so never stop; give a finite time");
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

}  // namespace

Posed::Posed(Description given, Origins places, Manifolds& manifolds, const Manifolds::Reader& read,
             const Guard& guard)
    : description(std::move(given)), origins(std::move(places)) {
  problem.depth = static_cast<int>(origins.within("Depth", description.depth, 1, limits::depth));
  problem.tolerance = origins.within("Tolerance", description.tolerance, 1e-15, limits::tolerance);
  origins.at("Constants", [&] { check_constants(description.constants); });

  check_shape_is_meant();
  problem.manifold = manifolds.of(description, origins, read);
  for (const std::string& warning : source_of(*problem.manifold).warnings)
    warnings.push_back(description.manifold.file + ": " + warning);
  set_equation(problem, description, origins, guard);
  if (description.equation.boundary == Description::Boundary::stopped && !problem.stopped)
    notes.emplace_back("this manifold has no boundary to stop at");

  const bool is_geometry =
      description.kind == Task::curvature || description.kind == Task::distance;
  if (description.times.empty() && !is_geometry) description.times = {1};
  problem.times = description.times;
  origins.at("Times", [&] { check_times(); });
  locate_points();
  if (is_geometry) require_df();
}

/// A mesh named without Shape = file would silently give the results of another shape.
void Posed::check_shape_is_meant() {
  using Shape = Description::Shape;
  const Description::Manifold& given = description.manifold;
  for (const auto& [name, is_empty, shape] :
       {std::tuple("Manifold/File", given.file.empty() && !given.arrays, Shape::file),
        {"Manifold/Embedding", given.embedding.empty(), Shape::parametric},
        {"Manifold/Bounds", given.bounds.empty(), Shape::box}}) {
    if (is_empty || given.shape == shape) continue;
    const std::string remark = fmt::format("{}: this is only used with 'set Shape = {}'",
                                           origins.of(name), name_of(shape));
    if (given.shape == Description::Manifold().shape && !origins.is_written("Manifold/Shape"))
      refuse("{}; add that line", remark);
    warnings.push_back(fmt::format("{}, and the Shape is {}", remark, name_of(given.shape)));
  }
}

void Posed::check_times() const {
  if (problem.times.size() > limits::times) refuse("give from 1 to {} times", limits::times);
  const double scale = square(problem.manifold->extent().diameter);
  std::set<double> seen;
  for (const double time : problem.times) {
    if (!(time > 0)) refuse("{:g} is not allowed; times must be positive", time);
    if (!seen.insert(time).second) refuse("{:g} is given twice; remove one", time);
    if (std::isinf(time))
      check_infinite_time(problem, description.kind);
    else if (time < 1e-14 * scale || time > 1e8 * scale)
      refuse(
          "{:g} is beyond double precision on a manifold of this size; give times from {:.2g} to "
          "{:.2g}",
          time, 1e-14 * scale, 1e8 * scale);
  }
}

void Posed::locate_points() {
  Locator locate(*problem.manifold);
  if (description.points.empty()) {
    const auto* vertex =
        std::get_if<std::int64_t>(&description.points.emplace_back(locate.default_point()));
    notes.push_back(
        fmt::format("no Points are given, so {} is used",
                    vertex != nullptr ? fmt::format("vertex {}", *vertex) : "the centre"));
  }
  origins.at("Points", [&] {
    if (description.points.size() > limits::points)
      refuse("{} points are given, and the limit is {}", description.points.size(), limits::points);
    if (description.points.size() == 1 && is_at_all_vertices())
      problem.points = locate.all_vertices();
    else
      for (const Description::Point& point : description.points)
        problem.points.push_back(at_place(fmt::format("point {}", problem.points.size()),
                                          [&] { return locate(point); }));
  });
  if (is_at_all_vertices() && locate.unused_vertices() > 0)
    warnings.push_back(fmt::format(
        "{} of the file's vertices belong to no cell; each keeps its row, with the values of "
        "the nearest point of the manifold",
        locate.unused_vertices()));

  if (description.kind == Task::bridge || description.kind == Task::distance)
    origins.at("Bridge/End point", [&] {
      if (!description.end_point)
        refuse("this problem needs one end point; set it in subsection Bridge");
      const Location end = locate(*description.end_point);
      const Topology& topology = problem.manifold->topology();
      for (std::size_t i = 0; i < problem.points.size(); ++i)
        if (topology.component_of(problem.points[i].root) != topology.component_of(end.root))
          refuse("point {} lies on another component, so no bridge joins the two; move one of them",
                 i);
      problem.end_point = end;
      if (problem.stopped) check_clear_of_boundary(problem);
    });
  else if (description.end_point)
    notes.emplace_back("this problem does not use the End point");

  // Beyond this it is more likely a slip than the rounding of a coordinate.
  constexpr double suspect_move = 0.02;
  if (locate.largest_move() > 1e-3)
    (locate.largest_move() > suspect_move ? warnings : notes)
        .push_back(fmt::format("points were moved onto the manifold, by up to {:.2g} of its size",
                               locate.largest_move()));
}

void Posed::require_df() const {
  if (!problem.form.is_df())
    refuse("{}: the geometry is read from the signature of dF only; leave this out",
           origins.of(problem.form.is_built_in() ? "One-form/Time letter" : "One-form/Components"));
  if (!problem.process.is_brownian())
    refuse("{}: the geometry is read from Brownian bridges only; leave this out",
           origins.of(problem.process.has_drift() ? "Process/Drift" : "Process/Diffusion"));
}

}  // namespace sigfem
