#include "methods/bridge/limit/limit_method.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "methods/bridge/limit/polygon_limit.h"
#include "methods/bridge/saddle/saddle_method.h"
#include "scales/process_scales.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

/// The weights that give the value at `time` of the sum of these powers of t that has given values
/// at the first of the `times`.
Vector interpolation_weights(const Vector& powers, const Vector& times, double time) {
  const auto count = static_cast<Eigen::Index>(powers.size());
  Dense basis(count, count), wanted(count, 1);
  for (Eigen::Index k = 0; k < count; ++k) {
    wanted(k, 0) = std::pow(time / times[0], powers[k]);
    for (Eigen::Index i = 0; i < count; ++i) basis(k, i) = std::pow(times[i] / times[0], powers[k]);
  }
  Vector weights = to_vector(least_squares(basis, wanted));
  weights.resize(times.size());
  return weights;
}

/// That of level 1 or 2 of the signature, summed over its words. The square of a word is its
/// shuffle with itself.
double variance_of(int level, const Words& words, const Tensor& mean) {
  const auto at = [&](const std::vector<int>& word) { return mean[words.position_of(word)]; };
  double sum = 0;
  for (int a = 0; a < words.letters(); ++a)
    for (int b = 0; b < (level == 1 ? 1 : words.letters()); ++b)
      sum += level == 1 ? 2 * at({a, a}) - square(at({a}))
                        : 2 * at({a, b, a, b}) + 4 * at({a, a, b, b}) - square(at({a, b}));
  return sum;
}

/// The short bridges from one start.
class Start {
 public:
  /// The problem has one point. There may be no geodesics.
  Start(Problem problem, const Context& context, std::vector<Geodesic> geodesics)
      : asked_(problem.words()),
        problem_(deep_enough(std::move(problem), !geodesics.empty())),
        context_(context),
        words_(problem_.words()),
        sizes_(level_sizes(problem_)),
        typical_(problem_),
        rough_distance_(problem_.distances[0]),
        geodesics_(std::move(geodesics)),
        distance_(geodesics_.empty() ? diffusion_distance(problem_, context)
                                     : geodesics_[0].length) {}

  /// From ever thinner tubes, while that helps.
  Solution at(double time) {
    std::optional<Solution> best;
    if (!geodesics_.empty()) {
      const PolygonLimit limit(problem_, words_, geodesics_, time, typical_);
      best = from_polygons(limit, time);
      if (limit.doubts.back() > limit.gaps.back())
        return said(std::move(*best));  // which no tube would lessen
    }
    for (double top = geodesics_.empty() ? usual_top / 2 : usual_top;
         top <= last_top && !(best && best->converged()); top *= 2) {
      // A drift that would carry paths past the end point leaves a tube no saddle.
      if (top < last_top &&
          typical_.speed * lifetime_at(top / (geodesics_.empty() ? 8 : 4)) > rough_distance_)
        continue;
      try {
        Solution next = from_tubes(time, top);
        if (!best || next.worst_error(0, 0) < best->worst_error(0, 0)) best = std::move(next);
      } catch (const TooLarge& limit) {
        if (!best) throw;
        context_.observer.note(std::string("  ") + limit.what());
        break;
      }
      // No estimate falls faster than the cube of the lifetime of the tubes.
      if (top >= usual_top &&
          best->worst_error(0, 0) > problem_.tolerance * std::pow(last_top / top, 3))
        break;
    }
    if (geodesics_.empty() && problem_.process.has_drift()) check_route(best.value(), time);
    return said(std::move(best.value()));
  }

 private:
  /// The q of the thinnest tube at first. Without a limit there is one more tube, and a wider one
  /// may do.
  static constexpr double usual_top = tube_reach / 4;
  /// A few such tubes take as long as the thinnest of all.
  static constexpr double last_top = tube_reach / 2;

  /// Without polygons, rival geodesics show only in the variance of level 2.
  static Problem deep_enough(Problem problem, bool has_polygons) {
    if (!has_polygons) problem.depth = std::max(problem.depth, 4);
    return problem;
  }

  Solution said(Solution solution) const {
    if (!solution.converged())
      context_.observer.note(
          "  the tolerance is out of reach: the lifetime is too short for a tube, and too long for "
          "the limit or too near the cut locus");
    return solution;
  }

  /// A drift can hold the tubes to a route that is not the shortest, and that loses its weight only
  /// at shorter lifetimes. The bridges are then further from those with no drift than it could bend
  /// them.
  void check_route(Solution& solution, double time) {
    // Otherwise such a rival has weight in the tubes too, and shows in their variance.
    const double push = problem_.process.top_speed() * rough_distance_ / typical_.diffusivity;
    if (push < 1 || std::isinf(solution.worst_error(0, 0))) return;
    if (!calm_) {
      Problem problem = problem_;
      problem.process = problem.process.without_drift();
      problem.depth = asked_.depth();
      context_.observer.note("  the same with no drift:");
      calm_ = std::make_unique<Start>(std::move(problem), context_, std::vector<Geodesic>());
    }
    const Solution other = calm_->at(time);
    const double* values = solution.signatures.values.at(0, 0);
    const Vector gaps = level_distances(asked_, values, other.signatures.values.at(0, 0)),
                 norms = level_norms(asked_, values);
    double* errors = solution.signatures.errors.at(0, 0);
    for (int n = 1; n <= asked_.depth(); ++n) {
      const double bent = time *
                          (typical_.stiffness + problem_.process.top_speed() / rough_distance_) *
                          std::pow(problem_.form.magnitude() * rough_distance_, n) / std::tgamma(n);
      if (gaps[n] > bent || std::isinf(other.worst_error(0, 0)))
        errors[n] += sizes_.relative(time, n, norms[n], std::max(0.0, gaps[n] - bent)) +
                     other.worst_error(0, 0);
    }
    solution.entries[0].reliable = solution.worst_error(0, 0) <= problem_.tolerance;
  }

