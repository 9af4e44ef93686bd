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
      letters_are_curved_(process_.has_jumps() && form_.first_curved_channel()),
      stiff_matrix_(shape_.variety.kind == Variety::Kind::space
                        ? LinearStep::stiff_matrix_of(process_.drift(), start, time)
                        : std::nullopt),
      positions_(path_lanes, n_),
      moves_(path_lanes, n_),
      drifts_(moves_),
      roots_(path_lanes, n_ * n_),
      letters_before_(path_lanes, form_.letters() * (n_ + 1)),
      letters_after_(letters_before_) {}

std::array<double, path_lanes> FreeWalker::walk(std::vector<Noise>& noises, long steps,
                                                int coarsening, Batch& batch) {
  const double step_time = span_ / double(steps);
  const auto* laws =
      process_.has_jumps() && !process_.jumps.depend_on_position ? &laws_for(steps) : nullptr;
  const LinearStep* linear =
      !stiff_matrix_
          ? nullptr
          : &linear_steps_.try_emplace(steps, *stiff_matrix_, process_.diffusion(), step_time)
                 .first->second;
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
  Matrix scalars(path_lanes, 1), rates = scalars;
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
    if (process_.jumps.depend_on_position) averages_ = positions_;
    for (int lane = 0; lane < path_lanes; ++lane) {
      diffuse(lane, noises[lane].normals((k + 1) * coarsening) + k * coarsening * n_, coarsening,
              step_time);
      if (linear != nullptr) damp(lane, *linear, noises[lane], clocks[lane]);
      add(positions_[lane], 1, moves_[lane], n_);
    }
    if (laws == nullptr) read("Process/Jump rate", process_.jumps.rate, rates, averages_);
    set_times(double(k + 1));
    std::swap(letters_before_, letters_after_);
    read_letters();
    bool has_jumped = false;
    for (int lane = 0; lane < path_lanes; ++lane) {
      book(lane, moves_[lane], step_time, letters_before_[lane], letters_after_[lane]);
      if (!process_.has_jumps()) continue;
      const double expected =
          step_time * (laws != nullptr ? (*laws)[k].rate : std::max(0.0, *rates[lane]));
      constexpr double most_jumps_of_a_step = 1e5;
      if (laws == nullptr && expected > most_jumps_of_a_step)
        refuse(
            "{}: it is {:.3g} by t = {:.3g}, so paths explode; give earlier Times, or more Steps",
            shape_.origins.of("Process/Jump rate"), *rates[lane], times_[lane]);
      for (clocks[lane].left -= expected; clocks[lane].left < 0; has_jumped = true)
        jump(lane, noises[lane], laws != nullptr ? (*laws)[k] : law_at(lane), clocks[lane], steps);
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
    take_lower_root(
        laws.emplace_back(process_.jumps.at(start_, span_ * (double(k) + 0.5) / double(steps),
                                            shape_.origins))
            .covariance.data(),
        n_);
  return laws;
}

void FreeWalker::read(const char* name, const Coefficients& coefficients, Matrix& entries,
                      const Matrix& at) const {
  if (coefficients.empty()) return;
  coefficients.evaluate(Places(at).at(times_.data()), entries[0]);
  if (all_finite(entries.entries())) return;
  int lane = 0;
  while (all_finite(entries.row(lane))) ++lane;
  refuse(
      "{}: it is not finite at {}, where a path has gone by t = {:.3g}. A step may overshoot, so "
      "write max(x, 0) under a root; if paths explode, give earlier Times or more Steps",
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
}

void FreeWalker::damp(int lane, const LinearStep& step, const Noise& noise, JumpClock& clock) {
  double* move = moves_[lane];
  std::copy_n(move, n_, normals_.begin());
  for (int i = 0; i < n_; ++i) move[i] = dot(step.damping[i], normals_.data(), n_);
  for (int i = 0; i < averages_.columns(); ++i)
    averages_[lane][i] += dot(step.averaging[i], normals_.data(), n_);
  if (step.root_of_rest.rows() == 0) return;
  // Walks of other steps then draw other numbers for their jumps, which only adds to the variance.
  draw(noise, clock);
  for (int i = 0; i < n_; ++i) move[i] += dot(step.root_of_rest[i], normals_.data(), i + 1);
}

Process::Jumps::Law FreeWalker::law_at(int lane) const {
  Process::Jumps::Law law{0, Vector(n_), Vector(std::size_t(n_) * n_)};
  for (const auto& [given, own] :
       {std::pair(&process_.jumps.mean, &law.mean), {&process_.jumps.covariance, &law.covariance}})
    if (!given->empty()) *own = given->at(positions_.row(lane), times_[lane]);
  if (!all_finite(law.mean) || !all_finite(law.covariance))
    refuse("{}: the law of a jump is not finite at {}, where a path has gone; mend it there",
           shape_.origins.of("Process/Jump mean"), describe(positions_.row(lane)));
  take_lower_root(law.covariance.data(), n_);
  return law;
}

void FreeWalker::draw(const Noise& noise, JumpClock& clock) {
  for (double& normal : normals_) {  // Box and Muller
    const double radius = std::sqrt(-2 * std::log(noise.uniform(clock.draws++)));
    normal = radius * std::cos(2 * pi * noise.uniform(clock.draws++));
  }
}

void FreeWalker::jump(int lane, const Noise& noise, const Process::Jumps::Law& law,
                      JumpClock& clock, long pieces) {
  draw(noise, clock);
  Vector move = law.mean;
  for (int i = 0; i < n_; ++i) move[i] += dot(&law.covariance[i * n_], normals_.data(), i + 1);
  if (!letters_are_curved_) pieces = 1;
  move = scaled(1 / double(pieces), move);
  for (long piece = 0; piece < pieces; ++piece) {
    const Vector before = letters_after_.row(lane);
    add(positions_[lane], 1, move.data(), n_);
    if (letters_are_curved_)
      form_.evaluate(Places(positions_[lane]).at(&times_[lane]), letters_after_[lane]);
    book(lane, move.data(), 0, before.data(), letters_after_[lane]);
  }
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
