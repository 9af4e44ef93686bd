#include "sampling/free_walker.h"

#include <algorithm>
#include <cmath>

namespace sigfem {

FreeWalker::FreeWalker(const Problem& problem, double time, const Vector& start)
    : shape_(*problem.free),
      process_(problem.process),
      form_(problem.form),
      payoff_(problem.payoff),
      n_(shape_.ambient_dimension()),
      span_(time),
      start_(start),
      normals_(n_),
      positions_(path_lanes, n_),
      moves_(path_lanes, n_),
      drifts_(moves_),
      roots_(path_lanes, n_ * n_),
      letters_before_(path_lanes, form_.letters() * (n_ + 1)),
      letters_after_(letters_before_) {}

std::array<double, path_lanes> FreeWalker::walk(std::vector<Noise>& noises, long steps,
                                                int coarsening, Batch& batch) {
  const double step_time = span_ / double(steps);
  const auto* laws = process_.has_jumps() ? &laws_for(steps) : nullptr;
  std::array<JumpClock, path_lanes> clocks{};
  times_.resize(path_lanes);
  const auto set_times = [&](double steps_taken) {
    for (int lane = 0; lane < path_lanes; ++lane)
      times_[lane] = reflected(steps_taken * step_time + noises[lane].time_shift(step_time), span_);
  };
  set_times(0);
  for (int lane = 0; lane < path_lanes; ++lane) {
    std::copy(start_.begin(), start_.end(), positions_[lane]);
    increments_[lane].clear();
    clocks[lane].left = -std::log(noises[lane].survival);
  }
  const auto read_letters = [&] {
    if (!form_.is_built_in()) form_.evaluate(places(), letters_after_[0]);
  };
  // The trapezoid rule for the killing rate.
  Matrix scalars(path_lanes, 1);
  Vector exponents(path_lanes);
  const auto kill_for = [&](double time) {
    if (process_.killing.rate.empty()) return;
    read("Process/Killing rate", process_.killing.rate, scalars);
    add(exponents, -time, scalars.entries());
  };
  const auto keep_nodes = [&] {
    for (int lane = 0; lane < path_lanes && nodes != nullptr; ++lane)
      (*nodes)[lane].insert((*nodes)[lane].end(), positions_[lane], positions_[lane] + n_);
  };
  keep_nodes();
  kill_for(step_time / 2);
  read_letters();
  for (long k = 0; k < steps; ++k) {
    set_times(double(k) + 0.5);
    read("Process/Drift", process_.drift(), drifts_);
    if (k == 0 || !process_.diffusion().are_constant()) {
      read("Process/Diffusion", process_.diffusion(), roots_);
      for (int lane = 0; lane < path_lanes && !process_.diffusion().empty(); ++lane)
        take_lower_root(roots_[lane], n_);
    }
    for (int lane = 0; lane < path_lanes; ++lane)
      diffuse(lane, noises[lane].normals((k + 1) * coarsening) + k * coarsening * n_, coarsening,
              step_time);
    set_times(double(k + 1));
    std::swap(letters_before_, letters_after_);
    read_letters();
    bool has_jumped = false;
    for (int lane = 0; lane < path_lanes; ++lane) {
      book(lane, moves_[lane], step_time, letters_before_[lane], letters_after_[lane]);
      if (laws == nullptr) continue;
      for (clocks[lane].left -= (*laws)[k].rate * step_time; clocks[lane].left < 0;
           has_jumped = true)
        jump(lane, noises[lane], (*laws)[k], clocks[lane]);
    }
    if (has_jumped) read_letters();
    keep_nodes();
    kill_for(k + 1 < steps ? step_time : step_time / 2);
  }
  batch.reset();
  batch.take_steps(increments_, form_.alphabet());
  if (payoff_.empty() && process_.killing.rate.empty()) return {};
  times_.assign(path_lanes, span_);
  read("Payoff", payoff_, scalars);
  for (int lane = 0; lane < path_lanes; ++lane)
    batch.weigh(lane, std::exp(exponents[lane]) * (payoff_.empty() ? 1 : *scalars[lane]));
  return {};
}

const std::vector<Process::Jumps::Law>& FreeWalker::laws_for(long steps) {
  std::vector<Process::Jumps::Law>& laws = laws_[steps];
  for (long k = long(laws.size()); k < steps; ++k)
    take_lower_root(laws.emplace_back(process_.jumps.at(span_ * (double(k) + 0.5) / double(steps),
                                                        n_, shape_.origins))
                        .covariance.data(),
                    n_);
  return laws;
}

void FreeWalker::read(const char* name, const Coefficients& coefficients, Matrix& entries) const {
  if (coefficients.empty()) return;
  coefficients.evaluate(places(), entries[0]);
  if (all_finite(entries.entries())) return;
  int lane = 0;
  while (all_finite(entries.row(lane))) ++lane;
  refuse(
      "{}: it is not finite at {}, where a path has gone by t = {:.3g}. A step may overshoot, so "
      "write "
      "max(x, 0) under a root; if paths explode, give earlier Times or more Steps",
      shape_.origins.of(name), describe(positions_.row(lane)), times_[lane]);
}

void FreeWalker::diffuse(int lane, const float* normals, int coarsening, double step_time) {
  double *move = moves_[lane], *x = positions_[lane];
  std::fill_n(move, n_, 0.0);
  for (int j = 0; j < coarsening; ++j)
    add(move, std::sqrt(step_time / coarsening), normals + j * n_, n_);
  for (int i = n_ - 1; i >= 0 && !process_.diffusion().empty(); --i)
    move[i] = dot(roots_[lane] + i * n_, move, i + 1);
  add(move, step_time, drifts_[lane], n_);
  if (shape_.variety.kind != Variety::Kind::space) {
    shape_.variety.project(x, move);
    add(move, 1, x, n_);
    shape_.variety.retract(move);
    add(move, -1, x, n_);
  }
  add(x, 1, move, n_);
}

void FreeWalker::jump(int lane, const Noise& noise, const Process::Jumps::Law& law,
                      JumpClock& clock) {
  for (double& normal : normals_) {  // Box and Muller
    const double radius = std::sqrt(-2 * std::log(noise.uniform(clock.draws++)));
    normal = radius * std::cos(2 * pi * noise.uniform(clock.draws++));
  }
  Vector move = law.mean;
  for (int i = 0; i < n_; ++i) move[i] += dot(&law.covariance[i * n_], normals_.data(), i + 1);
  add(positions_[lane], 1, move.data(), n_);
  book(lane, move.data(), 0, letters_after_[lane], letters_after_[lane]);
  clock.left -= std::log(noise.uniform(clock.draws++));
}

void FreeWalker::book(int lane, const double* move, double duration, const double* before,
                      const double* after) {
  for (int letter = 0, end = form_.letters(); letter < end;
       ++letter, before += n_ + 1, after += n_ + 1) {
    const int channel = form_.alphabet().channel_of(letter);
    increments_[lane].push_back(
        channel < 0 ? duration
        : form_.is_built_in()
            ? move[channel]
            : (dot(before, move, n_) + dot(after, move, n_) + (before[n_] + after[n_]) * duration) /
                  2);
  }
}

}  // namespace sigfem
