#include "methods/gaussian/gaussian_method.h"

#include <algorithm>
#include <cmath>

#include "methods/gaussian/diagrams.h"
#include "methods/gaussian/extrapolation.h"
#include "model/read_gaussian.h"
#include "scales/process_scales.h"
#include "support/eigen.h"
#include "support/memory.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// A core does about 10⁹ operations in a second. A polyline that is asked for may take an hour. The
/// limit takes finer ones for some minutes to meet the tolerance, and for a moment to do better.
constexpr double most_operations = 4e12, operations_for_the_tolerance = 1e11, free_operations = 4e8;
constexpr double aim = 1e-9;
/// More powers would only magnify the rounding.
constexpr int fewest_powers = 3, most_powers = 11;
/// The polylines of the limit, of which each has about this factor more steps than the last.
constexpr int first_steps = 6, first_polylines = 12, most_polylines = 26;
constexpr double growth = 1.16;
/// The results of neighbouring orders share part of their error. For a covariance, some powers of
/// that may also be missing.
constexpr double safety = 3, safety_for_a_covariance = 10;
constexpr double rounding = 2 * std::numeric_limits<double>::epsilon();

int steps_of_polyline(int rung) {
  int steps = first_steps;
  while (rung-- > 0) steps = std::max(steps + 1, int(std::lround(growth * steps)));
  return steps;
}

/// A problem's letters, as the diagrams take them. The first trend is time, and a drift in t has
/// one for each coordinate.
class Polylines {
 public:
  explicit Polylines(const Problem& problem)
      : problem_(problem), drift_(problem.process.drift()), n_(problem.free->ambient_dimension()) {
    const Alphabet& alphabet = problem.form.alphabet();
    const GaussianLetters channels(problem.process, problem.form, n_);
    const int letters = alphabet.letters();
    Vector rate = drift_.empty() || drift_.depends_on_time() ? Vector(n_) : drift_.at(Vector(n_));
    rate.push_back(1);
    Dense shares = Dense::Zero(drift_.depends_on_time() ? n_ + 1 : 1, letters);
    letters_.of_letters = Matrix(letters, letters);
    for (int a = 0; a < letters; ++a) {
      const int channel = alphabet.channel_of(a);
      shares(0, a) = channel < 0 ? 1 : dot(channels.rows.row(channel), rate);
      if (channel < 0) continue;
      for (int axis = 0; axis + 1 < shares.rows(); ++axis)
        shares(axis + 1, a) = channels.rows[channel][axis];
      for (int b = 0; b < letters; ++b)
        if (alphabet.channel_of(b) >= 0)
          letters_.of_letters[a][b] = channels.covariance[channel][alphabet.channel_of(b)];
    }
    for (int trend = 0; trend < shares.rows(); ++trend)
      if (!shares.row(trend).isZero(0)) trends_.push_back(trend);
    letters_.shares = to_matrix(shares(trends_, Eigen::all));
  }

  Diagrams diagrams() const {
    return {problem_.form.alphabet(), problem_.depth, int(trends_.size())};
  }
  Diagrams::Cost cost(int depth, int steps) const {
    return Diagrams::cost(problem_.form.alphabet(), depth, int(trends_.size()), steps);
  }

  GaussianSteps at(double time, int steps) const {
    GaussianSteps own = letters_;
    own.covariance = problem_.gaussian->covariance_of_steps(steps, time);
    Dense all = Dense::Constant(n_ + 1, steps, time / steps);
    if (const Vector times = even_times(steps, time); drift_.depends_on_time())
      all.bottomRows(n_) = view(integrals_in_time(drift_, {times.begin(), times.end() - 1},
                                                  {times.begin() + 1, times.end()}))
                               .transpose();
    own.trends = to_matrix(all(trends_, Eigen::all));
    return own;
  }

 private:
  const Problem& problem_;
  const Coefficients& drift_;
  int n_;
  GaussianSteps letters_;
  std::vector<int> trends_;
};

/// Returns the cost of the longest polyline that cannot be done without.
Diagrams::Cost check_fits(const Problem& problem, const Polylines& polylines, double memory) {
  check_has_limit(*problem.gaussian, problem.free->origins);
  const std::optional<int> asked = problem.gaussian->polyline_steps;
  const auto fits = [&](int depth, int steps) {
    const Diagrams::Cost cost = polylines.cost(depth, steps);
    return cost.bytes + result_bytes(problem) <= memory &&
           cost.operations <= (asked ? most_operations : operations_for_the_tolerance);
  };
  const int steps = asked.value_or(steps_of_polyline(first_polylines - 1));
  const Diagrams::Cost cost = polylines.cost(problem.depth, steps);
  if (fits(problem.depth, steps)) return cost;
  int depth = problem.depth, fewer = steps;
  while (depth > 1 && !fits(depth, steps)) --depth;
  while (fewer > 0 && !fits(problem.depth, fewer)) --fewer;
  refuse("{}: {} steps at depth {} need {} of memory and {:.1g} operations; Depth = {} would fit{}",
         problem.free->origins.of("Depth"), steps, problem.depth, describe_bytes(cost.bytes),
         cost.operations, depth, fewer > 0 ? fmt::format(", or Polyline steps = {}", fewer) : "");
}

