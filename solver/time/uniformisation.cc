#include "time/uniformisation.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "algebra/tensor.h"
#include "support/stop.h"

namespace sigfem {
namespace {

/// A smaller chance has lost digits to underflow.
constexpr double least_chance = 1e-280;

/// By recurrence from the mode, which keeps its digits for any mean.
Vector poisson_law(double mean, int terms) {
  Vector chances(terms);
  const int mode = int(mean);
  long double chance = 1;
  for (int k = mode; k < terms; chance *= mean / static_cast<long double>(++k))
    chances[k] = double(chance);
  chance = 1;
  for (int k = mode; k > 0; --k)
    chances[k - 1] = double(chance *= k / static_cast<long double>(mean));
  return scaled(1 / sum_of(chances), chances);
}

/// Level n of the signature of k steps is at most (k times this)^n / n!.
double longest_step(const JumpProcess& process, double rate) {
  const int letters = process.alphabet.letters();
  double jump = 0, clock = 0;
  Vector increments;
  for (int state = 0; state < process.states(); ++state) {
    const std::size_t jumps = process.jumps[state].size();
    increments.resize(letters * jumps);
    process.write_increments(state, increments.data());
    for (std::size_t k = 0; k < jumps; ++k) {
      double squares = 0;
      for (int a = 0; a < letters; ++a) squares += square(increments[a * jumps + k]);
      jump = std::max(jump, squares);
    }
    if (process.clocks.rows() > 0) clock = std::max(clock, norm(process.clocks.row(state)));
  }
  const int segments = process.alphabet.integrals == Integrals::lead_lag ? 2 : 1;
  return std::sqrt(segments * jump) + clock / rate;
}

}  // namespace

double Uniformisation::rate_of(const System& system, const Vector& times) {
  const SparseMatrix& stiffness = system.operators->stiffness;
  double rate = 1 / *std::max_element(times.begin(), times.end());
  for (int state = 0; state < system.unknowns(); ++state)
    rate = std::max(rate, stiffness.values[stiffness.pattern->find(state, state)]);
  return rate;
}

double Uniformisation::terms_for(double rate, double time) {
  constexpr double deviations = 8, fewest = 16;
  return rate * time + deviations * std::sqrt(rate * time) + fewest;
}

Uniformisation::Uniformisation(const System& system, Goal goal, double faintest)
    : system_(system),
      goal_(std::move(goal)),
      rate_(rate_of(system, goal_.times)),
      step_(*system.operators),
      stride_(longest_step(*step_.jumps, rate_)) {
  step_.mass = SparseMatrix(step_.stiffness.pattern);
  step_.mass.add(-1, step_.stiffness);
  step_.mass.add(rate_, system.operators->mass);
  if (system.data) {
    height_ = 0;
    for (const auto& entry : system.data->load) height_ = std::max(height_, std::abs(entry.second));
  }
  constexpr double deviations_to_underflow = 40, terms_to_underflow = 200;
  const double mean = rate_ * goal_.last_time();
  chances_ = Matrix(int(goal_.times.size()),
                    int(mean + deviations_to_underflow * std::sqrt(mean) + terms_to_underflow));
  for (int time = 0; time < chances_.rows(); ++time)
    std::copy_n(poisson_law(rate_ * goal_.times[time], chances_.columns()).begin(),
                chances_.columns(), chances_[time]);

  // A level is measured against its own norm down to 1e-4 of its natural size.
  constexpr double share_of_natural_size = 1e-5;
  const Vector kernels = system.is_normalised ? least_kernels() : Vector(chances_.rows(), faintest);
  const LevelSizes sizes = goal_.sizes.weighted(system.is_normalised ? 1 : 0);
  for (int time = 0; time < chances_.rows(); ++time)
    for (int level = 0; level <= goal_.depth(); ++level) {
      const double aim = share_of_natural_size * goal_.tolerance * kernels[time] *
                         sizes.natural(goal_.times[time], level);
      terms_ = std::max(terms_, int(rate_ * goal_.times[time]) + 1);
      while (terms_ < chances_.columns() && tail(time, level, terms_) > aim) ++terms_;
    }
}

Vector Uniformisation::least_kernels() const {
  Vector now(system_.unknowns() + Multivector::most_lanes), next = now;
  for (const auto& [state, value] : system_.data.value().load) now[state] = value;
  Matrix kernels(chances_.rows(), int(system_.probes.size()));
  for (int k = 0; k < chances_.columns(); ++k) {
    stop_if_asked();
    for (int point = 0; point < kernels.columns(); ++point)
      for (int time = 0; time < kernels.rows(); ++time)
        kernels[time][point] += chances_[time][k] * value_at(system_.probes[point], now);
    Products step;
    step.assign({next.data(), system_.unknowns(), 1, 1},
                {{&step_.mass, {now.data(), system_.unknowns(), 1, 1}}});
    step.compute(0, system_.unknowns(), 0);
    now = scaled(1 / rate_, next);
  }
  Vector least(kernels.rows(), 1);
  for (int time = 0; time < kernels.rows(); ++time)
    for (const double kernel : kernels.row(time))
      if (kernel > least_chance) least[time] = std::min(least[time], kernel);
  return least;
}

double Uniformisation::tail(int time, int level, int term) const {
  const auto bound = [&](int k) {
    return height_ * chances_[time][k] * std::pow(k * stride_, level) / std::tgamma(level + 1);
  };
  if (term + 1 >= chances_.columns() || bound(term) == 0) return bound(chances_.columns() - 1);
  // The ratio of neighbouring bounds only falls from here on.
  const double ratio = bound(term + 1) / bound(term);
  return ratio < 1 ? bound(term) / (1 - ratio) : infinity;
}

SystemValues Uniformisation::solve(const Schedule& schedule, const std::string& name) const {
  const Layout layout = schedule.layout_for({terms_});
  const Division division(rate_);
  Step step{&step_, &division, {1, 0, 0, 0}};
  step.lag = 1;
  Recurrence recurrence{std::vector(terms_, step), Vector(terms_, 1),
                        Matrix(chances_.rows(), terms_)};
  if (system_.data) recurrence.seed = InitialData{{scaled(rate_, system_.data->load)}};
  for (int time = 0; time < chances_.rows(); ++time)
    std::copy_n(chances_[time], terms_, recurrence.weights[time]);
  WordSums sums = sweep(system_, goal_.words, recurrence, layout, schedule.context,
                        schedule.name(name, terms_, " uniformised"));
  for (int time = 0; time < chances_.rows(); ++time) finish(sums, time);
  sums.timetables = [rate = rate_, times = goal_.times, own = terms_](bool stricter) {
    // A derivative is one more letter, and needs a little more of the tail.
    const int terms = own + (stricter ? 2 : 1) * (4 + int(std::sqrt(own)));
    Matrix weights(int(times.size()), terms);
    for (int time = 0; time < weights.rows(); ++time)
      std::copy_n(poisson_law(rate * times[time], terms).begin(), terms, weights[time]);
    return std::vector<Timetable>{
        {{{terms, 0, rate, {rate, 0, 0, 0}}}, std::move(weights), Vector(terms, 1), rate, true}};
  };
  return std::move(static_cast<SystemValues&>(sums));
}

void Uniformisation::finish(WordSums& sums, int time) const {
  const Words& words = goal_.words;
  const double rounding = std::numeric_limits<double>::epsilon() * terms_;
  for (std::size_t point = 0; point < system_.probes.size(); ++point) {
    double *values = sums.values.at(time, point), *errors = sums.errors.at(time, point);
    const auto error_in = [&](int level) {
      return tail(time, level, terms_) +
             rounding * dot(chances_[time], sums.term_norms.at(point, level), terms_);
    };
    const double kernel = system_.is_normalised ? values[0] : 1,
                 inherited = system_.is_normalised ? error_in(0) / kernel : 0;
    const bool is_known = kernel > least_chance;
    if (system_.is_normalised)
      sums.log_densities.push_back(is_known ? Estimate{std::log(kernel), inherited}
                                            : Estimate{-infinity, infinity});
    for (std::size_t word = 1; word < words.size(); ++word)
      values[word] = is_known ? values[word] / kernel : 0;
    if (goal_.first_level > 0) values[0] = 1;
    const Vector norms = level_norms(words, values);
    // A level may vanish at the point, and its rounding does not.
    const LevelSizes sizes = goal_.sizes.weighted(values[0]);
    for (int level = goal_.first_level; level <= words.depth(); ++level)
      errors[level] = !is_known ? infinity
                                : error_in(level) / kernel + inherited * norms[level] +
                                      rounding * sizes.natural(goal_.times[time], level);
  }
  if (system_.is_normalised && !sums.fields.empty()) normalise(sums.fields[time], time);
}

void Uniformisation::normalise(NodalValues& fields, int time) const {
  const Vector kernel = fields.values[0];
  double error = 0;
  for (int level = 0; level <= fields.words.depth(); ++level)
    error += tail(time, level, terms_) / goal_.sizes.weighted(1).natural(goal_.times[time], level);
  for (std::size_t node = 0; node < kernel.size(); ++node) {
    const bool is_known = kernel[node] > least_chance;
    for (auto* arrays : {&fields.values, &fields.norms})
      for (Vector& array : *arrays) array[node] = is_known ? array[node] / kernel[node] : 0;
    fields.extras["log_p"].push_back(std::log(std::max(kernel[node], least_chance)));
    fields.extras["estimated_error"].push_back(is_known ? std::min(1.0, error / kernel[node]) : 1);
  }
}

}  // namespace sigfem
