#pragma once

#include <vector>

#include "adaptivity/mesh_sequence.h"

namespace sigfem {

/// On a fixed mesh the tolerance does not govern the mesh's error. But where a companion pass
/// shows more than this, the result is not vouched for.
constexpr double gross_error = 0.1;

/// Estimates the error of each result from its distance to another pass.
///
/// If that has ρ times the error, the distance is about |ρ − 1| times the result's. On adaptive
/// meshes ρ is 0 for a better pass, and else that of the candidate or of the indicators. On uniform
/// ones it is read off the distances themselves.
class ErrorEstimator {
 public:
  /// A pass is clearly worse than another if its indicator is so many times as large.
  static constexpr double clear_ratio = 2.5;

  ErrorEstimator(const Goal& goal, bool mesh_is_fixed);

  /// Takes in the pass on a candidate. If that gives a result, it is put in `solution`, with its
  /// errors.
  void advance(Approximation& pass, const Candidate& candidate, Solution& solution);

  int results() const { return results_; }
  /// By how much the last pass lowered the error, as far as can be seen; 0 at first.
  double gain(std::size_t time, std::size_t point) const { return *gains_.at(time, point); }

 private:
  struct Pass {
    Table values, errors;
    Vector indicators;
    std::pair<double, int> series;
    std::vector<Estimate> log_densities;
    bool is_better;
    std::optional<double> ratio;
  };
  class Entry;

  void estimate(const Pass& next, std::size_t time, std::size_t point, Solution& solution);
  void on_adaptive_meshes(const Pass& next, const Entry& entry, double* errors);
  void on_uniform_meshes(const Entry& entry, double* errors);
  /// The latest pass that is better, or clearly worse at the point than the next; else the worst.
  const Pass& earlier_for(const Pass& next, std::size_t point) const;

  const Goal& goal_;
  bool mesh_is_fixed_;
  int results_ = 0;
  /// At most two, the latest last.
  std::vector<Pass> earlier_;
  /// By time and point: what `gain` compares, and `gain` itself.
  Table measures_, gains_;
};

}  // namespace sigfem
