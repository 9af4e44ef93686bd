#include "methods/bridge/viscous/viscous_method.h"

#include <algorithm>
#include <cmath>
#include <deque>

#include "algebra/tensor.h"
#include "geometry/curvature.h"
#include "methods/bridge/checked_refinement.h"
#include "methods/bridge/limit/limit_method.h"
#include "methods/bridge/viscous/lifetime_zero.h"
#include "methods/pass.h"
#include "time/series.h"

namespace sigfem {
namespace {

/// The passes of one lifetime.
class ShortMethod {
 public:
  ShortMethod(const Problem& problem, const Plan& plan, LifetimeZeros& known)
      : problem_(problem),
        compiled_(plan.problem),
        context_(plan.context),
        time_(problem.times.at(0)),
        distances_(problem.distances),
        known_(known) {}

  Approximation operator()(Candidate candidate, bool with_fields);

  /// That of a pass, counted from 0.
  WorkEstimate effort(int pass) const;
  WorkEstimate effort() const { return effort(passes_); }

 private:
  static constexpr int most_steps = 32;

  double steps_wanted(int pass) const;
  /// Marches the potential to the lifetime, and then the words.
  Approximation march(const Pass& pass, const LifetimeZero& limit, Potential& potential,
                      int count) const;
  /// Adds the errors that no other pass would show, and what the potential gives.
  void assess(Approximation& result, const Space& space, const Potential& potential, int count,
              bool time_error_shows) const;
  /// The last potential on this space, or nothing if it is no good guess.
  Vector guess_on(const Space& space) const;
  /// A bound on the relative error of reaching the lifetime in so many steps. With none, ψ is
  /// taken at t = 0.
  double time_error(double distance, int steps) const;
  /// For each letter, the relative error of ignoring the layer along a boundary within reach.
  std::function<double(const double* start, double distance)> boundary_error(
      const Space& space) const;

