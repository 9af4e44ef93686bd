#include "sampling/estimator.h"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstring>
#include <limits>

#include "support/lockstep.h"
#include "support/stop.h"
#include "support/threads.h"

namespace sigfem {

namespace {

/// Adds one batch of each walk to the rows of Estimator::Sums.
SIGFEM_FOR_EACH_PROCESSOR void add_signatures(
    const Scheme& scheme, const std::vector<Batch>& batches,
    const std::vector<std::array<double, path_lanes>>& weights, const Matrix& centres,
    Matrix& sums) {
  using Halves = HalfPack[2];
  const auto add_lanes = [](double& sum, const Halves& halves) {
    const HalfPack x = halves[0] + halves[1];
    sum += (x[0] + x[2]) + (x[1] + x[3]);
  };
  const int levels = scheme.levels();
  for (int word = 0; word < centres.columns(); ++word) {
    Halves contributions{}, to_bias{};
    for (int level = 0; level < levels; ++level) {
      Halves shares;
      for (int half = 0; half < 2; ++half) {
        HalfPack weight, value;
        std::memcpy(&weight, &weights[level][half * half_lanes], sizeof weight);
        std::memcpy(&value, batches[level].at(word, half * half_lanes), sizeof value);
        shares[half] = weight * (value - centres[level][word]);
        contributions[half] += scheme.weights[level] * shares[half];
        to_bias[half] += scheme.bias_weights[level] * shares[half];
      }
      add_lanes(sums[level][word], shares);
    }
    for (int half = 0; half < 2; ++half) {
      contributions[half] *= contributions[half];
      to_bias[half] *= to_bias[half];
    }
    add_lanes(sums[levels][word], contributions);
    add_lanes(sums[levels + 1][word], to_bias);
  }
}

}  // namespace

Scheme Scheme::of_order(long steps, double order) {
  const double ratio = std::pow(2, order), next = std::pow(2, std::min(1.0, 2 * order));
  return {steps, scaled(1 / (ratio - 1), {ratio, -1, 0}),
          scaled(1 / (ratio - 1) / (next - 1), {-ratio, ratio + 1, -1})};
}

Scheme Scheme::extrapolated(long steps, Bias bias) {
  // The bias is the change from the same extrapolation with half the steps, over 2^order − 1.
  // Next to a boundary or a vertex the order that remains is 3/2 or so.
  if (bias == Bias::like_a_root) return of_order(steps, 0.5);
  if (bias == Bias::smooth)
    return {
        steps, {8.0 / 3, -2, 1.0 / 3, 0}, scaled(1.0 / 7, {-8.0 / 3, 14.0 / 3, -7.0 / 3, 1.0 / 3})};
  return {steps, {2, -1, 0}, scaled(1 / 1.8, {-2, 3, -1})};
}

/// Sums over paths, in one array so that ranks can add them. With w a path's weight and X its
/// signature less the centre, there is a row of Σ wX for each walk; then the squares of the
/// paths' contributions to the estimate, and to its bias; then a row with each Σw and Σw².
struct Estimator::Sums {
  Sums(int walks, std::size_t words)
      : levels(walks), table(walks + 3, std::max(int(words), 2 * walks)) {}

  double* squares() { return table[levels]; }
  double* bias_squares() { return table[levels + 1]; }
  double& weight(int level) { return table[levels + 2][level]; }
  double& squared_weight(int level) { return table[levels + 2][levels + level]; }

