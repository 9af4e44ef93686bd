#include "methods/box/wall_chance.h"

#include <algorithm>
#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <limits>
#include <numeric>
#include <random>

#include "algebra/tensor.h"
#include "geometry/cuboid.h"
#include "methods/box/affine_steps.h"
#include "methods/box/first_passage.h"
#include "scales/coarse_steps.h"
#include "scales/process_scales.h"
#include "support/threads.h"

namespace sigfem {
namespace {

constexpr int fewest_steps = 32, most_steps = 600;
/// Each stage keeps a tenth of its paths, and grows a chain from each of them.
constexpr int plain_paths = 4000, chains = 40, chain_length = 10;
/// The most by which a small chance is taken to fall short of the truth.
constexpr double uncertainty = 10;

/// A path, as a function of standard normal numbers.
struct Path {
  std::size_t start;
  std::vector<float> noise;
  /// By wall: how far beyond it the path has got. Negative if it has not reached it.
  Vector excess = {};
};

class Walls {
 public:
  Walls(const Problem& problem, const Cuboid& box, double last_time)
      : problem_(problem), box_(box), typical_(problem), starts_(problem.positions()) {
    if (problem.end_point) starts_.push_back(problem.manifold->position(*problem.end_point));
    steps_ = int(std::clamp<double>(std::ceil(last_time * typical_.stiffness / stable_step),
                                    fewest_steps, most_steps));
    time = box.dimension() == 1 ? last_time
                                : std::min(last_time, steps_ * stable_step / typical_.stiffness);
    for (int wall = 0; wall < 2 * box.dimension(); ++wall)
      counts.push_back(problem.process.hardest_contact_at(box, wall) == Contact::head_on);
    if (problem.form.is_built_in()) return;
    std::vector<Location> places = samples_over(box);
    for (const Location& vertex : box.vertex_locations()) places.push_back(vertex);
    const Matrix rows = sample(problem.form.rows(), box, places);
    const int n = box.dimension();
    form_bound_ = 0;
    for (std::size_t i = 0; i < rows.entries().size(); ++i) {
      double& bound = int(i % (n + 1)) < n ? form_bound_ : rate_bound_;
      bound = std::max(bound, std::abs(rows.entries()[i]));
    }
  }

  /// Goes on to a later time in few long steps, if the drift is affine. Returns whether it is.
  bool take_long_steps(double last_time) {
    long_steps_ = AffineSteps::of(problem_.process, box_, last_time / (2 * fewest_steps));
    if (!long_steps_) return false;
    steps_ = 2 * fewest_steps;
    time = last_time;
    return true;
  }
  /// How many chances at a wall a path has for each that its steps show.
  double chances_in_a_step(int wall) const {
    return long_steps_ ? std::max(1.0, long_steps_->relaxations(wall / 2)) : 1;
  }

  std::vector<Path> plain_sample() {
    random_.seed(0);
    std::vector<Path> paths;
    for (std::size_t i = 0; i < plain_paths; ++i) {
      paths.push_back({i * starts_.size() / plain_paths,
                       std::vector<float>(std::size_t(steps_) * box_.dimension())});
      perturb(paths.back(), 1);
    }
    walk(paths);
    return paths;
  }

  /// The chance of one wall, or a bound on it once that is below `least`.
  double chance_of(int wall, std::vector<Path> paths, double least) {
    random_.seed(wall + 1);
    const auto is_further = [&](const Path& a, const Path& b) {
      return a.excess[wall] > b.excess[wall];
    };
    for (double chance = 1, bar = -infinity;;) {
      std::stable_sort(paths.begin(), paths.end(), is_further);
      const auto share_beyond = [&](double level) {
        const auto is_beyond = [&](const Path& path) { return path.excess[wall] >= level; };
        return double(std::count_if(paths.begin(), paths.end(), is_beyond)) / double(paths.size());
      };
      // With no noise across the wall, all paths come equally near.
      if (paths[chains - 1].excess[wall] >= 0 || paths[0].excess[wall] == bar)
        return chance * share_beyond(0);
      bar = paths[chains - 1].excess[wall];
      chance *= std::min(share_beyond(bar), 0.5);
      if (chance < least) return chance;
      paths.resize(chains);
      paths = grow(paths, wall, bar, chance);
    }
  }

  Vector solved_chances() const {
    Vector starts;
    for (const Vector& start : starts_) starts.push_back(start[0]);
    return first_passage_chances(problem_.process, box_, starts, counts, time,
                                 typical_.spread(time));
  }

