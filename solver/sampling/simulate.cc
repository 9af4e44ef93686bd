#include "sampling/simulate.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "algebra/tensor.h"
#include "geometry/metric.h"
#include "geometry/shapes.h"
#include "model/read_gaussian.h"
#include "sampling/chain_walker.h"
#include "sampling/estimator.h"
#include "sampling/free_walker.h"
#include "sampling/gaussian_walker.h"
#include "sampling/walker.h"
#include "scales/process_scales.h"
#include "support/limits.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// Triangles are a way to mesh a smooth surface, and mean nothing to a walker.
Problem on_true_shape(Problem problem) {
  const auto* triangulated =
      dynamic_cast<const Triangulated*>(problem.manifold ? &problem.manifold->shape() : nullptr);
  if (triangulated == nullptr) return problem;
  for (Location& point : problem.points) point = Triangulated::on_surface(point);
  if (problem.end_point) problem.end_point = Triangulated::on_surface(*problem.end_point);
  if (problem.start_law) {
    const auto law = std::make_shared<StartLaw>(*problem.start_law);
    for (Location& atom : law->atoms) atom = Triangulated::on_surface(atom);
    problem.start_law = law;
  }
  problem.manifold = with_metric(triangulated->surface(), problem.manifold->metric());
  return problem;
}

/// One for each thread.
using WalkDomains = std::vector<std::unique_ptr<WalkDomain>>;

/// There are no domains where there is no mesh.
PathSources walkers_on(const WalkDomains& domains, const Problem& problem, double time,
                       std::size_t point, const SamplingOptions& options, int ranks) {
  // A core takes some 10⁹ words through a jump in a second, and a jump itself is worth 100.
  constexpr double work_of_an_hour = 3.6e12, work_of_a_jump = 100, longest_path = 2e7;
  const double most_jumps =
      std::min(longest_path, work_of_an_hour * ranks * thread_count() / double(options.paths) /
                                 (work_of_a_jump + double(problem.words().size())));
  PathSources walkers;
  const int at_once =
      options.chain != nullptr
          ? 1
          : std::max(problem.tasks_at_once(), tasks_for({&problem.payoff, &problem.stops_where}));
  for (int k = 0; k < thread_count() * at_once; ++k)
    if (options.chain != nullptr)
      walkers.push_back(std::make_unique<ChainWalker>(*options.chain, options.graph->positions,
                                                      time, options.chain->starts[point],
                                                      most_jumps));
    else if (problem.gaussian)
      walkers.push_back(
          std::make_unique<GaussianWalker>(problem, time, problem.free->starts[point]));
    else if (problem.free)
      walkers.push_back(std::make_unique<FreeWalker>(problem, time, problem.free->starts[point]));
    else
      walkers.push_back(
          std::make_unique<Walker>(problem, *domains[k / at_once], time, problem.points[point],
                                   k > 0 ? dynamic_cast<Walker*>(walkers[0].get()) : nullptr));
  return walkers;
}

/// Whether the bias is a power series in the step.
bool has_smooth_bias(const Problem& problem) {
  if (!problem.free)
    return problem.manifold->is_smooth() && problem.manifold->topology().boundaries() == 0 &&
           problem.target.empty();
  const Process& process = problem.process;
  return (!process.has_diffusion() || process.diffusion().are_constant()) &&
         !process.drift().may_be_rough() && !process.drift().depends_on_time() &&
         !process.jumps.depend_on_position;
}

Scheme::Bias bias_of(const Problem& problem) {
  // A step that crosses a jump errs by its whole length, and about the root of their number do.
  const Process& process = problem.process;
  if (process.is_rescaled() || process.drift().may_jump_between_roots() ||
      (problem.metric && problem.metric->may_jump_between_roots()))
    return Scheme::Bias::like_a_root;
  return has_smooth_bias(problem) ? Scheme::Bias::smooth : Scheme::Bias::linear;
}