/// One level of the limit.
struct Extrapolated {
  Vector values, others;
  double error = infinity;
};

/// Of all numbers of powers, the one that changes least with one fewer, and without the finest
/// polyline.
Extrapolated limit_of(const GaussianProcess& process, const Words& words, int level,
                      const std::vector<Tensor>& polylines) {
  const int most = std::min(most_powers, int(polylines.size()) - 2);
  const auto level_of = [&](const Tensor& polyline) {
    return view(polyline).segment(Eigen::Index(words.offset(level)),
                                  Eigen::Index(words.count(level)));
  };
  const Vector finest = to_vector(level_of(polylines.back()));
  Vector noises(most + 1);
  // By the number of powers.
  const auto limits = [&](int left_out, double exponent) {
    const int last = int(polylines.size()) - 1 - left_out;
    std::vector<int> steps;
    for (int k = 0; k <= most; ++k) steps.push_back(steps_of_polyline(last - k));
    std::vector<Vector> all;
    for (const Vector& weights :
         weights_of_limit(steps, powers_of_error(process, exponent, level, most))) {
      // The changes from the finest are summed, so that a word that is exact stays so.
      Vector& sum = all.emplace_back(finest);
      for (int k = 0; k < int(weights.size()); ++k)
        add(sum, weights[k], to_vector(level_of(polylines[last - k]) - view(finest)));
      noises[all.size() - 1] = rounding * norm(weights) * std::max(norm(finest), norm(sum));
    }
    return all;
  };
  const std::vector<Vector> coarser = limits(1, process.exponent),
                            own = limits(0, process.exponent),
                            moved = process.doubt > 0 ? limits(0, process.exponent + process.doubt)
                                                      : own;
  Extrapolated best;
  for (int count = fewest_powers; count <= most; ++count) {
    const double gap = std::max({distance(own[count], own[count - 1]),
                                 distance(own[count], coarser[count]),
                                 distance(own[count - 1], coarser[count]), noises[count]}),
                 error = (process.hurst.empty() ? safety_for_a_covariance : safety) * gap +
                         distance(own[count], moved[count]);
    if (error < best.error) best = {own[count], own[count - 1], error};
  }
  return best;
}

/// The values at one time.
class AtOneTime {
 public:
  AtOneTime(const Problem& problem, const Polylines& polylines, const Diagrams& diagrams,
            double time, const Context& context)
      : values(problem.words().size()),
        others(values),
        errors(problem.depth + 1, infinity),
        problem_(problem),
        polylines_(polylines),
        diagrams_(diagrams),
        sizes_(level_sizes(problem)),
        time_(time),
        context_(context) {
    values[0] = others[0] = 1;
    errors[0] = 0;
    if (const std::optional<int> asked = problem.gaussian->polyline_steps)
      take_polyline(*asked);
    else
      take_limit();
  }

  double worst_error() const { return *std::max_element(errors.begin(), errors.end()); }

  Tensor values, others;
  /// By level, and relative to it.
  Vector errors;
  int steps = 0;

 private:
  /// The ranks and their threads share them, the longest first. Collective.
  std::vector<Tensor> solve_for(const std::vector<int>& counts) {
    steps = counts.back();
    const int size = int(values.size()), ranks = context_.world.size(),
              threads = int(std::clamp<double>(
                  context_.options.memory / polylines_.cost(problem_.depth, steps).bytes, 1,
                  thread_count()));
    Matrix rows(int(counts.size()), size);
    context_.world.together([&] {
      parallel_parts(threads, [&](int thread) {
        for (int row = rows.rows() - 1 - thread * ranks - context_.world.rank(); row >= 0;
             row -= threads * ranks)
          std::copy_n(diagrams_.expected_signature(polylines_.at(time_, counts[row])).begin(), size,
                      rows[row]);
      });
    });
    context_.world.sum(rows.entries());
    if (!all_finite(rows.entries()))
      refuse(
          "the words overflow double precision; rescale the process, or lower the Depth or the "
          "Times");
    std::vector<Tensor> all;
    all.reserve(counts.size());
    for (int row = 0; row < rows.rows(); ++row) all.push_back(rows.row(row));
    return all;
  }

