#include "io/results/samples.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "io/results/stored_results.h"
#include "sampling/lanes.h"
#include "sampling/track_signatures.h"
#include "support/errors.h"
#include "support/limits.h"
#include "support/rules.h"
#include "support/stop.h"

namespace sigfem {
namespace {

/// The jackknife leaves out each of so many runs of neighbouring paths.
constexpr int groups = 40;
constexpr std::size_t fewest_paths = 200, fewest_steps = 8, numbers_at_a_time = 1 << 19;
/// Ends that scatter by more than this share of the paths' spread are not shared.
constexpr double widest_scatter = 0.1;
constexpr int strides = TrackSignatures::strides;

/// Adds up what `visit` makes of the rows of each group, in a row of `width` numbers.
template <typename Visit>
Matrix sum_by_group(const Rows& rows, std::size_t width, const Communicator& world,
                    const Visit& visit) {
  const std::size_t count = rows.shape[0], each = rows.read(0, 1).values.size(),
                    chunk = std::max<std::size_t>(path_lanes, numbers_at_a_time / each);
  Matrix sums(groups, static_cast<int>(width));
  world.together([&] {
    for (int group = world.rank(); group < groups; group += world.size())
      for (std::size_t first = count * group / groups, end = count * (group + 1) / groups;
           first < end; first += chunk) {
        stop_if_asked();
        visit(rows.read(first, std::min(chunk, end - first)), sums[group]);
      }
  });
  world.sum(sums.entries());
  return sums;
}

Vector total_of(const Matrix& sums) {
  Vector total(sums.columns());
  for (int group = 0; group < groups; ++group) add(total, 1, sums.row(group));
  return total;
}

/// `sums` has the sum of the signatures in each group, whose empty word counts them.
void take_means(Sample& sample, const Matrix& sums) {
  const Vector total = total_of(sums);
  sample.paths = std::round(total[0]);
  sample.mean = scaled(1 / total[0], total);
  for (int group = 0; group < groups; ++group) {
    const Vector rest = difference(total, sums.row(group));
    add(sample.replicates.emplace_back(sample.mean), std::sqrt(1 - 1.0 / groups),
        difference(scaled(1 / rest[0], rest), sample.mean));
  }
}

void check_count(std::size_t paths) {
  if (paths < fewest_paths)
    refuse(
        "{} paths are too few to tell their own error; give at least {}, and some 40,000 for B to "
        "10%",
        paths, fewest_paths);
}

void check_ends(double scatter, double spread, const char* which) {
  if (!(scatter <= widest_scatter * spread))
    refuse(
        "the paths share no {0}: theirs scatter by {1:.2g}, and the paths spread by {2:.2g}. Give "
        "loops from one point, or bridges between two",
        which, scatter, spread);
}

/// Sums over paths: the start, the end and the middle node, each with its squared norm.
class Moments {
 public:
  explicit Moments(const Tracks& paths)
      : n_(static_cast<int>(paths.channels())), origin_(paths.node(0, 0), paths.node(0, 1)) {}

  int size() const { return 3 * (n_ + 1); }

  void add(const Tracks& paths, std::size_t path, double* sums) const {
    for (const std::size_t node :
         {std::size_t{0}, paths.length(path) - 1, paths.length(path) / 2}) {
      for (int c = 0; c < n_; ++c) {
        sums[c] += paths.node(path, node)[c] - origin_[c];
        sums[n_] += square(paths.node(path, node)[c] - origin_[c]);
      }
      sums += n_ + 1;
    }
  }

  /// Refuses paths whose ends differ, and returns their start.
  Vector check(const double* means) const {
    const auto scatter = [&](int k) {
      const double* of = means + k * (n_ + 1);
      return std::sqrt(std::max(0.0, of[n_] - dot(of, of, n_)));
    };
    check_ends(scatter(0), scatter(2), "start");
    check_ends(scatter(1), scatter(2), "end");
    Vector start = origin_;
    sigfem::add(start.data(), 1, means, n_);
    return start;
  }