  double lifetime_at(double exponent) const { return square(distance_) / (2 * exponent); }

  const Solution& tube_at(double exponent) {
    if (tubes_.count(exponent) == 0) {
      // Interpolation magnifies the errors of the tubes, though seldom does it need their last
      // digits.
      constexpr double finest_on_polyhedra = 1e-4;
      const double share = geodesics_.empty() ? 0.1 : 0.25;
      Problem longer = problem_;
      longer.times = {lifetime_at(exponent)};
      longer.tolerance = std::max(share * problem_.tolerance,
                                  problem_.manifold->is_smooth() ? 0 : finest_on_polyhedra);
      context_.observer.note(fmt::format("  the tube of lifetime {:.3g}:", longer.times[0]));
      tubes_[exponent] = saddle_method().solve(longer, context_);
    }
    return tubes_[exponent];
  }

  Solution solution_of(double time, const Tensor& values, const Tensor& others,
                       const Vector& errors, PassRecord record) const {
    Solution solution(asked_, {time}, 1);
    std::copy_n(values.begin(), asked_.size(), solution.signatures.values.at(0, 0));
    std::copy_n(others.begin(), asked_.size(), solution.other_values.at(0, 0));
    const Vector norms = level_norms(words_, values.data());
    for (int n = 1; n <= asked_.depth(); ++n)
      solution.signatures.errors.at(0, 0)[n] = sizes_.relative(time, n, norms[n], errors[n]);
    solution.entries[0].reliable = solution.worst_error(0, 0) <= problem_.tolerance;
    record.method = name_of(BridgeMethod::geodesic_limit);
    record.history.emplace_back(record.unknowns, solution.worst_error(0, 0));
    context_.observer.note(fmt::format("  {}, from {}, error {:.1e}", record.method,
                                       record.unknowns > 0 ? "tubes" : "the exact geodesic",
                                       solution.worst_error(0, 0)));
    solution.passes = {std::move(record)};
    return solution;
  }

  Solution from_polygons(const PolygonLimit& limit, double time) const {
    Vector errors = limit.doubts;
    add(errors, 1, limit.gaps);
    add(errors, weight_of_unsought_rivals(problem_, distance_, time),
        level_norms(words_, limit.signature.data()));
    PassRecord record;
    record.vertices = problem_.manifold->roots().vertices;
    record.cells = problem_.manifold->roots().cells();
    Solution solution = solution_of(time, limit.signature, limit.signature, errors, record);
    solution.entries[0].log_density = polygon_log_density(time);
    return solution;
  }

  /// The factor before exp(−q) is that of the plane, but for a power of q from each bend or edge
  /// that is near, and the work of a drift.
  Estimate polygon_log_density(double time) const {
    const double exponent = square(distance_) / (2 * time);
    return {flat_log_peak(problem_, time) - exponent,
            (1 + geodesics_[0].bends) * std::log(2 + 2 * exponent) + typical_.speed * distance_ +
                1e-14 * exponent};
  }

