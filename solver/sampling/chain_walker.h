#pragma once

#include "model/chain/chain.h"
#include "sampling/path_source.h"

namespace sigfem {

/// Draws the paths of a Markov chain exactly, jump by jump. A bridge is a path that happens to be
/// at the end point when its time is up; the others get no weight.
class ChainWalker : public PathSource {
 public:
  /// Refuses to take a path through more than `most_jumps`.
  ChainWalker(const Chain& chain, const Matrix& positions, double time, const Chain::Mixture& start,
              double most_jumps);

  /// The steps only say at how many even times the nodes are kept.
  std::array<double, path_lanes> walk(std::vector<Noise>& noises, long steps, int coarsening,
                                      Batch& batch) override;
  double span() const override { return span_; }
  bool is_weighted() const override { return chain_.end.has_value(); }

 private:
  struct Path {
    int state = 0;
    double time = 0, log_weight = 0;
    std::uint64_t draws = 0;
    bool has_ended = false;
  };

  /// Each books its step of the letters.
  void wait(Path& path, int lane, const Noise& noise, double node_time);
  void jump(Path& path, int lane, const Noise& noise);

  const Chain& chain_;
  const Matrix& positions_;
  double time_, span_, most_jumps_;
  const Chain::Mixture& start_;
  /// The running sums of its weights.
  Vector start_sums_;
  std::array<Vector, path_lanes> steps_;
  Vector increments_;
};

}  // namespace sigfem
