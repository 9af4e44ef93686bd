#pragma once

#include <cstdint>
#include <vector>

#include "sampling/path_source.h"
#include "support/communicator.h"
#include "support/observer.h"

namespace sigfem {

/// Walks of `steps`, `steps`/2, ... steps on the same noise, and how their means are combined.
struct Scheme {
  long steps;
  /// For the estimate, and for an estimate of its bias.
  Vector weights, bias_weights;

  /// How the bias begins: with the root of the step, with the step, or as a power series in it.
  enum class Bias { like_a_root, linear, smooth };
  /// Richardson's extrapolation, which removes its first term or, if it is smooth, two. One more
  /// walk shows what is left.
  static Scheme extrapolated(long steps, Bias bias);
  /// The same for a bias that begins with any power of the step up to 1.
  static Scheme of_order(long steps, double order);
  /// No extrapolation.
  static Scheme plain(long steps) { return {steps, {1}, {0}}; }
  /// The plain walk and one of half its step, which shows its bias.
  static Scheme plain_with_bias(long steps) { return {2 * steps, {0, 1}, {-2, 2}}; }

  int levels() const { return static_cast<int>(weights.size()); }
};

/// By word.
struct Averages {
  Vector mean, standard_error, bias, bias_error;
  /// (Σw)²/Σw² of the finest walk and of the coarsest.
  double effective_paths = 0, coarsest_effective_paths = 0;
};

/// Averages signatures over paths. Collective.
class Estimator {
 public:
  /// The survival, if it is wanted, is averaged as one more word.
  Estimator(const PathSources& walkers, const Noise& noise, const Words& words, bool with_survival,
            Scheme scheme, const Communicator& world, Observer& observer);

  /// From the paths numbered 0 to `paths` − 1.
  Averages run(std::int64_t paths);

 private:
  struct Sums;
  using Lanes = std::array<double, path_lanes>;

  /// What one task of a thread walks with.
  struct Worker {
    PathSource& walker;
    std::vector<Noise> noises;
    std::vector<Batch> batches;
  };

  /// Takes every walk of the next paths, and returns the logarithms of their weights.
  std::vector<Lanes> walk_all(Worker& worker, std::int64_t first_path) const;
  Sums accumulate(std::int64_t paths, const char* stage);
  void add_batch(Worker& worker, Sums& sums, std::int64_t first_path, int count) const;
  void recentre(Sums& sums, std::int64_t paths);

  std::vector<Worker> workers_;
  std::size_t columns_;
  Scheme scheme_;
  Communicator world_;
  Observer& observer_;
  /// Rough means of each walk's weight (as a logarithm) and signature. Sums are taken about
  /// them, which keeps them accurate, and makes the weighted mean nearly linear in each path.
  Vector log_scales_;
  Matrix centres_;
};

}  // namespace sigfem
