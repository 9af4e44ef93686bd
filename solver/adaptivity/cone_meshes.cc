#include "adaptivity/cone_meshes.h"

#include <cmath>

#include "adaptivity/cone_choice.h"
#include "adaptivity/marking.h"
#include "adaptivity/surrogate.h"

namespace sigfem {
namespace {

Vector inverses(Vector numbers) {
  for (double& number : numbers) number = 1 / (number + std::numeric_limits<double>::epsilon());
  return numbers;
}

void quarter_cells_at(const std::vector<Location>& points, Mesh& mesh) {
  std::vector<bool> is_marked(mesh.complex().vertices);
  for (const Probe& weights : vertex_weights(mesh, points))
    for (const auto& [vertex, weight] : weights) is_marked[vertex] = true;
  std::vector<Splits> splits(mesh.size());
  for (std::size_t i = 0; i < mesh.complex().corners.size(); ++i)
    if (is_marked[mesh.complex().corners[i]]) splits[i / 3].everywhere = 2;
  mesh.split(splits);
}

void check_limits(const Pde& pde, const Goal& goal, Context context, const MeshSize& size,
                  const WorkEstimate& effort) {
  if (size.unknowns(CellKind::triangle) > context.options.most_unknowns)
    throw too_many_unknowns(context.options);
  if (!context.options.wants_fields()) context.options.field_depth = ConeMeshes::fewest_levels;
  layout_that_fits({{pde, goal}, size, effort, true}, context);
}

}  // namespace

bool ConeMeshes::suit(const Pde& pde, const SolverOptions& options) {
  return !options.degree && Cones::suit(pde) && pde.initial_values.empty() &&
         std::holds_alternative<Location>(pde.starts[0]);
}

std::unique_ptr<ConeMeshes> ConeMeshes::if_cheaper(const Pde& pde, const Goal& goal,
                                                   const Context& context, const Survey& quadratic,
                                                   const WorkEstimate& effort) try {
  const std::optional<int> degree = degree_with_cones(goal, quadratic);
  if (!degree) return nullptr;
  Mesh mesh = quadratic.mesh;
  // That costs next to nothing, and mostly spares a second round.
  if (goal.points <= Surrogate::most_adjoints) quarter_cells_at(pde.points, mesh);
  mesh.set_degree(*degree);
  mesh.set_cones(std::make_shared<Cones>(*pde.manifold, pde.stopped));
  constexpr double room_to_grow = 2;
  check_limits(pde, goal, context, {*degree, room_to_grow * mesh.size(), true}, effort);
  return std::make_unique<ConeMeshes>(pde, goal, context, std::move(mesh));
} catch (const TooLarge&) {
  return nullptr;
}

ConeMeshes::ConeMeshes(Pde pde, Goal goal, Context context, Mesh first)
    : pde_(std::move(pde)),
      goal_(std::move(goal)),
      context_(context),
      mesh_(std::make_shared<Mesh>(std::move(first))) {}

std::vector<ForeseenMesh> ConeMeshes::foresee() const {
  return {{size_of(*mesh_), mesh_->refinements(), mesh_->is_whole()}};
}

double ConeMeshes::ratio() const {
  // What is left of the singular terms falls with twice their exponent as the power of the degree.
  // Below P4 the errors are not yet of that kind, and promise no more.
  const double higher = std::max(degree(), 4);
  return std::pow(higher / (higher - 1), 2 * Cones::highest_exponent);
}

std::shared_ptr<const Mesh> ConeMeshes::of_lower_degree() const {
  auto lower = std::make_shared<Mesh>(*mesh_);
  lower->set_degree(degree() - 1);
  return lower;
}

Candidate ConeMeshes::next(const Vector& misses, const WorkEstimate& effort) {
  if (!lower_.empty()) return {mesh_};
  if (!misses.empty()) refine(misses, effort);
  return {of_lower_degree(), Candidate::Role::worse};
}

void ConeMeshes::review(Approximation& pass, Candidate& candidate) {
  if (candidate.role == Candidate::Role::worse) {
    lower_ = std::move(pass.fields);
    return;
  }
  timed(context_.observer, "indicators",
        [&] { differences_.emplace(lower_, pass.fields, goal_, context_.world); });
  keep_fields(std::exchange(lower_, {}));
  keep_fields(std::exchange(pass.fields, {}));
  // Two degrees can agree at a point by chance, but not all over its cells.
  candidate.ratio = ratio();
  candidate.indicators =
      scaled(1 / (ratio() - 1), at_points_of(mesh_->complex(), vertex_weights(*mesh_, pde_.points),
                                             differences_->oscillations));
}

void ConeMeshes::refine(const Vector& misses, const WorkEstimate& effort) {
  // Some of an estimate is that of the series, and the worst of many points must not miss again.
  constexpr double aim = 0.6;
  // A point that misses again is among slivers, which gain less by a bisection than is expected.
  constexpr double after_a_miss = 4;
  constexpr double most_gain = 30;  // the differences of a coarse mesh tell no more
  std::vector<Location> points;
  Vector gains;
  for (std::size_t point = 0; point < misses.size(); ++point)
    if (misses[point] > 0) {
      points.push_back(pde_.points[point]);
      gains.push_back(std::min(urgencies_[point] * misses[point] / aim, most_gain));
      urgencies_[point] *= after_a_miss;
    }
  const std::vector<Probe> weights = vertex_weights(*mesh_, points);
  Indicators indicators;
  indicators.local = differences_.value().oscillations;
  indicators.shares = {shares_for(points)};
  // What has come from afar is on all the cells of a point alike.
  indicators.distant_at_points =
      inverses(at_points_of(mesh_->complex(), weights, inverses(differences_->offsets)));
  indicators.at_points = at_points_of(mesh_->complex(), weights, indicators.local);
  add(indicators.at_points, 1, indicators.distant_at_points);

  // If a limit is in the way, less is asked, for as long as that is worth a round.
  constexpr double least_useful_gain = 1.5;
  for (;;) try {
      Targets targets{indicators.at_points};
      for (std::size_t point = 0; point < points.size(); ++point)
        targets.at_points[point] /= gains[point];
      Mesh finer = timed(context_.observer, "mesh",
                         [&] { return refined(*mesh_, points, indicators, targets, false); });
      if (finer.size() == mesh_->size()) throw TooLarge("finer meshes gain nothing");
      check_limits(pde_, goal_, context_, size_of(finer), effort);
      mesh_ = std::make_shared<Mesh>(std::move(finer));
      return;
    } catch (const TooLarge&) {
      for (double& gain : gains) gain = std::sqrt(gain);
      if (*std::max_element(gains.begin(), gains.end()) < least_useful_gain) throw;
    }
}

Vector ConeMeshes::shares_for(const std::vector<Location>& points) const {
  Vector shares = differences_.value().oscillations;
  for (double& share : shares) share *= share;
  if (points.size() > Surrogate::most_adjoints) return shares;
  const Manifold& manifold = *pde_.manifold;
  const Matrix starts = positions_of(manifold, points);
  const double spread = pde_.typical.spread(goal_.last_time());
  for (int cell = 0; cell < mesh_->size(); ++cell) {
    const Vector centre =
        manifold.position(mesh_->cells()[cell].location(centre_of(mesh_->kind())));
    double nearest = infinity;
    for (int point = 0; point < starts.rows(); ++point)
      nearest = std::min(nearest, distance(centre.data(), starts[point], starts.columns()));
    shares[cell] *= std::exp(-nearest / spread);  // about as paths get there
  }
  return shares;
}

void ConeMeshes::keep_fields(std::vector<Fields> fields) {
  if (!kept_.fields.empty() && fields[0].norms.size() < kept_.fields[0].norms.size()) return;
  Vector errors = differences_.value().oscillations;
  add(errors, 1, differences_->offsets);
  const bool is_lower = fields[0].space->mesh().cells()[0].degree < degree();
  errors = scaled((is_lower ? ratio() : 1) / (ratio() - 1), std::move(errors));
  kept_.meet_tolerance = sum_of(errors) <= goal_.tolerance * double(errors.size());
  // A node can be off by more than the mean over its cells, and errors grow with the level.
  constexpr double peak_over_mean = 2;
  errors =
      scaled(peak_over_mean * fields[0].words.depth() / differences_->depth, std::move(errors));
  kept_.candidate = {
      is_lower ? of_lower_degree() : mesh_, Candidate::Role::result, {}, std::move(errors)};
  kept_.fields = std::move(fields);
}

std::optional<ErrorPlace> ConeMeshes::error_place() const {
  return place_of_half(*mesh_, shares_for(pde_.points));
}

}  // namespace sigfem