  Solution from_tubes(double time, double top) {
    // Lifetimes round a vertex or along a boundary come in as √t. The first form gives the value,
    // and the others its error.
    const bool has_limit = !geodesics_.empty(),
               has_roots = !problem_.manifold->is_smooth() ||
                           problem_.manifold->topology().boundaries() > 0;
    const std::vector<Vector> forms =
        has_limit   ? std::vector<Vector>{{0.5, 1, 2}, {1, 2, 3}, {0.5, 1}}
        : has_roots ? std::vector<Vector>{{0, 1, 2, 3}, {0, 0.5, 1, 2}, {0, 1, 2}}
                    : std::vector<Vector>{{0, 1, 2, 3}, {0, 1, 2}};
    const auto limit_at = [&](double lifetime) {
      return has_limit ? PolygonLimit(problem_, words_, geodesics_, lifetime, typical_).signature
                       : Tensor(words_.size());
    };
    Vector times;
    std::vector<const Solution*> rungs;
    for (double exponent = top; times.size() < forms[0].size(); exponent /= 2) {
      times.push_back(lifetime_at(exponent));
      rungs.push_back(&tube_at(exponent));
    }
    // t log(p / its peak) tends to −d²/2, and goes along as one more entry.
    const auto by_form = [&](const Vector& powers) {
      const Vector weights = interpolation_weights(powers, times, time);
      Tensor sum = limit_at(time);
      double action = has_limit ? -square(distance_) / 2 : 0;
      const double action_at_zero = action;
      for (std::size_t i = 0; i < rungs.size(); ++i) {
        add(sum, weights[i], difference(rungs[i]->signatures.values.values(), limit_at(times[i])));
        action += weights[i] * (times[i] * (rungs[i]->entries[0].log_density.value -
                                            flat_log_peak(problem_, times[i])) -
                                action_at_zero);
      }
      sum[0] = 1;
      return std::pair(sum, flat_log_peak(problem_, time) + action / time);
    };

    const auto [values, log_density] = by_form(forms[0]);
    Vector errors(words_.depth() + 1);
    double log_error = 0;
    for (const Vector& powers : forms) {
      constexpr double safety = 2;
      const auto [others, other_log] = by_form(powers);
      const Vector gaps = level_distances(words_, values.data(), others.data());
      for (int n = 1; n <= words_.depth(); ++n) errors[n] = std::max(errors[n], safety * gaps[n]);
      log_error = std::max(log_error, safety * std::abs(log_density - other_log));
    }
    const Vector weights = interpolation_weights(forms[0], times, time);
    for (std::size_t i = 0; i < rungs.size(); ++i) {
      const Signatures& rung = rungs[i]->signatures;
      const Vector norms = level_norms(words_, rung.values.at(0, 0));
      for (int n = 1; n <= words_.depth(); ++n)
        errors[n] +=
            std::abs(weights[i]) * sizes_.absolute(times[i], n, norms[n], rung.errors.at(0, 0)[n]);
      log_error += std::abs(weights[i]) * rungs[i]->entries[0].log_density.error * times[i] / time;
    }
    if (has_limit) {
      add(errors, 1, PolygonLimit(problem_, words_, geodesics_, time, typical_).doubts);
    } else {
      // A rival of nearly the same length weighs the same in all the tubes, and dies out only
      // later. Its sign is a variance that does not vanish with the lifetime.
      const auto variance_by = [&](const Vector& powers, int level) {
        Vector variances;
        for (const Solution* rung : rungs)
          variances.push_back(variance_of(level, words_, rung->signatures.values.values()));
        return dot(interpolation_weights(powers, times, 0), variances);
      };
      for (const int level : {1, 2}) {
        constexpr double most_shuffles = 6;
        const double left = variance_by(forms[0], level);
        if (left > 2 * std::abs(left - variance_by(forms.back(), level)) +
                       most_shuffles * errors[2L * level])
          std::fill(errors.begin(), errors.end(), log_error = infinity);
      }
    }
    Solution solution =
        solution_of(time, values, by_form(forms.back()).first, errors, rungs[0]->passes[0]);
    solution.entries[0].log_density = has_limit ? polygon_log_density(time) : Estimate{0, infinity};
    if (log_error <= solution.entries[0].log_density.error)
      solution.entries[0].log_density = {log_density, log_error};
    return solution;
  }

  Words asked_;
  Problem problem_;
  const Context& context_;
  Words words_;
  LevelSizes sizes_;
  ProcessScales typical_;
  double rough_distance_;
  std::vector<Geodesic> geodesics_;
  double distance_;
  /// By q.
  std::map<double, Solution> tubes_;
  /// The same start with no drift, once it is needed.
  std::unique_ptr<Start> calm_;
};

Solution solve_by_geodesic_limit(const Problem& problem, const Context& context) {
  std::vector<std::vector<Geodesic>> geodesics(problem.points.size());
  if (tends_to_polygons(problem))
    timed(context.observer, "geodesics", [&] {
      for_each_geodesic(
          *problem.manifold, problem.end_point.value(), problem.points, rivals_slack,
          context.options.memory / 2,
          [&](int point, const std::vector<Geodesic>& found) { geodesics[point] = found; });
    });
  Solution solution(problem.words(), problem.times, problem.points.size());
  for (int point = 0; point < static_cast<int>(geodesics.size()); ++point) {
    Start start(problem.at_points({point}), context, std::move(geodesics[point]));
    for (std::size_t time = 0; time < problem.times.size(); ++time)
      solution.take(time, point, start.at(problem.times[time]), 0, 0);
  }
  return solution;
}

}  // namespace

const char* objection_to_long_lifetimes(const Problem& problem) {
  const double nearest = *std::min_element(problem.distances.begin(), problem.distances.end()),
               longest = *std::max_element(problem.times.begin(), problem.times.end());
  return square(nearest) < ProcessScales(problem).diffusivity * longest
             ? "the lifetime is too long for this method; choose Bridge/Method = auto"
             : nullptr;
}

Method limit_method() {
  return {objection_to_long_lifetimes, solve_by_geodesic_limit,
          [](const Problem& problem, const Context& context) {
            return forecast_tube(BridgeMethod::geodesic_limit, problem, context);
          },
          [](const Problem& problem, const SolverOptions&) {
            return std::vector<Method::Part>{
                {all_indices(problem.times.size()), all_indices(problem.points.size())}};
          }};
}

}  // namespace sigfem