  const Problem& problem_;
  const Compiled& compiled_;
  const Context& context_;
  double time_;
  Vector distances_;
  LifetimeZeros& known_;
  int passes_ = 0;
  /// The last pass's potential at t = 0.
  std::shared_ptr<const Space> last_space_;
  Vector last_potential_;
};

Vector ShortMethod::guess_on(const Space& space) const {
  if (!last_space_ || !all_finite(last_potential_)) return {};
  Vector guess;
  for (const Probe& probe : last_space_->probes(space.locations())) {
    if (probe.empty()) return {};
    guess.push_back(value_at(probe, last_potential_));
  }
  return guess;
}

double ShortMethod::time_error(double distance, int steps) const {
  // In flat space level n has the relative terms (t/d²)^j n^(2j) / (2^j j!) at most, and one
  // step is exact for the first of them. Curvature adds terms like (t/d²)^j.
  // Letters with dt add powers of c t / d.
  const OneForm& form = problem_.form;
  const double n = problem_.depth, share = time_ / square(distance) +
                                           (form.has_time() ? time_ * form.time_magnitude() /
                                                                  (form.magnitude() * distance)
                                                            : 0);
  if (steps == 0) return share * (square(n) + 10);
  return square(share / steps) * std::max(2.0, n * (n - 1) * (n - 2) * (n - 3) / 8);
}

std::function<double(const double*, double)> ShortMethod::boundary_error(const Space& space) const {
  const Vector end = problem_.manifold->position(problem_.end_point.value());
  const int ambient = space.positions().columns();
  std::vector<std::pair<double, const double*>> rim;  // nearest to the end point first
  for (const int node : space.boundary_nodes())
    rim.emplace_back(distance(space.positions()[node], end.data(), ambient),
                     space.positions()[node]);
  std::sort(rim.begin(), rim.end());

  return [this, ambient, rim = std::move(rim)](const double* start, double length) {
    const double longest =
        std::sqrt(square(length) + 2 * time_ * std::log(100 / problem_.tolerance));
    for (const auto& [to_end, z] : rim) {
      if (to_end > longest) break;
      if (distance(z, start, ambient) + to_end <= longest) return std::sqrt(time_) / length;
    }
    return 0.0;
  };
}

double ShortMethod::steps_wanted(int pass) const {
  const double nearest = *std::min_element(distances_.begin(), distances_.end());
  if (time_error(nearest, 0) < 0.03 * problem_.tolerance && !problem_.form.has_time()) return 0;
  const double needed = std::sqrt(time_error(nearest, 1) / problem_.tolerance);
  if (needed < 0.3) return 1;
  // Steps are cheaper than a finer mesh, so the last pass but one should have enough. Their error
  // falls like the cube of their number, and about twice it counts.
  const double enough = std::ceil(std::cbrt(2 * square(needed)));
  if (context_.options.refinements) return std::ceil(std::max(enough, needed));
  return std::ceil(std::ldexp(enough, pass - 1));
}

WorkEstimate ShortMethod::effort(int pass) const {
  return {1 + static_cast<int>(std::min<double>(most_steps, steps_wanted(pass))), true};
}

Approximation ShortMethod::operator()(Candidate candidate, bool with_fields) {
  const int index = passes_++, count = effort(index).terms - 1;
  std::shared_ptr<const LifetimeZero> limit;
  for (const auto& other : known_)
    if (other->serves(*candidate.mesh)) limit = other;
  if (limit) {
    candidate.discretisation = limit->discretisation;
    candidate.mesh = limit->discretisation->mesh();
  }
  const Pass pass(compiled_, context_, candidate, effort(index), with_fields);
  if (!limit || &limit->discretisation->space() != &pass.space()) {
    limit = std::make_shared<LifetimeZero>(pass, problem_, context_, guess_on(pass.space()));
    constexpr double most_kept_unknowns = 1e5;
    if (candidate.mesh->is_whole() && pass.space().nodes() <= most_kept_unknowns)
      known_.push_back(limit);
  }
  last_space_ = pass.shared_space();
  last_potential_ = limit->potential.flow().potential;

  Potential potential = limit->potential;
  Approximation result = march(pass, *limit, potential, count);
  // However short the lifetime, log p depends on the first-order term of u.
  if (count == 0) timed(context_.observer, "potential", [&] { potential.advance({1, 1, time_}); });
  // The differences between passes show the error in time only while the steps keep doubling.
  assess(result, pass.space(), potential, count,
         !context_.options.refinements && steps_wanted(index) <= most_steps && count > 1);
  return result;
}

Approximation ShortMethod::march(const Pass& pass, const LifetimeZero& limit, Potential& potential,
                                 int count) const {
  Observer& observer = context_.observer;
  std::deque<Operators> operators;
  std::vector<const SparseMatrix*> matrices;
  for (int k = 1; k <= count; ++k) {
    const TimeStep step(k, count, time_);
    timed(observer, "potential", [&] { potential.advance(step); });
    timed(observer, "assembly",
          [&] { operators.push_back(limit.transport.operators(potential.flow(), step.sigma)); });
    matrices.push_back(&operators.back().stiffness);
  }
  const std::vector<Lu> solvers = timed(observer, "factorisation", [&] {
    return Lu::of_each(matrices, limit.method, context_.world);
  });
  std::vector<Step> steps{{&limit.operators, &limit.solver, {}}};
  for (int k = 1; k <= count; ++k) {
    const TimeStep step(k, count, time_);
    steps.push_back({&operators[k - 1], &solvers[k - 1], {step.newer, step.older, 0, 0}});
  }
  Matrix last_step(1, count + 1);
  last_step[0][count] = 1;
  const std::string name = name_of(BridgeMethod::short_lifetime);
  const System system = pass.system(compiled_.pde, {std::shared_ptr<void>(), &limit.operators});
  return pass.finish(sweep(system, compiled_.goal.words, {steps, Vector(count + 1, 1), last_step},
                           pass.layout(), context_, pass.schedule().name(name, count + 1, "")),
                     name);
}

void ShortMethod::assess(Approximation& result, const Space& space, const Potential& potential,
                         int count, bool time_error_shows) const {
  const auto hidden_time_error = [&](double distance) {
    return time_error_shows ? 0 : time_error(distance, count);
  };
  const auto from_boundary = boundary_error(space);
  const Vector hidden_errors = potential.hidden_errors();
  // p(t, y, y) is that of flat space, times 1 + S t / 12 + O(t²).
  const double log_peak = flat_log_peak(problem_, time_),
               peak_error = time_ *
                            norm(curvature_of({*problem_.manifold, problem_.end_point.value()})
                                     .ricci.entries()) /
                            3;
  const Words words = problem_.words();
  const std::vector<Probe> probes = space.probes(problem_.points);
  for (std::size_t point = 0; point < problem_.points.size(); ++point) {
    double error = 0;
    for (const auto& entry : probes[point]) error = std::max(error, hidden_errors[entry.first]);
    error += from_boundary(problem_.manifold->position(problem_.points[point]).data(),
                           distances_[point]);
    const double u = value_at(probes[point], potential.flow().potential);
    result.log_densities.push_back(
        {log_peak - u / time_, peak_error +
                                   std::min(1.0, error + hidden_time_error(distances_[point])) +
                                   (potential.has_diverged() ? infinity : 0)});
    double* values = result.values.at(0, point);
    if (!all_finite(level_norms(words, values)) || potential.has_diverged()) {
      std::fill(values + 1, values + words.size(), 0.0);
      error = infinity;
    }
    const Vector norms = level_norms(words, values);
    for (int level = 1; level <= words.depth(); ++level)
      result.errors.at(0, point)[level] =
          std::isinf(error) ? error
                            : (level * error + hidden_time_error(distances_[point])) * norms[level];
  }

  for (Fields& fields : result.fields) {
    Vector &log_p = fields.extras["log_p"], &varadhan = fields.extras["varadhan_distance"],
           &error = fields.extras["estimated_error"];
    for (int node = 0; node < space.nodes(); ++node) {
      const double u = potential.flow().potential[node], reach = std::sqrt(std::max(2 * u, 0.0));
      log_p.push_back(log_peak - u / time_);
      varadhan.push_back(reach);
      error.push_back(problem_.depth *
                          (hidden_errors[node] + from_boundary(space.positions()[node], reach)) +
                      hidden_time_error(reach));
    }
  }
}

/// One mesh must be fine enough for the nearest point and wide enough for the furthest.
std::vector<Method::Part> viscous_parts(const Problem& problem, const SolverOptions& /*options*/) {
  std::vector<Method::Part> parts;
  for (const int time : all_indices(problem.times.size()))
    for (const std::vector<int>& points : groups_within(problem.distances, 4))
      parts.push_back({{time}, points});
  return parts;
}

}  // namespace

Method viscous_method() {
  const auto known = std::make_shared<LifetimeZeros>();
  const auto solve = [known](const Problem& problem, const Context& context) {
    const Plan plan = plan_short_lifetime(problem, context);
    ShortMethod method(problem, plan, *known);
    return refine_with_checked_fields(plan, {[&] { return method.effort(); },
                                             [&](const Candidate& candidate) {
                                               return method(candidate,
                                                             context.options.wants_fields());
                                             }});
  };
  const auto forecast = [known](const Problem& problem, const Context& context) {
    const Plan plan = plan_short_lifetime(problem, context);
    const ShortMethod method(problem, plan, *known);
    return std::vector{foresee(name_of(BridgeMethod::short_lifetime), problem, plan,
                               [&](int pass) { return method.effort(pass); })};
  };
  return {objection_to_long_lifetimes, solve, forecast, viscous_parts};
}

}  // namespace sigfem
