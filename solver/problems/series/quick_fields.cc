#include "problems/series/quick_fields.h"

#include <fmt/format.h>

#include <cmath>

#include "algebra/tensor.h"
#include "problems/series/series_method.h"
#include "suffix_tree/wavefront.h"

namespace sigfem {
namespace {

/// Rounding leaves some millionths.
constexpr double finest_allowance = 2e-5;
/// Fewer words fill no vector, and more leave the cache. With many times or ranks the plain walk is
/// the faster.
constexpr std::size_t fewest_words = 20, most_words = 400, most_times = 8, most_ranks = 4;
/// Words and times beyond this, or below its inverse, could leave the range of a float.
constexpr double widest_scale = 1e12;

bool suits(const Problem& problem, const Context& context) {
  const LevelSizes sizes(problem);
  for (const double time : problem.times)
    for (const double scale : {time, sizes.natural(time, problem.depth)})
      if (!(scale < widest_scale && scale > 1 / widest_scale)) return false;
  const std::size_t words = problem.words().size();
  return problem.process.is_brownian() && !problem.has_weights() && !problem.development &&
         !problem.has_random_start() && problem.depth > 1 && words >= fewest_words &&
         words <= most_words && problem.times.size() <= most_times &&
         std::size_t(context.world.size()) <= most_ranks &&
         context.options.parallelism != Parallelism::mesh && !context.options.refinements &&
         SeriesMethod::allowance(problem, context.options) >= finest_allowance;
}

Fields fields_of(std::vector<Vector> values, const Words& words,
                 const std::shared_ptr<const Space>& space) {
  Fields fields{
      space, words, std::move(values), std::vector(words.depth() + 1, Vector(space->nodes())),
      {},    true};
  for (std::size_t word = 0; word < words.size(); ++word) {
    Vector &own = fields.values[word], &norms = fields.norms[words.level_of(word)];
    own.resize(space->nodes());
    space->distribute(own.data());
    for (std::size_t node = 0; node < own.size(); ++node) norms[node] += square(own[node]);
  }
  for (Vector& norms : fields.norms)
    for (double& entry : norms) entry = std::sqrt(entry);
  return fields;
}

/// The largest relative one, of any point and level.
double gap_at_points(const Problem& problem, const Fields& fields, const Signatures& known,
                     std::size_t time) {
  const LevelSizes sizes(problem);
  const Matrix samples = sample_fields(fields, problem.points);
  double largest = 0;
  for (int point = 0; point < samples.rows(); ++point) {
    const Vector norms = level_norms(fields.words, samples[point]),
                 gaps = level_distances(fields.words, samples[point], known.values.at(time, point));
    if (!all_finite(gaps)) return INFINITY;
    for (int level = 1; level <= fields.words.depth(); ++level)
      largest =
          std::max(largest, sizes.relative(problem.times[time], level, norms[level], gaps[level]));
  }
  return largest;
}

}  // namespace

std::optional<std::vector<Fields>> quick_fields(const Problem& problem, Context context,
                                                const Candidate& candidate,
                                                const Signatures& at_points) {
  if (!suits(problem, context)) return std::nullopt;
  const double allowance = SeriesMethod::allowance(problem, context.options);
  const Series series(problem.times, problem.depth, allowance);
  // Each rank does it all, in less time than its share of the plain walk would take.
  context.options.parallelism = Parallelism::words;
  std::optional<Pass> pass;
  try {
    pass.emplace(problem, context, candidate, Effort{series.terms(), false}, true);
  } catch (const TooLarge&) {
    return std::nullopt;
  }
  const auto solver = std::dynamic_pointer_cast<const Cholesky>(pass->factorise(series.shift(), 0));
  if (!solver) return std::nullopt;
  auto by_time = timed(context.observer, "words", [&] {
    return sum_by_wavefront(pass->operators(), *solver, series.history(), series.unit(),
                            problem.words(), series.weights());
  });
  std::vector<Fields> all;
  double gap = 0;
  for (std::size_t time = 0; time < by_time.size(); ++time) {
    all.push_back(fields_of(std::move(by_time[time]), problem.words(), pass->shared_space()));
    gap = std::max(gap, gap_at_points(problem, all.back(), at_points, time));
  }
  context.observer.note(
      fmt::format("  fields in single precision: {:.1e} from the values at the points", gap));
  if (context.world.max(gap) > allowance) return std::nullopt;
  return all;
}

}  // namespace sigfem