  /// The change in a level that paths make which have run into a wall with this chance.
  double change_by(int wall, double chance, int level) const {
    double length = 0;
    for (const Vector& start : starts_)
      length = std::max(length, std::abs(position_of(wall) - start[wall / 2]));
    // They would have overshot by a share of the way that shrinks with their chance.
    const double overshoot = 2 / (1 - std::log(std::max(chance, 1e-30)));
    // A time letter adds to the length of a path, but is the same whatever a wall does.
    const double own = form_bound_ * length + rate_bound_ * time,
                 whole = own + (problem_.form.time_letter() == TimeLetter::none ? 0 : time);
    return chance * double(starts_.size()) * overshoot * own * std::pow(whole, level - 1) /
           std::tgamma(level);
  }

  double effect_of(int wall, double chance) const {
    double worst = chance * double(starts_.size());
    for (int n = 1; n <= problem_.depth; ++n) {
      const double mean =
          std::pow(problem_.form.magnitude() * std::min(typical_.speed * time, typical_.reach), n) /
          std::tgamma(n + 1);
      worst = std::max(worst, change_by(wall, chance, n) / (sizes_.natural(time, n) + mean));
    }
    return uncertainty * worst;
  }

  double time;
  std::vector<bool> counts;

 private:
  double position_of(int wall) const {
    return (wall % 2 == 0 ? box_.low() : box_.high())[wall / 2];
  }

  /// The preconditioned Crank-Nicolson move, which keeps the law of the noise.
  void perturb(Path& path, double stride) {
    const double keep = std::sqrt(1 - square(stride));
    for (float& xi : path.noise) xi = static_cast<float>(keep * xi + stride * normal_(random_));
  }

  /// Markov chains of the paths that get beyond the bar.
  std::vector<Path> grow(std::vector<Path> heads, int wall, double bar, double chance) {
    const double stride = std::min(0.7, 1.2 / std::sqrt(-2 * std::log(chance)));
    std::vector<Path> all;
    for (int link = 0; link < chain_length; ++link) {
      std::vector<Path> trials = heads;
      for (Path& trial : trials) perturb(trial, stride);
      walk(trials);
      for (int i = 0; i < chains; ++i)
        if (trials[i].excess[wall] >= bar) heads[i] = std::move(trials[i]);
      all.insert(all.end(), heads.begin(), heads.end());
    }
    return all;
  }

  void walk(std::vector<Path>& paths) const {
    // By this share of a step's spread, a path has been further out between steps than at them.
    constexpr double continuity = 0.5826;
    const int n = box_.dimension(), count = static_cast<int>(paths.size());
    const double step = time / steps_;
    Matrix x(count, n), noises = x;
    for (int i = 0; i < count; ++i) {
      std::copy_n(starts_[paths[i].start].begin(), n, x[i]);
      paths[i].excess.assign(counts.size(), -infinity);
    }
    for (int k = 0; k < steps_; ++k) {
      for (int i = 0; i < count; ++i) std::copy_n(&paths[i].noise[k * n], n, noises[i]);
      const Readings at = long_steps_ ? long_steps_->take(problem_.process, noises, x)
                                      : take_coarse_step(problem_.process, step, noises, x);
      for (int i = 0; i < count; ++i)
        for (int wall = 0; wall < 2 * n; ++wall) {
          if (!counts[wall]) continue;
          const int axis = wall / 2;
          const double beyond = (wall % 2 == 0 ? -1 : 1) * (x[i][axis] - position_of(wall)),
                       variance = std::max(
                           0.0, at.diffusions[i][axis * (n + 1)] * step / chances_in_a_step(wall));
          // A clock that ends at its wall has not run into it.
          const double rounding = 1e-10 * (box_.high()[axis] - box_.low()[axis]);
          paths[i].excess[wall] =
              std::max(paths[i].excess[wall], beyond + continuity * std::sqrt(variance) - rounding);
          if (beyond > 0) x[i][axis] = 2 * position_of(wall) - x[i][axis];
        }
    }
  }

