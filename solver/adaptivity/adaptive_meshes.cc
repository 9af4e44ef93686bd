#include "adaptivity/adaptive_meshes.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "adaptivity/cell_errors.h"
#include "adaptivity/error_estimator.h"
#include "planning/workspace.h"

namespace sigfem {
namespace {

using Role = Candidate::Role;

/// Where a user leaves the degree open.
constexpr int first_degree_of_cubes = 4;
/// The error of the mesh for comparison, over that of the next.
constexpr double comparison_ratio = 5, least_comparison_ratio = 3;
/// The most that one round is asked to lower an indicator by: what two bisections gain.
constexpr double most_gain_of_a_round = 16;
/// A round aims this far below its target, so as not to need another for the last few per cent.
constexpr double aim = 0.8;
/// Indicators that have not fallen by this factor in so many rounds show rounding errors, or a
/// cell that cannot be split.
constexpr double least_gain = 1.3;
constexpr int most_idle_rounds = 3;
/// Rounding takes over near here, so the first meshes aim no lower.
constexpr double finest_first_target = 1e-10;

/// For a mesh, and one that was refined from it.
bool is_the_same(const Mesh& a, const Mesh& b) {
  return std::equal(a.cells().begin(), a.cells().end(), b.cells().begin(), b.cells().end(),
                    [](const Cell& one, const Cell& other) { return one.degree == other.degree; });
}

bool is_sliver(const Manifold& manifold, const Cell& cell) {
  const Matrix x = corners_of(manifold, cell);
  const Vector first = difference(x.row(1), x.row(0)), second = difference(x.row(2), x.row(0));
  return norm(first) * norm(second) * std::sin(angle_between(first, second)) <
         least_good_height * square(longest_edge(manifold.shape(), cell));
}

/// Whether a start lies in a sliver, and not at one of its corners.
bool starts_inside_a_sliver(const Mesh& mesh, const std::vector<Location>& points) {
  const std::vector<std::optional<CellPoint>> places = mesh.find(points);
  const std::vector<Probe> weights = vertex_weights(mesh, points);
  for (std::size_t point = 0; point < points.size(); ++point)
    if (weights[point].size() > 1 &&
        is_sliver(mesh.manifold(), mesh.cells()[places[point].value().cell]))
      return true;
  return false;
}

int spare_degrees_of(const Mesh& mesh, const std::vector<Location>& points, double most_unknowns) {
  // Symmetry can make one more degree of no use. In a volume, though, two would cost too much.
  if (!has_residuals(mesh)) return mesh.kind() == CellKind::hexahedron ? 1 : 2;
  // Indicators see little of the error inside a sliver, which a coarser mesh of P2 then shares.
  constexpr double room_to_grow = 8;
  const bool has_room =
      room_to_grow * MeshSize{4, double(mesh.size())}.unknowns(mesh.kind()) < most_unknowns;
  return has_room && starts_inside_a_sliver(mesh, points) ? 2 : 2 - mesh.degrees().second;
}

}  // namespace

AdaptiveMeshes::AdaptiveMeshes(Pde pde, Goal goal, Context context, MeshRequirements requirements,
                               double separation)
    : pde_(std::move(pde)),
      goal_(std::move(goal)),
      context_(context),
      requirements_(std::move(requirements)),
      separation_(separation) {
  Workspace* workspace = context_.workspace;
  if (workspace == nullptr) return;
  const SolverOptions& options = context_.options;
  const Workspace::Question question{
      goal_.times,
      positions_of(*pde_.manifold, pde_.points).entries(),
      pde_.point_mass ? pde_.manifold->position(*pde_.point_mass) : Vector(),
      goal_.depth(),
      goal_.tolerance,
      options.degree,
      options.wants_fields(),
      options.most_unknowns};
  Workspace::Meshes& earlier = workspace->earlier_meshes[question];
  if (earlier.manifold == pde_.manifold)
    known_.assign(earlier.offered.rbegin(), earlier.offered.rend());
  // Other coefficients may reach further, or spread more slowly.
  const auto suits = [&](const auto& mesh) {
    return workspace->has_same_equation ||
           (mesh->is_whole() && meets_demands(*mesh, requirements_));
  };
  if (!std::all_of(known_.begin(), known_.end(), suits)) known_.clear();
  offered_ = &(workspace->meshes[question] = {pde_.manifold, {}}).offered;
}

std::optional<Mesh> AdaptiveMeshes::next_known() {
  if (known_.empty()) return std::nullopt;
  Mesh mesh = *known_.back();
  known_.pop_back();
  return mesh;
}

std::pair<Mesh, double> AdaptiveMeshes::make_first_mesh() const {
  const CellKind kind = pde_.manifold->kind();
  // Level n of a polynomial model has degree n, and its flux one more.
  const int wanted =
      pde_.process.has_open_walls() || (pde_.process.is_in_flat_space() && kind == CellKind::line)
          ? std::max(goal_.depth() + 1, first_degree_of_cubes)
          : first_degree_of_cubes;
  const int degree = context_.options.degree.value_or(
      kind == CellKind::triangle
          ? usual_degree_of_triangles(*pde_.manifold, goal_.tolerance, context_.options)
          : std::min(wanted, highest_degree(kind)));
  return first_mesh(*pde_.manifold, degree, requirements_,
                    context_.options.most_unknowns / MeshSize{degree, 1}.unknowns(kind));
}

std::vector<ForeseenMesh> AdaptiveMeshes::foresee() const {
  const Mesh mesh = make_first_mesh().first;
  return {{size_of(mesh), mesh.refinements(), mesh.is_whole()}};
}

Candidate AdaptiveMeshes::next(const Vector& misses, const WorkEstimate& effort) {
  if (!std::exchange(has_started_, true)) return start(effort);
  if (!is_offered_) return current(Role::result);

  const Vector before = judged_->indicators.at_points;
  if (misses.empty()) {
    Targets targets = first_targets();
    for (std::size_t point = 0; point < before.size(); ++point)
      targets.at_points[point] = std::min(targets.at_points[point] / magnifications_[point],
                                          before[point] / least_comparison_ratio);
    refine_to(targets, effort);
    is_offered_ = false;
    return excess_over({scaled(1 / ErrorEstimator::clear_ratio, before)}) <= 1
               ? current(Role::result)
               : companion(-1);
  }

  // The surrogate can be blind to where the error arises, as for a bridge that outruns its drift.
  const double worst = *std::max_element(misses.begin(), misses.end());
  const bool has_gained = 2 * worst <= std::exchange(last_miss_, worst),
             is_seen = *std::max_element(before.begin(), before.end()) > goal_.tolerance;
  if (!has_gained && !is_seen && halve_a_curve())
    return spare_degrees_ > 0 ? companion(spare_degrees_) : current(Role::result);

  // A higher degree gains more on the surrogate's low levels than on the deep ones.
  const double drift = has_residuals(*mesh_) ? 1 : 1.3;
  constexpr double most_gain = 1000;
  Targets targets{before, field_target()};
  for (std::size_t point = 0; point < misses.size(); ++point)
    if (misses[point] > 1)
      targets.at_points[point] /= std::min(std::pow(misses[point] / aim, drift), most_gain);
  if (!refine_to(targets, effort))
    throw TooLarge(limit_.value_or("rounding errors outweigh those of the mesh"));
  return spare_degrees_ > 0 ? companion(spare_degrees_) : current(Role::result);
}

std::optional<Survey> AdaptiveMeshes::survey(const WorkEstimate& effort) {
  // The meshes of an earlier question are those that it chose to go on with.
  if (!known_.empty()) return std::nullopt;
  judge_first_mesh(effort);
  if (limit_) return std::nullopt;
  return Survey{*mesh_, judged_->indicators};
}

void AdaptiveMeshes::judge_first_mesh(const WorkEstimate& effort) {
  auto [mesh, excess_length] = timed(context_.observer, "mesh", [&] {
    std::optional<Mesh> known = next_known();
    return known ? std::pair(std::move(*known), 1.0) : make_first_mesh();
  });
  spare_degrees_ = spare_degrees_of(mesh, pde_.points, context_.options.most_unknowns);
  check_memory(size_of(mesh), effort);
  constexpr double most_excess_length = 2;
  meets_requirements_ = excess_length <= most_excess_length;
  if (!meets_requirements_) limit_ = too_many_unknowns(context_.options).what();
  judge(std::move(mesh));
}

Candidate AdaptiveMeshes::start(const WorkEstimate& effort) {
  if (!mesh_) judge_first_mesh(effort);
  if (pde_.process.has_open_walls()) {
    // This mesh may well be exact. The indicators cannot tell, if their exponential time takes
    // paths beyond the walls.
    judged_->indicators.rough_at_points = judged_->indicators.missed_at_points;
    return companion(spare_degrees_);
  }
  if (spare_degrees_ == 0) {
    const Targets last = first_targets();
    refine_to({scaled(comparison_ratio, last.at_points), comparison_ratio * last.fields}, effort);
    // A mesh that is good enough already, or cannot grow, is compared with P1.
    if (!limit_ && (!known_.empty() || excess_over({last.at_points}) > 1))
      return current(Role::worse);
  }
  refine_to(first_targets(), effort);
  return companion(spare_degrees_ > 0 ? spare_degrees_ : -1);
}

Targets AdaptiveMeshes::first_targets() const {
  // The estimate that an indicator of 1 leads to, if all goes well. To hope for too much costs
  // another pass, and to hope for too little a far larger mesh.
  const double typical = spare_degrees_ < 2 && has_residuals(*mesh_) ? 1.2 : 4;
  return {Vector(goal_.points, std::max(goal_.tolerance, finest_first_target) / typical),
          field_target()};
}

void AdaptiveMeshes::judge(Mesh mesh) {
  const Stopwatch watch;
  if (judged_) judged_->discretisation.reset();
  const auto shared = std::make_shared<const Mesh>(std::move(mesh));
  judged_ = ErrorIndicators(pde_, goal_, separation_, shared, context_, check_);
  mesh_ = shared;
  is_offered_ = false;
  const Vector& at_points = judged_->indicators.at_points;
  constexpr double sign_of_instability = 1e3;
  if (pde_.process.has_open_walls() &&
      *std::max_element(at_points.begin(), at_points.end()) > sign_of_instability)
    limit_ = "the open walls are unstable";
  context_.observer.note(fmt::format(
      "  indicators, {} unknowns: {:.1e} at the points{}, {:.1f} s",
      judged_->discretisation->space().total_unknowns(),
      *std::max_element(at_points.begin(), at_points.end()),
      context_.options.wants_fields()
          ? fmt::format(", {:.1e} in the fields", sum_of(judged_->indicators.field_shares))
          : "",
      watch.seconds()));
}

double AdaptiveMeshes::field_target() const {
  // Near an open wall the fields are not those of the problem, however fine the mesh.
  if (!context_.options.wants_fields() || pde_.process.has_open_walls()) return infinity;
  // The fields are refined for only while the mesh is cheap. Their error falls at least like this.
  constexpr double order = 1.5;
  const double cost = pde_.process.is_symmetric() ? 1 : 3;  // of LU, and of longer series
  const double growth =
      cheap_unknowns(pde_.manifold->dimension()) / (cost * size_of(*mesh_).unknowns(mesh_->kind()));
  const double now = sum_of(judged_->indicators.field_shares);
  constexpr double least_growth = 1.3;
  if (growth < least_growth) return infinity;
  // Their mean, over the tolerance. On a polyhedron every vertex would have to be graded, and in a
  // volume digits are dear. Otherwise they are cheap, and the fields can meet the tolerance too.
  constexpr double on_triangles = 10, on_hexahedra = 1, otherwise = 0.1;
  const double tolerance = std::max(goal_.tolerance, finest_first_target);
  if (mesh_->kind() == CellKind::triangle)
    return std::max((has_residuals(*mesh_) ? on_triangles : otherwise) * tolerance,
                    now / std::pow(growth, order));
  return (mesh_->kind() == CellKind::hexahedron ? on_hexahedra : otherwise) * tolerance;
}

double AdaptiveMeshes::excess_over(const Targets& targets) const {
  double excess = sum_of(judged_->indicators.field_shares) / targets.fields;
  for (std::size_t point = 0; point < targets.at_points.size(); ++point)
    if (judged_->indicators.at_points[point] > 0)
      excess = std::max(excess, judged_->indicators.at_points[point] / targets.at_points[point]);
  return excess;
}

bool AdaptiveMeshes::refine_to(const Targets& asked, const WorkEstimate& effort) {
  const std::shared_ptr<const Mesh> before = mesh_;
  Targets targets = asked;
  double least = infinity;
  for (int idle_rounds = 0; !limit_ && idle_rounds < most_idle_rounds;) {
    targets.fields = std::max(asked.fields, field_target());
    const double excess = excess_over(targets);
    if (!(excess > 1)) break;
    idle_rounds = excess * least_gain < least ? 0 : idle_rounds + 1;
    if (idle_rounds == 0) least = excess;
    const Vector& at_points = judged_->indicators.at_points;
    if (excess_over({targets.at_points}) > 1)
      rounds_.emplace_back(size_of(*mesh_).unknowns(mesh_->kind()),
                           *std::max_element(at_points.begin(), at_points.end()));
    if (has_stalled()) {
      limit_ = "finer meshes gain nothing";
      break;
    }

    std::optional<Mesh> finer = next_known();
    if (!finer) finer = step_towards(targets, effort);
    if (!finer) break;
    try {
      judge(std::move(*finer));
    } catch (const TooLarge& limit) {
      limit_ = limit.what();
    }
  }
  return mesh_ != before;
}

bool AdaptiveMeshes::halve_a_curve() {
  constexpr int most_halvings = 30;
  const double unknowns = size_of(*mesh_).unknowns(mesh_->kind());
  if (mesh_->kind() != CellKind::line || mesh_->refinements() > most_halvings ||
      4 * unknowns > std::min(cheap_unknowns(1), context_.options.most_unknowns))
    return false;
  Mesh finer = *mesh_;
  finer.halve();
  judge(std::move(finer));
  return true;
}

bool AdaptiveMeshes::has_stalled() const {
  // Indicators may rise for a while, as a mesh comes to see a layer. Even a jump along a line gains
  // more than this.
  constexpr double growth = 16;
  constexpr int fewest_rounds = 5;
  double least = infinity;
  for (auto round = rounds_.rbegin(); round != rounds_.rend(); ++round) {
    if (round - rounds_.rbegin() >= fewest_rounds && growth * round->first < rounds_.back().first)
      return !(least_gain * least < round->second) &&
             rounds_.back().first > cheap_unknowns(2) / growth;
    least = std::min(least, round->second);
  }
  return false;
}

std::optional<Mesh> AdaptiveMeshes::step_towards(const Targets& targets,
                                                 const WorkEstimate& effort) {
  const double excess = excess_over(targets);
  constexpr double least_useful_gain = 1.15;
  for (double gain = std::min(excess / aim, most_gain_of_a_round); gain > least_useful_gain;
       gain = std::sqrt(gain)) {
    const double slack = excess / gain;
    Mesh finer = timed(context_.observer, "mesh", [&] {
      return refined(*mesh_, pde_.points, judged_->indicators,
                     {scaled(slack, targets.at_points), slack * targets.fields},
                     !context_.options.degree);
    });
    if (is_the_same(finer, *mesh_)) break;
    try {
      check_limits(size_of(finer), effort);
      limit_.reset();
      return finer;
    } catch (const TooLarge& limit) {
      limit_ = limit.what();
    }
  }
  return std::nullopt;
}

void AdaptiveMeshes::check_limits(const MeshSize& size, const WorkEstimate& effort) const {
  const MeshSize better{size.degree + spare_degrees_, size.cells};
  if (better.unknowns(mesh_->kind()) > context_.options.most_unknowns)
    throw too_many_unknowns(context_.options);
  check_memory(size, effort);
}

void AdaptiveMeshes::check_memory(const MeshSize& size, const WorkEstimate& effort) const {
  const bool wants_fields = context_.options.wants_fields();
  layout_that_fits({dimensions_, size, effort, wants_fields}, context_);
  layout_that_fits({dimensions_,
                    {size.degree + spare_degrees_, size.cells},
                    effort,
                    wants_fields && pde_.point_mass},
                   context_);
}

Candidate AdaptiveMeshes::current(Role role) {
  is_offered_ = true;
  if (offered_ != nullptr && meets_requirements_) {
    // The last mesh is enough, with that to compare it with if there is no higher degree.
    if (offered_->size() > (spare_degrees_ > 0 ? 0 : 1)) offered_->erase(offered_->begin());
    offered_->push_back(mesh_);
  }
  Candidate candidate{
      mesh_, role,
      spare_degrees_ > 0 ? judged_->indicators.rough_at_points : judged_->indicators.at_points,
      judged_->indicators.in_fields, std::move(judged_->discretisation)};
  if (!meets_requirements_)
    for (Vector* errors : {&candidate.indicators, &candidate.field_errors})
      std::fill(errors->begin(), errors->end(), infinity);
  return candidate;
}

Candidate AdaptiveMeshes::companion(int degrees) const {
  auto mesh = std::make_shared<Mesh>(*mesh_);
  for (int cell = 0; cell < mesh->size(); ++cell)
    mesh->set_degree(cell, mesh_->cells()[cell].degree + degrees);
  // On few cells the error falls erratically with the degree. On a curve it costs little to be
  // sure.
  if (degrees > 0 && mesh->kind() == CellKind::line) mesh->halve();
  if (degrees > 0) return {mesh, Role::better};
  return {mesh, Role::worse, judged_->indicators.lower_at_points};
}

std::optional<ErrorPlace> AdaptiveMeshes::error_place() const {
  const Indicators& indicators = judged_->indicators;
  const auto worst = std::max_element(indicators.at_points.begin(), indicators.at_points.end());
  const Vector& shares = indicators.shares.size() == indicators.at_points.size()
                             ? indicators.shares[worst - indicators.at_points.begin()]
                             : indicators.local;
  return place_of_half(*mesh_, shares);
}

}  // namespace sigfem