 private:
  int n_;
  Vector origin_;
};

/// Sums over paths that tell how long they last: by their clock, or else by their quadratic
/// variation, which grows with the number of frames unless all paths last alike.
struct Lifetimes {
  enum Sum { span, squared_span, variation, span_by_variation, size };

  static void add(const Tracks& paths, std::size_t path, double* sums) {
    double squares = 0;
    for (std::size_t k = 1; k < paths.length(path); ++k)
      squares +=
          square(distance(paths.node(path, k), paths.node(path, k - 1), int(paths.channels())));
    const double own = paths.duration(path);
    sigfem::add(sums, 1, Vector{own, square(own), squares, own * squares}.data(), size);
  }

  static void check(const double* means, bool has_clock) {
    const double spread = std::sqrt(std::max(0.0, means[squared_span] - square(means[span])));
    if (spread <= widest_scatter * means[span]) return;
    const double covariance = means[span_by_variation] - means[span] * means[variation];
    if (has_clock || covariance > 2 * widest_scatter * spread * means[variation])
      refuse(
          "the paths share no lifetime: {} scatter by {:.0f}%. Give the paths of each lifetime as "
          "data of their own",
          has_clock ? "theirs" : "those with more nodes last longer, and these",
          100 * spread / means[span]);
  }
};

/// Adds the signatures of the paths with every `stride`-th node and the last. Returns the sum of
/// their mean steps.
double add_signatures(const Tracks& paths, std::size_t stride, const Words& words, double* sums) {
  const TrackSignatures signatures(Alphabet{words.letters()}, words.depth());
  double steps = 0;
  for (std::size_t first = 0, end = 0; first < paths.paths(); first = end) {
    end = std::min(paths.paths(), first + signatures.paths_at_a_time());
    const Matrix rows = signatures(paths, first, end, stride);
    for (int row = 0; row < rows.rows(); ++row) {
      add(sums, 1, rows[row], rows.columns());
      steps += paths.mean_step(first + row, stride);
    }
  }
  return steps;
}

Sample sample_of_paths(const Rows& rows, const DataHints& hints, const Communicator& world) {
  if (rows.shape.size() != 3)
    refuse("an array of shape ({}) holds no paths; give it the shape paths x steps x coordinates",
           fmt::join(rows.shape, ", "));
  check_count(rows.shape[0]);
  if (rows.shape[1] <= fewest_steps)
    refuse("the paths have {} steps; give at least {}, and better a hundred", rows.shape[1] - 1,
           fewest_steps);
  std::vector<std::string> notes;
  Tracks first(rows.read(0, fewest_paths / 10), notes);
  if (first.paths() == 0) refuse("the first paths are empty; remove them");
  const std::optional<std::size_t> clock = time_channel_of(first);
  if (clock) first.take_clock_from(*clock);
  const std::size_t n = first.channels(), nodes = first.length(0);
  const bool are_loops = distance(first.node(0, 0), first.node(0, nodes - 1), int(n)) <=
                         0.5 * distance(first.node(0, 0), first.node(0, nodes / 2), int(n));
  const int depth = hints.depth.value_or(are_loops || n > 4 ? 5 : 6);
  Sample sample;
  constexpr double most_words = 3e5;
  if (n > limits::letters || Words::total(int(n), depth) > most_words)
    refuse(
        "{} coordinates have too many words at level {}; project the paths on their first "
        "principal components",
        n, depth);
  const Words& words = sample.words = Words(static_cast<int>(n), depth);

  const Moments moments(first);
  // A row of sums has the signatures for each stride, their steps, the lifetimes and the moments.
  const std::size_t size = words.size(), steps_at = strides * size,
                    lifetimes_at = steps_at + strides, moments_at = lifetimes_at + Lifetimes::size;
  const Matrix sums =
      sum_by_group(rows, moments_at + moments.size(), world, [&](Array part, double* sum) {
        notes.clear();
        Tracks paths(std::move(part), notes);
        if (clock && paths.paths() > 0 && !paths.only_rises(*clock))
          refuse("channel {} is time in the first paths, and falls in a later one; sort the nodes",
                 *clock + 1);
        if (clock) paths.take_clock_from(*clock);
        for (int k = 0; k < strides; ++k)
          sum[steps_at + k] += add_signatures(paths, 1 << k, words, sum + k * size);
        for (std::size_t path = 0; path < paths.paths(); ++path) {
          Lifetimes::add(paths, path, sum + lifetimes_at);
          moments.add(paths, path, sum + moments_at);
        }
      });
  const Vector total = total_of(sums), means = scaled(1 / total[0], total);
  check_count(std::size_t(total[0]));
  sample.start = moments.check(&means[moments_at]);
  Lifetimes::check(&means[lifetimes_at], first.has_clock());
  sample.lifetime = hints.time;
  if (!hints.time && first.has_clock()) sample.lifetime = means[lifetimes_at + Lifetimes::span];

  // Richardson's extrapolation to a step of zero, by a parabola and by a line.
  const Vector steps(&means[steps_at], &means[lifetimes_at]);
  if (!(steps[0] * (fewest_steps - 1) < 1))
    refuse("the paths have {:.0f} steps in effect; give at least {}, and better a hundred",
           1 / steps[0], fewest_steps);
  const auto combined = [&](const double* all, const Vector& weights) {
    Tensor sum(size);
    for (std::size_t k = 0; k < weights.size(); ++k)
      add(sum.data(), weights[k], all + k * size, int(size));
    return sum;
  };
  Matrix corrected(groups, static_cast<int>(size));
  for (int group = 0; group < groups; ++group)
    std::copy_n(combined(sums[group], weights_at_zero(steps, 2)).begin(), size, corrected[group]);
  take_means(sample, corrected);
  sample.less_corrected = combined(means.data(), weights_at_zero({steps[0], steps[1]}, 1));
  sample.of_all_nodes = combined(means.data(), {1});
  sample.of_half_the_nodes = combined(means.data(), {0, 1});
  return sample;
}

/// The deepest words that a row fits, since 2 letters at level 4 and 5 at level 2 have the same
/// length.
Words words_of_rows(const Array& first, const DataHints& hints) {
  const std::size_t length = first.shape.back();
  const bool leading_one = std::abs(first.values[0] - 1) < 1e-6;
  for (int letters = hints.letters.value_or(2); letters <= hints.letters.value_or(limits::letters);
       ++letters)
    for (const bool leads : {leading_one, false})
      if (const auto words = words_of_length(length, letters, leads)) return *words;
  refuse(
      "rows of {} numbers are no signatures; give a signature for each path, in R^3 to level 5 "
      "with 363 or 364 numbers, or paths x steps x coordinates",
      length);
}

Sample sample_of_signatures(const Rows& rows, const DataHints& hints, const Communicator& world) {
  const bool is_mean = rows.shape.size() == 1 || rows.shape[0] == 1 || rows.shape.back() == 1;
  Array first = rows.read(0, is_mean ? rows.shape[0] : 1);
  first.shape = {first.values.size()};
  const auto check_finite = [](const Array& signatures) {
    if (!all_finite(signatures.values))
      refuse("an entry is not finite; remove the paths that failed");
  };
  check_finite(first);
  Sample sample;
  sample.lifetime = hints.time;
  const Words& words = sample.words = words_of_rows(first, hints);
  const int size = static_cast<int>(words.size()), length = static_cast<int>(first.values.size());
  if (is_mean) {
    sample.mean.assign(size - length, 1);
    sample.mean.insert(sample.mean.end(), first.values.begin(), first.values.end());
    return sample;
  }

  check_count(rows.shape[0]);
  const Matrix sums =
      sum_by_group(rows, size + 1, world, [&](const Array& signatures, double* sum) {
        check_finite(signatures);
        for (std::size_t row = 0; row < signatures.shape[0]; ++row) {
          const double* level_1 = &signatures.values[row * length + length - (size - 1)];
          sum[0] += 1;
          add(sum + 1, 1, level_1, size - 1);
          sum[size] += dot(level_1, level_1, words.letters());
        }
      });
  take_means(sample, sums);
  const double variance =
      sample.mean[size] - dot(&sample.mean[1], &sample.mean[1], words.letters());
  sample.mean.pop_back();
  for (Tensor& replicate : sample.replicates) replicate.pop_back();
  if (words.depth() >= 4)
    check_ends(std::sqrt(std::max(0.0, variance)),
               std::pow(24 * level_norms(words, sample.mean.data())[4], 0.25), "ends");
  return sample;
}

/// A result states its errors, but not how they go together, so the words get independent ones.
Sample sample_of(const StoredResult& result, const Measurement& measurement) {
  const Words& words = result.words;
  if (!measurement.standard_errors.empty() && words.depth() >= 4)
    check_ends(
        norm({&measurement.standard_errors[1], &measurement.standard_errors[words.offset(2)]}) *
            std::sqrt(measurement.paths),
        std::pow(24 * level_norms(words, measurement.values.data())[4], 0.25), "ends");
  Sample sample;
  sample.mean = measurement.values;
  sample.words = words;
  sample.lifetime = measurement.time;
  sample.paths = measurement.paths;
  sample.is_solution = measurement.standard_errors.empty();
  Vector errors = measurement.standard_errors;
  for (std::size_t word = 0; word < words.size() && !measurement.systematic_errors.empty();
       ++word) {
    const int level = words.level_of(word);
    errors.push_back(measurement.systematic_errors[level] / std::sqrt(double(words.count(level))));
  }
  // The words that B is read from are about this much more alike than independent ones.
  constexpr double correlation = 3;
  std::mt19937 random(1);
  for (int group = 0; group < groups && !errors.empty(); ++group) {
    Tensor& replicate = sample.replicates.emplace_back(sample.mean);
    for (std::size_t word = 1; word < words.size(); ++word)
      replicate[word] +=
          (random() % 2 == 0 ? 1 : -1) * correlation * errors[word] / std::sqrt(groups);
  }
  return sample;
}

}  // namespace

Sample sample_of(const Rows& rows, const DataHints& hints, const Communicator& world) {
  if (rows.shape.empty() || std::count(rows.shape.begin(), rows.shape.end(), 0) > 0)
    refuse("the array is empty; is it the right file?");
  const bool is_one_row = rows.shape.size() == 3 && rows.shape[1] == 1;
  const bool are_paths =
      hints.layout ? hints.layout == ArrayLayout::paths : rows.shape.size() > 2 && !is_one_row;
  return are_paths ? sample_of_paths(rows, hints, world) : sample_of_signatures(rows, hints, world);
}

std::vector<Sample> samples_of(StoredResult result, const DataHints& hints,
                               const Communicator& world, Observer& observer) {
  for (const std::string& note : result.notes) observer.note(result.name + ": " + note);
  if (result.array) {
    result.array->check_columns(hints.letters);
    return {sample_of(rows_of(std::move(*result.array)), hints, world)};
  }
  if (result.is_of_motion)
    refuse("this is the signature of motion, whose paths share no end; give loops or bridges");
  std::vector<Sample> samples;
  for (const Measurement& measurement : result.measurements) {
    if (!hints.point && measurement.point != result.measurements[0].point)
      refuse("it has several points; choose one with --point");
    if ((hints.point && measurement.point && hints.point != measurement.point) ||
        (hints.time && measurement.time && std::abs(*hints.time / *measurement.time - 1) > 1e-9))
      continue;
    samples.push_back(sample_of(result, measurement));
    if (!measurement.time) samples.back().lifetime = hints.time;
  }
  if (samples.empty()) refuse("it has no such time and point; leave out --time, or check --point");
  return samples;
}

std::vector<Sample> read_samples(const std::filesystem::path& path, const DataHints& hints,
                                 const Communicator& world, Observer& observer) {
  const bool is_ours = path.filename() == "signature.npy" &&
                       std::filesystem::exists(path.parent_path() / "report.json");
  if (const auto rows = is_ours ? std::nullopt : at_place(path, [&] { return rows_of_npy(path); }))
    return {at_place(path, [&] { return sample_of(*rows, hints, world); })};
  StoredResult result = read_result(path);
  return at_place(path, [&] { return samples_of(std::move(result), hints, world, observer); });
}

}  // namespace sigfem