/// A user's function takes one time in each call, so its paths must share a few.
int phases_for(const Problem& problem) {
  constexpr int shared_phases = 16;
  const auto all = problem.coefficients();
  return std::any_of(all.begin(), all.end(),
                     [](const auto& one) {
                       return one.second->is_function() && one.second->depends_on_time();
                     })
             ? shared_phases
             : 0;
}

/// The length over which the manifold bends.
double radius_of(const Problem& problem) {
  if (problem.free) return problem.free->variety.diameter() / 2;
  const Extent& extent = problem.manifold->intrinsic_extent();
  return problem.manifold->is_smooth() ? std::min(extent.root_size, extent.diameter / 2)
                                       : extent.diameter / 4;
}

/// The simulation of one time and point.
class Experiment {
 public:
  Experiment(const Problem& problem, const WalkDomains& domains, std::size_t time,
             std::size_t point, const SamplingOptions& options, const Communicator& world,
             Observer& observer)
      : problem_(problem),
        typical_(problem),
        words_(problem.words()),
        walkers_(walkers_on(domains, problem, problem.times[time], point, options, world.size())),
        coordinates_(problem.free ? problem.free->ambient_dimension() : domains[0]->ambient),
        noise_(options.seed, static_cast<std::uint32_t>(time * limits::points + point),
               coordinates_, phases_for(problem)),
        paths_(options.paths),
        pilot_paths_(std::min(paths_, 2048 + paths_ / 64)),
        world_(world),
        observer_(observer) {}

  /// For walks that have no bias: those of a chain, which has no steps, and a Gaussian polyline.
  Averages exactly(long steps) { return run(Scheme::plain(steps), paths_); }

  Averages with_steps(long steps) {
    Averages estimate = run(Scheme::plain(steps), paths_);
    const Averages pilot = run(Scheme::plain_with_bias(steps), pilot_paths_);
    estimate.bias = pilot.bias;
    estimate.bias_error = pilot.bias_error;
    return estimate;
  }

  /// Doubles the steps until a pilot run, and then the whole run, shows no bias that matters.
  Averages with_enough_steps(long& steps) {
    const Scheme::Bias bias = bias_of(problem_);
    steps = first_steps(bias);
    for (const long most = 16 * steps;; steps *= 2) {
      const Scheme scheme = problem_.gaussian
                                ? Scheme::of_order(steps, problem_.gaussian->order_of_bias())
                                : Scheme::extrapolated(steps, bias);
      const double share = double(pilot_paths_) / double(paths_);
      if (steps < most && share < 1 && !bias_is_small(run(scheme, pilot_paths_), std::sqrt(share)))
        continue;
      Averages estimate = run(scheme, paths_);
      if (steps == most || bias_is_small(estimate, 1)) return estimate;
    }
  }

  /// The first so many, with no time and no point. A bridge that fails is left out.
  std::vector<KeptPath> first_paths(std::int64_t count, long steps) {
    std::vector<KeptPath> kept;
    std::vector<Noise> noises(path_lanes, noise_);
    Batch batch(words_);
    for (std::int64_t first = 0; first < count; first += path_lanes) {
      std::array<Vector, path_lanes> nodes;
      for (int lane = 0; lane < path_lanes; ++lane) noises[lane].begin(first + lane);
      walkers_[0]->nodes = &nodes;
      const std::array<double, path_lanes> log_weights = walkers_[0]->walk(noises, steps, 1, batch);
      walkers_[0]->nodes = nullptr;
      for (int lane = 0; lane < std::min<std::int64_t>(path_lanes, count - first); ++lane) {
        if (!std::isfinite(log_weights[lane])) continue;
        Matrix rows(int(nodes[lane].size()) / coordinates_, coordinates_);
        rows.entries() = std::move(nodes[lane]);
        kept.push_back({0, 0, std::move(rows), walker_.span() / double(steps), log_weights[lane]});
      }
    }
    return kept;
  }

  /// Walks that all miss a fast mode agree with one another, and so show no bias.
  bool follows_the_drift(long steps) const {
    return walker_.stiffness().value_or(0) * walker_.span() <= double(steps);
  }

