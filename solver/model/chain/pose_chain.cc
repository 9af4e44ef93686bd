#include "model/chain/pose_chain.h"

#include <algorithm>
#include <cmath>

#include "model/chain/on_states.h"
#include "model/chain/samples.h"
#include "model/mesh_data.h"
#include "model/points.h"
#include "repair/cloud/quadric.h"
#include "support/eigen.h"
#include "support/limits.h"

namespace sigfem {
namespace {

void refuse_what_no_chain_has(const Description& description, const Origins& origins,
                              bool is_cloud) {
  const Description::Equation& equation = description.equation;
  if (description.kind == Task::development)
    refuse("{}: a chain on points gives no development; solve for its words",
           origins.of("Problem"));
  if (!is_cloud && (description.kind == Task::curvature || description.kind == Task::distance))
    refuse(
        "{}: geometry is read from Brownian motion, and a graph has rates of its own; give the "
        "positions as a point cloud",
        origins.of("Problem"));
  if (is_given(equation.metric))
    refuse("{}: a metric needs a mesh; give the Diffusion of a cloud, or the Rates of a graph",
           origins.of("Manifold/Metric"));
  if (!is_cloud && (is_given(equation.drift) || is_given(equation.diffusion)))
    refuse("{}: the Rates of a graph say how its paths move; leave this out",
           origins.of(is_given(equation.drift) ? "Process/Drift" : "Process/Diffusion"));
  if (!equation.cell_data.empty())
    refuse("{}: points have no cells; give the arrays as Point data",
           origins.of("Manifold/Cell data"));
  if (is_given(equation.stops_where) && equation.boundary != Description::Boundary::stopped)
    refuse("{}: this needs 'set Boundary = stopped' in subsection Manifold",
           origins.of("Manifold/Stops where"));
}

/// How many principal components are the letters, if any.
std::optional<int> components_for(const Description& description, const Origins& origins,
                                  int ambient) {
  constexpr int by_default = 3;  // as many as a picture shows
  const Description::Equation& equation = description.equation;
  const char* name = "One-form/Principal components";
  if (!equation.principal_components)
    return ambient > limits::letters && !is_given(equation.one_form) ? std::optional(by_default)
                                                                     : std::nullopt;
  if (is_given(equation.one_form))
    refuse("{}: the Components already say what the letters are; leave one of them out",
           origins.of(name));
  return int(
      origins.within(name, *equation.principal_components, 1, std::min(ambient, limits::letters)));
}

OneForm along_axes(const PrincipalAxes& principal, int count) {
  const int ambient = principal.axes.columns();
  std::vector<Formula> rows(std::size_t(count) * (ambient + 1), 0.0);
  for (int k = 0; k < std::min(count, principal.count()); ++k)
    std::copy_n(principal.axes[k], ambient, rows.begin() + k * (ambient + 1));
  return {Coefficients(rows, ambient), ambient};
}

/// Sets how fast paths spread, and how large the letters are along their jumps, from some states.
void measure_motion(Problem& problem, Meshless& shape) {
  constexpr int most_states = 200;
  const Graph& graph = shape.points->finest();
  const int ambient = shape.ambient_dimension(), letters = problem.form.letters(),
            count = std::min(most_states, graph.states());
  Graph some{Matrix(count, ambient), {}};
  const auto state_of = [&](long k) { return int(k * graph.states() / count); };
  for (int k = 0; k < count; ++k) {
    std::copy_n(graph.positions[state_of(k)], ambient, some.positions[k]);
    some.numbers.push_back(graph.numbers[state_of(k)]);
  }
  on_states(problem.form.rows(), some, problem, "One-form/Components");
  const Matrix factors = on_states(problem.process.diffusion(), some, problem, "Process/Diffusion");
  double in_space = 0, in_letters = 0;
  Matrix form(letters, ambient + 1);
  for (int k = 0; k < count; ++k) {
    problem.form.evaluate(some.positions[k], form[0]);
    for (const auto& [to, rate] : graph.jumps[state_of(k)]) {
      const Vector chord = difference(graph.positions.row(to), some.positions.row(k));
      const double weight = rate * (factors.columns() > 0 ? std::abs(*factors[k]) : 1) / count;
      in_space += weight * dot(chord, chord);
      in_letters += weight * (view(form).leftCols(ambient) * view(chord)).squaredNorm();
    }
  }
  problem.form.measure_at(some.positions);
  if (!(in_space > 0 && in_letters > 0)) return;
  shape.diffusivity = in_space / (shape.points->cloud ? shape.points->cloud->dimension : 1);
  problem.form.set_unit(std::sqrt(in_letters / in_space) / problem.form.magnitude());
}

void check_ends(const Problem& problem, const Chain& chain, const Origins& origins) {
  const Graph& graph = problem.free->points->finest();
  if (problem.end_point) {
    std::vector<bool> arrives(graph.states());
    arrives[problem.end_point->root] = true;
    if (chain.stops[problem.end_point->root] && problem.free->points->cloud)
      refuse("{}: it lies on the stopped boundary, which a bridge must avoid; move it inside",
             origins.of("Bridge/End point"));
    arrives = reached_from(reversed(chain.jumps), std::move(arrives));
    for (std::size_t i = 0; i < problem.points.size(); ++i)
      if (!arrives[problem.points[i].root])
        refuse(
            "{}: no jumps lead there from point {}, so no bridge joins the two; move one of them",
            origins.of("Bridge/End point"), i);
  }
  if (all_finite(problem.times)) return;
  if (problem.end_point || problem.process.killing.least < 0)
    refuse("{}: inf is a time for motion with no negative Killing rate only; give a finite one",
           origins.of("Times"));
  const std::vector<bool> is_endless = chain.endless_states();
  std::vector<int> starts;
  for (const Location& point : problem.points) starts.push_back(point.root);
  if (!problem.start_density.empty()) {
    starts.clear();
    for (const auto& part : density_on(graph, problem)) starts.push_back(part.first);
  }
  for (const int state : starts)
    if (is_endless[state])
      refuse(
          "{}: inf needs all paths to stop, and some from vertex {} never do; give a finite time, "
          "a Target that they reach, or 'set Boundary = stopped' for {}",
          origins.of("Times"), graph.numbers[state],
          problem.free->points->cloud ? "a cloud with a boundary" : "absorbing states");
}

}  // namespace

std::vector<std::string> set_chain_equation(Problem& problem, Meshless& shape,
                                            const Description& description, const Guard& guard) {
  const PointSet& set = *shape.points;
  const Description::Equation& equation = description.equation;
  const Origins& origins = shape.origins;
  check_jumps_are_meant(description, origins);
  refuse_what_no_chain_has(description, origins, set.cloud.has_value());
  const int ambient = set.ambient_dimension();
  if (!set.arrays.empty() || !equation.point_data.empty())
    problem.data = std::make_shared<MeshData>(set, description);
  const CoefficientReader reader(description, origins, guard, set.finest().positions.row(0),
                                 nullptr, problem.data);
  const auto into = [](Coefficients& member) {
    return [&member](const Coefficients& given) {
      if (given.depends_on_time())
        refuse(
            "it depends on t, which nothing on a graph or a cloud can; write the time as a number");
      member = given;
    };
  };
  Coefficients drift, diffusion;
  reader.with("Process/Drift", equation.drift, [&](const Coefficients& given) {
    if (given.size() != ambient)
      refuse("it has {0} entries, and the cloud lies in R^{1}; give {1}", given.size(), ambient);
    into(drift)(given);
  });
  reader.with("Process/Diffusion", equation.diffusion, [&](const Coefficients& given) {
    if (given.size() != 1)
      refuse("the chain on a cloud takes one factor, and no matrix; give that");
    into(diffusion)(given);
  });
  problem.process = {drift, diffusion};
  reader.with_scalar("Process/Killing rate", equation.killing_rate,
                     into(problem.process.killing.rate));
  reader.with_scalar("Payoff", equation.payoff, into(problem.payoff));
  problem.written = {drift, diffusion, problem.process.killing.rate, problem.payoff};
  reader.with_scalar("Manifold/Target", equation.target, into(problem.target));
  reader.with_scalar("Manifold/Stops where", equation.stops_where, into(problem.stops_where));
  const std::vector<bool>& boundary = set.finest().is_on_boundary;
  problem.stopped = equation.boundary == Description::Boundary::stopped &&
                    std::find(boundary.begin(), boundary.end(), true) != boundary.end();
  problem.starts_stationary = says_stationary(equation.start_density);
  if (!problem.starts_stationary)
    reader.with_scalar("Start density", equation.start_density, into(problem.start_density));
  else if (problem.may_stop())
    refuse("{}: paths that stop have no stationary law; give a density",
           origins.of("Start density"));

  const bool is_geometry =
      description.kind == Task::curvature || description.kind == Task::distance;
  const std::optional<int> components = components_for(description, origins, ambient);
  shape.principal_components = components.value_or(0);
  problem.form = components ? reader.with_alphabet(along_axes(set.principal, *components))
                            : reader.letters(nullptr);
  origins.at("One-form/Components", [&] {
    Coefficients rows;
    into(rows)(problem.form.rows());
    if (rows.reads_arrays())
      refuse(
          "an array has no values along the chords of the jumps; give it as one more coordinate");
  });
  if (!components || is_geometry) return {};
  return {fmt::format("the letters are {} principal components, which keep {:.1f}% of the variance",
                      *components, 100 * set.principal.share_kept(*components))};
}

StateLocator::StateLocator(const PointSet& points)
    : points_(points),
      search_(points.cloud
                  ? std::make_unique<NearestPoints>(points.finest().positions, points.principal)
                  : nullptr) {}

StateLocator::~StateLocator() = default;

std::pair<Vector, Location> StateLocator::operator()(const Description::Point& point) {
  if (std::holds_alternative<Description::AllVertices>(point))
    refuse("'vertices' is no single point; give it alone, and only as the Points");
  if (const auto* vertex = std::get_if<std::int64_t>(&point)) {
    at_place("vertex", [&] { check_range(*vertex, 0, points_.given.rows() - 1); });
    const Vector x = points_.given.row(int(*vertex));
    if (!points_.cloud) return {x, {int(*vertex), {}}};
    const Graph& graph = points_.finest();
    const auto used = std::lower_bound(graph.numbers.begin(), graph.numbers.end(), *vertex);
    const bool is_used = used != graph.numbers.end() && *used == *vertex;
    if (!is_used && all_finite(x)) return nearest_to(x);
    const int state = is_used ? int(used - graph.numbers.begin()) : 0;
    return {graph.positions.row(state), {state, {}}};
  }
  const auto& x = std::get<Vector>(point);
  if (int(x.size()) != points_.ambient_dimension() || !(norm(x) < 1e100))
    refuse(
        "{0} is no point of R^{1}; give {1} finite coordinates, or 'vertex K', with ';' between "
        "points, or 'vertices' for all",
        describe(x), points_.ambient_dimension());
  auto found = nearest_to(x);
  if (const double gap = distance(x, found.first); gap > 0)
    largest_move_ =
        std::max(largest_move_, checked_move(x, found.first, gap, 2 * points_.principal.radius));
  return found;
}

std::pair<Vector, Location> StateLocator::nearest_to(const Vector& x) const {
  const Matrix& positions = points_.finest().positions;
  if (!points_.cloud) {
    const Vector gaps =
        to_vector((view(positions).rowwise() - view(x).transpose()).rowwise().norm());
    const auto nearest = std::min_element(gaps.begin(), gaps.end()),
               other = std::find(nearest + 1, gaps.end(), *nearest);
    if (other != gaps.end())
      refuse("the states {} and {} are equally near to {}; give 'vertex K'", nearest - gaps.begin(),
             other - gaps.begin(), describe(x));
    const int state = int(nearest - gaps.begin());
    return {positions.row(state), {state, {}}};
  }
  const int dimension = points_.cloud->dimension;
  Site site(*search_, x, dimension);
  // A quadric reaches on beyond the boundary, and the cloud does not.
  if (distance(site.position, positions.row(site.nearest)) >
      search_->of(site.nearest, neighbours_in(dimension)).back().distance)
    site.position = positions.row(site.nearest);
  return {site.position, {site.nearest, {}}};
}

void check_chain(Problem& problem) {
  const auto shape = std::make_shared<Meshless>(*problem.free);
  problem.free = shape;
  const Graph& graph = shape->points->finest();
  const Chain chain = chain_on(graph, problem);
  const auto [lowest, highest] = std::minmax_element(chain.payoff.begin(), chain.payoff.end());
  problem.largest_payoff = std::max(*highest, -*lowest);
  problem.payoff_size = norm(chain.payoff) / std::sqrt(graph.states());
  problem.payoff_has_one_sign = *lowest >= 0 || *highest <= 0;
  if (problem.largest_payoff == 0)
    refuse("{}: it is 0 at every point, and so would every value be; check it against the domain",
           shape->origins.of("Payoff"));
  problem.process.killing.least = *std::min_element(chain.killing.begin(), chain.killing.end());
  if (problem.may_stop() && std::count(chain.stops.begin(), chain.stops.end(), true) == 0)
    refuse("{}: it holds at none of the points that could stop; check it against the domain",
           shape->origins.of(problem.target.empty() ? "Manifold/Stops where" : "Manifold/Target"));
  if (!problem.start_density.empty()) density_on(graph, problem);
  if (problem.starts_stationary && !state_that_all_reach(graph.jumps))
    refuse(
        "{}: the chain has several parts that it never leaves, each with a stationary law of its "
        "own; give a density",
        shape->origins.of("Start density"));
  measure_motion(problem, *shape);
  check_ends(problem, chain, shape->origins);
}

}  // namespace sigfem