  /// Only rounding is left, which grows with the sums over the steps.
  void take_polyline(int count) {
    values = others = solve_for({count})[0];
    const Vector norms = level_norms(problem_.words(), values.data());
    for (int level = 1; level <= problem_.depth; ++level)
      errors[level] = sizes_.relative(
          time_, level, norms[level],
          norms[level] > 0
              ? rounding * level * count * std::max(norms[level], sizes_.natural(time_, level))
              : 0);
  }

  void take_limit() {
    constexpr int most_idle = 2, polylines_at_a_time = 2;
    const Words words = problem_.words();
    std::vector<Tensor> all;
    for (int more = first_polylines, idle = 0; idle < most_idle; more = polylines_at_a_time) {
      std::vector<int> counts;
      while (int(counts.size()) < more)
        counts.push_back(steps_of_polyline(int(all.size() + counts.size())));
      const auto [bytes, operations] = polylines_.cost(problem_.depth, counts.back());
      const double before = worst_error();
      if (!all.empty() &&
          (int(all.size()) >= most_polylines || bytes > context_.options.memory ||
           before <= std::min(aim, problem_.tolerance) ||
           operations >
               (before <= problem_.tolerance ? free_operations : operations_for_the_tolerance)))
        return;
      for (Tensor& one : solve_for(counts)) all.push_back(std::move(one));
      for (int level = 1; level <= problem_.depth; ++level) {
        const Extrapolated own = limit_of(*problem_.gaussian, words, level, all);
        const double error = sizes_.relative(time_, level, norm(own.values), own.error);
        if (!(error < errors[level])) continue;
        errors[level] = error;
        std::copy(own.values.begin(), own.values.end(), &values[words.offset(level)]);
        std::copy(own.others.begin(), own.others.end(), &others[words.offset(level)]);
      }
      constexpr double worthwhile_gain = 0.8;
      idle = worst_error() < worthwhile_gain * before ? 0 : idle + 1;
    }
  }

  const Problem& problem_;
  const Polylines& polylines_;
  const Diagrams& diagrams_;
  LevelSizes sizes_;
  double time_;
  const Context& context_;
};

Solution solve_gaussian(const Problem& problem, const Context& context) {
  const Polylines polylines(problem);
  check_fits(problem, polylines, context.options.memory);
  const Diagrams diagrams = polylines.diagrams();
  Solution solution(problem.words(), problem.times, problem.point_count());
  for (std::size_t time = 0; time < problem.times.size(); ++time) {
    const Stopwatch watch;
    const AtOneTime found = timed(context.observer, "diagrams", [&] {
      return AtOneTime(problem, polylines, diagrams, problem.times[time], context);
    });
    // Only the increments count, so all starts have the same words.
    for (std::size_t point = 0; point < problem.point_count(); ++point) {
      std::copy(found.values.begin(), found.values.end(),
                solution.signatures.values.at(time, point));
      std::copy(found.others.begin(), found.others.end(), solution.other_values.at(time, point));
      std::copy(found.errors.begin(), found.errors.end(),
                solution.signatures.errors.at(time, point));
      solution.entry(time, point).pass = int(time);
      solution.entry(time, point).reliable = found.worst_error() <= problem.tolerance;
    }
    PassRecord& record = solution.passes.emplace_back();
    record.method = "gaussian";
    record.walked_depth = problem.depth;
    record.unknowns = record.terms = found.steps;
    record.history = {{found.steps, found.worst_error()}};
    context.observer.note(fmt::format(
        "  Gaussian, H = {:.6g}: {}{} steps, error {:.1e}, {:.1f} s", problem.gaussian->exponent,
        problem.gaussian->polyline_steps ? "" : "the limit from up to ", found.steps,
        found.worst_error(), watch.seconds()));
  }
  return solution;
}

std::vector<Forecast> forecast_gaussian(const Problem& problem, const Context& context) {
  const double bytes = check_fits(problem, Polylines(problem), context.options.memory).bytes;
  Forecast::Pass pass{{{0, 0}, 0, true}, bytes / sizeof(double), {}};
  pass.layout.bytes = bytes + result_bytes(problem);
  return {{"diagrams at t = " + describe_times(problem), {pass}, 1, {}, false}};
}

const char* objection_to_gaussian(const Problem& problem) {
  return problem.gaussian ? nullptr : "Wick's formula needs a Hurst index or a Covariance";
}

}  // namespace

const Method gaussian_method{objection_to_gaussian, solve_gaussian, forecast_gaussian};

}  // namespace sigfem