  /// `shrinkage` is that of the standard errors from this run to the whole one.
  bool bias_is_small(const Averages& estimate, double shrinkage) const {
    // Weights that few paths carry make any estimate of the bias noise.
    if (estimate.coarsest_effective_paths < 0.3 * estimate.effective_paths) return false;
    const double chance = std::sqrt(2 * std::log(100.0 * double(words_.size())));
    const double length =
        problem_.form.magnitude() * (std::sqrt(typical_.diffusivity * walker_.span()) +
                                     typical_.speed * walker_.span() + walker_.bridge_length()) +
        problem_.form.time_magnitude() * walker_.span();
    for (std::size_t word = 0; word < words_.size(); ++word) {
      const double rounding = 1e-12 * problem_.payoff_size *
                              std::pow(problem_.development ? 1e5 : length, words_.level_of(word));
      if (std::abs(estimate.bias[word]) > 0.2 * shrinkage * estimate.standard_error[word] +
                                              chance * estimate.bias_error[word] + rounding)
        return false;
    }
    return true;
  }

 private:
  Averages run(const Scheme& scheme, std::int64_t paths) {
    Averages found = Estimator(walkers_, noise_, words_, problem_.may_stop() && !problem_.end_point,
                               scheme, world_, observer_)
                         .run(paths);
    if (!problem_.has_weights()) {
      found.mean[0] = 1;
      found.standard_error[0] = found.bias[0] = 0;
    }
    return found;
  }

  /// Enough for even the coarsest walk to take steps shorter than the radius of curvature and,
  /// on a bridge, to stay within √t of its guide.
  long first_steps(Scheme::Bias bias) const {
    constexpr long for_a_gaussian = 32;  // whose samples cost the square of their steps
    if (problem_.gaussian) return for_a_gaussian;
    const double radius = radius_of(problem_);
    const double for_curvature =
        (bias == Scheme::Bias::smooth   ? 32
         : bias == Scheme::Bias::linear ? 64
                                        : 256) *
        std::max(1.0, typical_.diffusivity * walker_.span() / square(radius));
    // Euler's steps spiral outwards, by the square of the angle over their number.
    const double turns = walker_.stiffness().value_or(typical_.stiffness) * walker_.span();
    constexpr double most_exact_steps = 8192;
    const double for_drift =
        walker_.stiffness() ? std::min(4 * turns, most_exact_steps) : turns * (8 + turns / 2);
    const double for_guide = 2 * std::sqrt(std::pow(walker_.bridge_length(), 3) /
                                           (square(radius) * std::sqrt(walker_.span())));
    return 1L << std::lround(
               std::log2(std::min(std::max({for_curvature, for_guide, for_drift}), 1e6)));
  }

  const Problem& problem_;
  ProcessScales typical_;
  Words words_;
  PathSources walkers_;
  const PathSource& walker_ = *walkers_[0];
  int coordinates_;
  Noise noise_;
  std::int64_t paths_, pilot_paths_;
  Communicator world_;
  Observer& observer_;
};

void describe_bias(Simulation::Entry& entry, const Words& words, const Averages& estimate) {
  const Vector biases = level_norms(words, estimate.bias.data()),
               noises = level_norms(words, estimate.bias_error.data());
  const Vector errors = level_norms(words, estimate.standard_error.data()),
               norms = level_norms(words, estimate.mean.data());
  for (int level = 0; level <= words.depth(); ++level) {
    entry.bias.push_back(std::sqrt(std::max(0.0, square(biases[level]) - square(noises[level]))));
    const bool has_variance =
        errors[level] >
        1e-13 * std::max(norms[level], std::pow(norms.back(), double(level) / words.depth()));
    entry.bias_ratio.push_back(has_variance ? entry.bias.back() / errors[level] : 0);
  }
}

}  // namespace