  int levels;
  Matrix table;
};

Estimator::Estimator(const PathSources& walkers, const Noise& noise, const Words& words,
                     bool with_survival, Scheme scheme, const Communicator& world,
                     Observer& observer)
    : columns_(words.size() + (with_survival ? 1 : 0)),
      scheme_(std::move(scheme)),
      world_(world),
      observer_(observer),
      log_scales_(scheme_.levels(), std::numeric_limits<double>::lowest()),
      centres_(scheme_.levels(), static_cast<int>(columns_)) {
  // Each holds its paths, and their signatures.
  constexpr double most_steps_and_words = 5e5;
  const int given = static_cast<int>(walkers.size()) / thread_count(),
            at_once = int(std::clamp<double>(
                most_steps_and_words / double(scheme_.steps + columns_), 1, given));
  for (int k = 0; k < at_once * thread_count(); ++k) {
    workers_.push_back(
        {*walkers[k / at_once * given + k % at_once], std::vector(path_lanes, noise), {}});
    for (int level = 0; level < scheme_.levels(); ++level)
      workers_.back().batches.emplace_back(words);
  }
}

std::vector<Estimator::Lanes> Estimator::walk_all(Worker& worker, std::int64_t first_path) const {
  for (int lane = 0; lane < path_lanes; ++lane) worker.noises[lane].begin(first_path + lane);
  std::vector<Lanes> log_weights(scheme_.levels());
  for (int level = 0; level < scheme_.levels(); ++level)
    log_weights[level] = worker.walker.walk(worker.noises, scheme_.steps >> level, 1 << level,
                                            worker.batches[level]);
  return log_weights;
}

void Estimator::add_batch(Worker& worker, Sums& sums, std::int64_t first_path, int count) const {
  std::vector<Lanes> weights = walk_all(worker, first_path);
  for (int level = 0; level < scheme_.levels(); ++level)
    for (int lane = 0; lane < path_lanes; ++lane) {
      double& weight = weights[level][lane];
      weight = lane < count ? std::exp(std::min(weight - log_scales_[level], 200.0)) : 0;
      sums.weight(level) += weight;
      sums.squared_weight(level) += weight * weight;
    }

  add_signatures(scheme_, worker.batches, weights, centres_, sums.table);
}

Estimator::Sums Estimator::accumulate(std::int64_t paths, const char* stage) {
  // A checkpoint is the sums, and then the number of paths in them.
  const std::string name =
      fmt::format("{} {} of {}, {} steps, {} walks", stage, paths, workers_[0].noises[0].stream(),
                  scheme_.steps, scheme_.levels());
  Journal* journal = observer_.journal;
  Sums sums(scheme_.levels(), columns_);
  Vector& totals = sums.table.entries();
  std::int64_t done = 0;
  if (const auto saved = journal != nullptr ? journal->recall(name) : std::nullopt;
      saved && saved->size() == totals.size() + 1) {
    totals.assign(saved->begin(), saved->end() - 1);
    done = static_cast<std::int64_t>(saved->back());
  } else if (saved) {
    observer_.note("  The checkpoint holds other sums than this run's, so that is done again");
  }

  const double path_cost = double(scheme_.steps) * double(columns_ + 500);
  const int threads = thread_count(), at_once = static_cast<int>(workers_.size()) / threads;
  const std::int64_t stride = std::int64_t{path_lanes} * world_.size() * threads,
                     round = stride * static_cast<std::int64_t>(at_once + 1e8 / path_cost);
  while (done < paths) {
    if (!world_.is_root()) std::fill(totals.begin(), totals.end(), 0.0);
    const std::int64_t end = std::min(paths, done + round);
    std::vector<Sums> parts(threads, Sums(scheme_.levels(), columns_));
    std::atomic<bool> has_failed = false;
    world_.together([&] {
      parallel_parts(threads, [&](int thread) {
        try {
          const std::int64_t start = done + (world_.rank() * threads + thread) * path_lanes;
          in_lockstep(at_once, int((end - start + stride - 1) / stride), [&](int slot, int batch) {
            stop_if_asked();
            if (const std::int64_t first = start + batch * stride; !has_failed)
              add_batch(workers_[thread * at_once + slot], parts[thread], first,
                        static_cast<int>(std::min<std::int64_t>(path_lanes, end - first)));
          });
        } catch (...) {
          has_failed = true;
          throw;
        }
      });
    });
    for (const Sums& part : parts) add(totals, 1, part.table.entries());
    world_.sum(totals);
    done = end;
    observer_.progress(double(done) / double(paths));
    if (journal == nullptr) continue;
    Vector saved = totals;
    saved.push_back(double(done));
    journal->keep(name, std::move(saved));
  }
  return sums;
}

void Estimator::recentre(Sums& sums, std::int64_t paths) {
  for (int level = 0; level < scheme_.levels(); ++level) {
    if (sums.weight(level) == 0) continue;
    log_scales_[level] += std::log(sums.weight(level) / double(paths));
    add(centres_[level], 1 / sums.weight(level), sums.table[level], centres_.columns());
  }
}

Averages Estimator::run(std::int64_t paths) {
  const bool is_weighted = workers_[0].walker.is_weighted();
  const std::int64_t scouts = is_weighted ? std::clamp<std::int64_t>(paths, path_lanes, 32) : 0,
                     pilots = std::min(paths, is_weighted ? 1024 + paths / 32 : 32);
  if (!is_weighted) log_scales_.assign(scheme_.levels(), 0);
  for (std::int64_t first = 0; first + path_lanes <= scouts; first += path_lanes) {
    const std::vector<Lanes> log_weights = walk_all(workers_[0], first);
    for (int level = 0; level < scheme_.levels(); ++level)
      for (const double log_weight : log_weights[level])
        log_scales_[level] = std::max(log_scales_[level], log_weight);
  }
  Sums sums = accumulate(pilots, "centring");
  recentre(sums, pilots);
  sums = accumulate(paths, "paths");

  const auto n = double(paths);
  const std::size_t size = columns_;
  const auto effective = [&](int level) {
    return sums.weight(level) > 0 ? square(sums.weight(level)) / sums.squared_weight(level) : 0;
  };
  const auto combine = [&](const Vector& weights, const Matrix& rows) {
    Vector total(size);
    for (int level = 0; level < scheme_.levels(); ++level)
      add(total.data(), weights[level], rows[level], static_cast<int>(size));
    return total;
  };
  const auto error_of = [&](const Vector& weights, const double* squares) {
    Vector errors = combine(weights, sums.table);
    for (std::size_t word = 0; word < size; ++word)
      errors[word] =
          std::sqrt(std::max(0.0, squares[word] - square(errors[word]) / n) * n / (n - 1)) /
          std::max(sums.weight(0), 1e-300);
    return errors;
  };
  recentre(sums, paths);
  return {combine(scheme_.weights, centres_),
          error_of(scheme_.weights, sums.squares()),
          combine(scheme_.bias_weights, centres_),
          error_of(scheme_.bias_weights, sums.bias_squares()),
          effective(0),
          effective(scheme_.levels() - 1)};
}

}  // namespace sigfem