  const Problem& problem_;
  const Cuboid& box_;
  ProcessScales typical_;
  LevelSizes sizes_ = level_sizes(problem_, typical_);
  std::vector<Vector> starts_;
  /// The largest coefficients of dx and of dt in the box.
  double form_bound_ = 1, rate_bound_ = 0;
  int steps_;
  std::optional<AffineSteps> long_steps_;
  std::mt19937 random_;
  boost::random::normal_distribution<double> normal_;
};

/// Returns the chance of each wall, and puts that of any into the result.
Vector simulate_chances(Walls& walls, double tolerance, const Communicator& world,
                        WallChance& result) {
  const std::vector<Path> plain = walls.plain_sample();
  constexpr double unseen = 1e-2;  // of the tolerance
  Vector chances(walls.counts.size());
  parallel_parts(static_cast<int>(chances.size()), [&](int wall) {
    if (!walls.counts[wall] || wall % world.size() != world.rank()) return;
    const double probe = unseen * tolerance;
    const double tries = walls.chances_in_a_step(wall),
                 least = probe * probe / walls.effect_of(wall, probe);
    chances[wall] = std::min(1.0, tries * Walls(walls).chance_of(wall, plain, least / tries));
  });
  world.sum(chances);

  const auto hits = std::count_if(plain.begin(), plain.end(), [](const Path& path) {
    return *std::max_element(path.excess.begin(), path.excess.end()) >= 0;
  });
  if (hits >= chains) {
    constexpr double bias_of_steps = 0.05;
    result.chance = double(hits) / plain_paths;
    result.error = 2 * std::sqrt(result.chance * (1 - result.chance) / plain_paths) +
                   bias_of_steps * result.chance;
  } else {
    result.chance = std::accumulate(chances.begin(), chances.end(), 0.0);
    // Each stage adds the variance of a share that some ten independent chains have found.
    const double stages = -std::log10(std::max(result.chance, 1e-30));
    result.error = result.chance * std::expm1(2 * std::sqrt(stages / 10));
  }
  return chances;
}

}  // namespace

std::optional<WallChance> wall_chance(const Problem& problem, const Communicator& world) {
  double last = 0;
  for (const double time : problem.times)
    if (std::isfinite(time)) last = std::max(last, time);
  const Cuboid* box = problem.manifold ? as_cuboid(*problem.manifold) : nullptr;
  if (box == nullptr || last == 0 || problem.has_random_start() || problem.pays_survivors_only)
    return std::nullopt;

  Walls walls(problem, *box, last);
  const int count = 2 * box->dimension();
  WallChance result{walls.time, 0, 0, Vector(problem.depth + 1), Vector(count)};
  if (std::count(walls.counts.begin(), walls.counts.end(), true) == 0) return result;
  const bool is_interval = box->dimension() == 1;
  Vector chances = is_interval ? walls.solved_chances()
                               : simulate_chances(walls, problem.tolerance, world, result);
  if (walls.time < last * (1 - 1e-12) && walls.take_long_steps(last)) {
    // The short steps have seen the rush from the start, and the long ones see what follows.
    const double in_the_rush = result.chance;
    add(chances, 1, simulate_chances(walls, problem.tolerance, world, result));
    result.chance = std::max(result.chance, in_the_rush);
    result.time = last;
  }
  if (is_interval) {
    result.chance = std::min(1.0, chances[0] + chances[1]);
    // The grid errs in the exponent.
    constexpr double share_of_exponent = 0.01;
    result.error = result.chance *
                   (first_passage_error +
                    std::expm1(-share_of_exponent * std::log(std::max(result.chance, 1e-300))));
  }

  // Paths that were not followed to the end, or not from every point, vouch for nothing.
  const bool is_whole = walls.time >= last * (1 - 1e-12) &&
                        (is_interval || problem.points.size() < chains) &&
                        std::all_of(problem.times.begin(), problem.times.end(),
                                    [](double time) { return std::isfinite(time); });
  for (int wall = 0; wall < count; ++wall) {
    if (!walls.counts[wall]) continue;
    result.effects[wall] = is_whole ? std::max(walls.effect_of(wall, chances[wall]),
                                               std::numeric_limits<double>::min())
                                    : infinity;
    for (int level = 1; level <= problem.depth; ++level)
      result.changes[level] += walls.change_by(wall, chances[wall], level);
  }
  return result;
}

void measure_effect(WallChance& walls, const Problem& problem, const Signatures& signatures,
                    const std::optional<Signatures>& in_whole_space) {
  if (problem.stopped) return;
  const LevelSizes sizes = level_sizes(problem);
  const Words& words = signatures.words;
  const auto last =
      std::max_element(problem.times.begin(), problem.times.end()) - problem.times.begin();
  // The paths that reach a wall may be those of the largest weight.
  const double weight =
      in_whole_space
          ? 1
          : problem.largest_payoff * std::exp(-problem.process.killing.least * problem.times[last]);
  WallChance::Effect& largest =
      walls.effect.emplace(WallChance::Effect{0, 1, in_whole_space.has_value()});
  for (std::size_t point = 0; point < signatures.points(); ++point) {
    const double *values = signatures.values.at(last, point),
                 *errors = signatures.errors.at(last, point);
    const double* whole = in_whole_space ? in_whole_space->values.at(0, point) : values;
    const Vector norms = level_norms(words, whole),
                 changes = in_whole_space ? level_distances(words, values, whole) : walls.changes;
    for (int level = in_whole_space && problem.has_weights() ? 0 : 1; level <= words.depth();
         ++level) {
      const double size =
          std::max(norms[level], sizes.weighted(whole[0]).natural(problem.times[last], level));
      // A gap within the errors of the values shows nothing.
      const double effect =
          changes[level] * weight / size -
          (in_whole_space ? errors[level] + in_whole_space->errors.at(0, point)[level] : 0);
      if (effect > largest.size) largest = {effect, level, largest.is_measured};
    }
  }
}

}  // namespace sigfem