Simulation simulate(Problem problem, const SamplingOptions& options, const Communicator& world,
                    Observer& observer) {
  problem = on_true_shape(std::move(problem));
  const int polyline = problem.gaussian ? problem.gaussian->polyline_steps.value_or(0) : 0;
  if (problem.gaussian) check_has_limit(*problem.gaussian, problem.free->origins);
  if (polyline > 0 && options.steps.value_or(polyline) != polyline)
    refuse("{}: the Polyline steps already say how many there are; leave this out",
           problem.free->origins.of("Monte Carlo/Steps"));
  WalkDomains domains(problem.free ? 0 : thread_count());
  parallel_parts(static_cast<int>(domains.size()), [&](int thread) {
    (domains[thread] = make_domain(problem))->target_border = options.target_border;
  });
  const Words words = problem.words();
  const LevelSizes sizes = level_sizes(problem);
  Simulation result{{words, problem.times, problem.point_count()}, {}, {}};
  result.standard_errors = result.signatures.values;

  for (std::size_t time = 0; time < problem.times.size(); ++time)
    for (std::size_t point = 0; point < problem.point_count(); ++point) {
      const Stopwatch watch;
      Experiment experiment(problem, domains, time, point, options, world, observer);
      Simulation::Entry& entry = result.entries.emplace_back();
      entry.steps = options.steps.value_or(polyline);
      const Averages estimate = timed(observer, "paths", [&] {
        if (options.chain != nullptr || polyline > 0)
          return experiment.exactly(std::max(1, polyline));
        return options.steps ? experiment.with_steps(entry.steps)
                             : experiment.with_enough_steps(entry.steps);
      });
      constexpr long fewest_steps_to_draw = 256;
      for (KeptPath& path : experiment.first_paths(
               options.kept_paths, options.steps || polyline > 0
                                       ? entry.steps
                                       : std::max(entry.steps, fewest_steps_to_draw))) {
        std::tie(path.time, path.point) = std::pair(time, point);
        result.paths.push_back(std::move(path));
      }
      entry.effective_paths = estimate.effective_paths;
      if (estimate.mean.size() > words.size()) {
        entry.survival = std::clamp(estimate.mean.back(), 0.0, 1.0);
        // A share that no path or every path had is known to about one of them.
        if (std::isfinite(problem.times[time]) || options.chain != nullptr)
          entry.survival_error =
              std::max(estimate.standard_error.back(), 1 / double(options.paths));
      }
      // A weight of one sign may be carried by a few paths, or by none.
      constexpr double fewest_paid = 100;
      const bool few_are_paid =
          problem.has_weights() && problem.payoff_has_one_sign &&
          !(square(estimate.mean[0]) > fewest_paid * square(estimate.standard_error[0]));
      if (few_are_paid)
        entry.effective_paths =
            estimate.mean[0] == 0 ? 0 : square(estimate.mean[0] / estimate.standard_error[0]);
      entry.has_enough_paths =
          !few_are_paid && entry.effective_paths >= std::min(1000.0, 0.1 * double(options.paths));
      entry.bias_is_small =
          experiment.bias_is_small(estimate, 1) && experiment.follows_the_drift(entry.steps);
      result.converged =
          result.converged && entry.has_enough_paths && (entry.bias_is_small || options.steps);
      describe_bias(entry, words, estimate);

      std::copy_n(estimate.mean.begin(), words.size(), result.signatures.values.at(time, point));
      std::copy_n(estimate.standard_error.begin(), words.size(),
                  result.standard_errors.at(time, point));
      const Vector norms = level_norms(words, estimate.mean.data()),
                   errors = level_norms(words, estimate.standard_error.data());
      for (int level = 0; level <= words.depth(); ++level)
        result.signatures.errors.at(time, point)[level] =
            sizes.weighted(estimate.mean[0])
                .relative(problem.times[time], level, norms[level], errors[level]);
      observer.note(fmt::format(
          "  time {:g}, point {}: {} steps, bias {:.2f} of the standard error{}, {:.1f} s",
          problem.times[time], point, entry.steps,
          *std::max_element(entry.bias_ratio.begin(), entry.bias_ratio.end()),
          problem.end_point ? fmt::format(", effective sample size {:.0f}", entry.effective_paths)
                            : "",
          watch.seconds()));
    }
  return result;
}

}  // namespace sigfem
