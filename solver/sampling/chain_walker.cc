#include "sampling/chain_walker.h"

#include <algorithm>
#include <cmath>

#include "support/errors.h"
#include "support/stop.h"

namespace sigfem {

ChainWalker::ChainWalker(const Chain& chain, const Matrix& positions, double time,
                         const Chain::Mixture& start, double most_jumps)
    : chain_(chain),
      positions_(positions),
      time_(time),
      span_(time),
      most_jumps_(most_jumps),
      start_(start) {
  double sum = 0, rate = 0;
  for (const auto& [state, weight] : start) {
    start_sums_.push_back(sum += weight);
    rate += weight * total_rate(chain.jumps[state]);
  }
  // Paths that go on until they stop are kept at some times for each of their first jumps.
  constexpr double jumps_in_a_span = 64;
  if (std::isinf(time)) span_ = rate > 0 ? jumps_in_a_span / rate : 1;
}

std::array<double, path_lanes> ChainWalker::walk(std::vector<Noise>& noises, long steps,
                                                 int /*coarsening*/, Batch& batch) {
  std::array<Path, path_lanes> paths;
  for (int lane = 0; lane < path_lanes; ++lane) {
    const auto drawn =
        std::lower_bound(start_sums_.begin(), start_sums_.end() - 1, noises[lane].start);
    paths[lane].state = start_[drawn - start_sums_.begin()].first;
  }
  const auto flush = [&](bool are_jumps) {
    if (are_jumps)
      batch.take_steps(steps_, chain_.alphabet);
    else
      batch.extend(steps_);
    for (Vector& own : steps_) own.clear();
  };
  // Between jumps the letters go straight, whatever their integrals are.
  const bool alternates =
      chain_.clocks.rows() > 0 && chain_.alphabet.integrals != Integrals::stratonovich;
  constexpr long jumps_in_a_batch = 256;
  batch.reset();
  const auto goes_on = [](const Path& path) { return !path.has_ended; };
  for (long jumps = 1; std::any_of(paths.begin(), paths.end(), goes_on); ++jumps) {
    if (double(jumps) > most_jumps_)
      refuse(
          "a path makes more than {:.2g} jumps, which would take too long; give fewer "
          "Paths or an earlier time, or solve",
          most_jumps_);
    for (int lane = 0; lane < path_lanes; ++lane)
      if (goes_on(paths[lane])) wait(paths[lane], lane, noises[lane], span_ / double(steps));
    if (alternates) flush(false);
    for (int lane = 0; lane < path_lanes; ++lane)
      if (goes_on(paths[lane])) jump(paths[lane], lane, noises[lane]);
    if (alternates || jumps % jumps_in_a_batch == 0) flush(true);
    if (jumps % jumps_in_a_batch == 0) stop_if_asked();
  }
  flush(true);

  std::array<double, path_lanes> log_weights{};
  for (int lane = 0; lane < path_lanes; ++lane) {
    const Path& path = paths[lane];
    batch.survival(lane) = double(!chain_.stops[path.state]);
    if (chain_.end && path.state != *chain_.end) log_weights[lane] = -infinity;
    batch.weigh(lane, std::exp(path.log_weight) * chain_.payoff[path.state]);
  }
  return log_weights;
}

void ChainWalker::wait(Path& path, int lane, const Noise& noise, double node_time) {
  const int state = path.state;
  const double rate = total_rate(chain_.jumps[state]), killing = chain_.killing[state];
  double duration = rate > 0 ? -std::log(noise.uniform(path.draws++)) / rate : infinity;
  // A path that could go on for ever ends once nothing is left of its weight.
  constexpr double e_folds_to_nothing = 80;
  const double left = std::isfinite(time_)     ? time_ - path.time
                      : chain_.rests_at(state) ? 0
                      : killing > 0            ? (e_folds_to_nothing + path.log_weight) / killing
                                               : infinity;
  path.has_ended = duration >= left;
  duration = std::min(duration, left);
  path.time += duration;
  path.log_weight -= killing * duration;
  for (int a = 0; a < chain_.clocks.columns(); ++a)
    steps_[lane].push_back(chain_.clocks[state][a] * duration);
  if (nodes == nullptr) return;
  Vector& kept = (*nodes)[lane];
  const double nodes_by_now = path.time / node_time;
  const auto count = std::size_t(
      path.has_ended ? std::round(nodes_by_now) + (std::isinf(time_) ? 2 : 1) : nodes_by_now + 1);
  while (kept.size() < count * positions_.columns())
    kept.insert(kept.end(), positions_[state], positions_[state + 1]);
}

void ChainWalker::jump(Path& path, int lane, const Noise& noise) {
  const std::vector<Jump>& jumps = chain_.jumps[path.state];
  double left = noise.uniform(path.draws++) * total_rate(jumps);
  std::size_t chosen = 0;
  for (; chosen + 1 < jumps.size() && left > jumps[chosen].rate; ++chosen)
    left -= jumps[chosen].rate;
  const int letters = chain_.alphabet.letters();
  increments_.resize(letters * jumps.size());
  chain_.write_increments(path.state, increments_.data());
  for (int a = 0; a < letters; ++a) steps_[lane].push_back(increments_[a * jumps.size() + chosen]);
  path.state = jumps[chosen].to;
}

}  // namespace sigfem
