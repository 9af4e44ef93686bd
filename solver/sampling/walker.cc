#include "sampling/walker.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "sampling/path_development.h"
#include "sampling/sphere_walk.h"
#include "scales/process_scales.h"
#include "support/errors.h"

namespace sigfem {

namespace {

/// A drift can hold paths back from the boundary for longer than any memory.
constexpr long most_steps_to_stop = 20'000'000;

}  // namespace

Walker::Walker(const Problem& problem, const WalkDomain& domain, double time, const Location& start,
               const Walker* twin)
    : problem_(problem),
      domain_(domain),
      ambient_(domain.ambient),
      endless_(std::isinf(time)),
      span_(twin != nullptr ? twin->span_
            : endless_      ? ProcessScales(problem).duration / 2
                            : time),
      start_(start),
      start_position_(domain.spot_at(start).x),
      law_(make_step_law(domain)),
      step_(ambient_),
      rim_point_(ambient_),
      aim_(ambient_),
      pull_(ambient_) {
  if (!problem.end_point) return;
  end_ = domain.spot_at(*problem.end_point);
  guides_ = twin != nullptr ? twin->guides_ : find_guides(domain, start, *problem.end_point, time);
}

std::array<double, path_lanes> Walker::walk(std::vector<Noise>& noises, long steps, int coarsening,
                                            Batch& batch) {
  std::array<double, path_lanes> log_weights{};
  batch.reset();
  if (domain_.is_sphere() && guides_.empty() && problem_.form.is_df() &&
      problem_.process.is_brownian() && !problem_.metric && !problem_.has_weights() &&
      !problem_.start_law && !problem_.development && problem_.target.empty() && nodes == nullptr) {
    walk_on_sphere(start_position_, span_ / double(steps), steps, coarsening, noises, batch);
    return log_weights;
  }
  std::array<double, path_lanes> weights{};
  for (int lane = 0; lane < path_lanes; ++lane) {
    log_weights[lane] = walk_one(noises[lane], steps, coarsening, increments_[lane]);
    for (std::size_t step = 0; nodes != nullptr && step <= step_ends_.size(); ++step)
      std::copy_n(&trail_[(step == 0 ? 0 : step_ends_[step - 1]) * ambient_], ambient_,
                  std::back_inserter((*nodes)[lane]));
    if (problem_.has_weights()) weights[lane] = weight_of_trail();
    batch.survival(lane) = has_survived_ ? 1 : 0;
    if (!problem_.development) continue;
    const Vector entries =
        develop_path(*problem_.development, problem_.form.alphabet(), increments_[lane]);
    for (std::size_t i = 0; i < entries.size(); ++i) *batch.at(1 + i, lane) = entries[i];
  }
  if (!problem_.development) batch.take_steps(increments_, problem_.form.alphabet());
  for (int lane = 0; lane < path_lanes && problem_.has_weights(); ++lane)
    batch.weigh(lane, weights[lane]);
  return log_weights;
}

double Walker::weight_of_trail() {
  double exponent = 0;
  if (const Coefficients& rate = problem_.process.killing.rate; !rate.empty()) {
    const auto read = [&](const Places& places, double* rates) { rate.evaluate(places, rates); };
    exponent = -dot(durations_, means_on_segments(rate, 1, read));
  }
  return std::exp(exponent) *
         (problem_.payoff.empty()
              ? 1
              : problem_.payoff.on_wall(&trail_[trail_.size() - ambient_], *problem_.manifold)[0]);
}

template <typename Read>
const Vector& Walker::means_on_segments(const Coefficients& given, int width, const Read& read) {
  const int segments = static_cast<int>(trail_.size()) / ambient_ - 1;
  const auto halve = [](Vector& rows, std::size_t size) {
    for (std::size_t i = size; i < rows.size(); ++i)
      rows[i - size] = (rows[i - size] + rows[i]) / 2;
    rows.resize(rows.size() - size);
  };
  Vector times(given.depends_on_time() ? segments + 1 : 0);
  if (!times.empty()) std::partial_sum(durations_.begin(), durations_.end(), times.begin() + 1);
  for (double& time : times) time = reflected(time + time_shift_, span_);
  if (!given.may_jump_between_roots()) {
    means_.resize(std::size_t(segments + 1) * width);
    read(Places(trail_.data(), segments + 1).at(times.empty() ? nullptr : times.data()),
         means_.data());
    halve(means_, width);
    return means_;
  }
  Vector middles = trail_;
  halve(middles, ambient_);
  if (!times.empty()) halve(times, 1);
  means_.resize(std::size_t(segments) * width);
  read(Places(middles.data(), segments).at(times.empty() ? nullptr : times.data()), means_.data());
  return means_;
}

double Walker::walk_one(Noise& noise, long steps, int coarsening, Vector& increments) {
  spot_ = domain_.spot_at(problem_.start_law ? problem_.start_law->draw(noise.uniform(0)) : start_,
                          noise.start);
  spot_.step_time = span_ / double(steps);
  spot_.luck = static_cast<std::uint64_t>(std::ldexp(noise.start, 63));
  trail_ = spot_.x;
  durations_.clear();
  step_ends_.clear();
  if (problem_.stopped) clearance_ = domain_.clearance(spot_, infinity, rim_point_.data());
  double log_weight = 0;
  if (guides_.empty())
    has_survived_ = walk_freely(noise, steps, coarsening);
  else
    log_weight = walk_to_end(noise, steps, coarsening);
  integrate_letters(increments);
  if (!step_ends_.empty()) join_segments(increments);
  return log_weight;
}

double Walker::log_survival(double step_time) {
  // A Brownian bridge between heights a and b dips to 0 with chance exp(−2ab/h).
  const Process& process = problem_.process;
  const double reach = 6 * std::sqrt(law_->largest_variance() * step_time);
  const double before =
      std::exchange(clearance_, domain_.clearance(spot_, reach, rim_point_.data()));
  if ((clearance_ > reach && before > 0) || !domain_.may_stop_at(rim_point_)) return 0;
  if (problem_.metric && clearance_ > 0)
    step_time *= law_->variance_along(difference(spot_.x, rim_point_));
  if (process.has_diffusion()) {
    if (clearance_ == 0) return 0;  // it is held at a wall that does not stop it
    const Vector inward = scaled(1 / clearance_, difference(spot_.x, rim_point_));
    if (process.contact(rim_point_.data(), inward.data()) != Contact::head_on) return 0;
    step_time *= law_->variance_along(inward);
  }
  return std::log1p(-std::exp(-2 * before * clearance_ / step_time));
}

double Walker::log_miss_of_target(double step_time) {
  const double reach = 6 * std::sqrt(law_->largest_variance() * step_time);
  const bool is_inside = problem_.target.at(spot_.x)[0] != 0;
  rim_point_ = spot_.x;
  const double before =
      std::exchange(target_gap_, domain_.target_border->distance_from(spot_.x, reach, rim_point_));
  if (!is_inside && target_gap_ == reach) return 0;
  if (is_inside || target_gap_ == 0) return -infinity;
  return std::log1p(-std::exp(-2 * before * target_gap_ /
                              (step_time * law_->variance_along(difference(spot_.x, rim_point_)))));
}

bool Walker::advance(double step_time) {
  if (problem_.metric) spot_.step_time = step_time * law_->largest_variance();
  if (!spot_.overshoot.empty()) {
    add(step_, 1, spot_.overshoot);
    spot_.overshoot.clear();
  }
  const bool goes_on = domain_.move(spot_, step_.data(), problem_.stopped, trail_);
  book(goes_on ? step_time : step_time / 2);
  return goes_on;
}

void Walker::book(double time) {
  if (problem_.form.alphabet().integrals != Integrals::stratonovich || nodes != nullptr)
    step_ends_.push_back(trail_.size() / ambient_ - 1);
  if (!problem_.form.has_time() && !problem_.process.has_killing() && !problem_.depends_on_time())
    return;
  const std::size_t first = durations_.size(), end = trail_.size() / ambient_ - 1;
  if (end == first + 1) return durations_.push_back(time);
  double total = 0;
  for (std::size_t k = first; k < end; ++k)
    total += durations_.emplace_back(
        distance(&trail_[k * ambient_], &trail_[(k + 1) * ambient_], ambient_));
  for (std::size_t k = first; k < end; ++k)
    durations_[k] = time * (total > 0 ? durations_[k] / total : 1 / double(end - first));
}

bool Walker::walk_freely(Noise& noise, long steps, int coarsening) {
  const double step_time = span_ / double(steps), spread = std::sqrt(step_time / coarsening);
  time_shift_ = noise.time_shift(step_time);
  if (problem_.stopped && clearance_ == 0 && !problem_.process.has_diffusion() &&
      domain_.may_stop_at(spot_.x))
    return false;
  if (domain_.target_border) {
    if (problem_.target.at(spot_.x)[0] != 0) return false;
    target_gap_ = domain_.target_border->distance_from(
        spot_.x, 6 * std::sqrt(problem_.process.top_diffusivity() * step_time), rim_point_);
  }
  double life = problem_.may_stop() ? -std::log(noise.survival) : 0;
  noise.normals(steps * coarsening);
  for (long k = 0; k < steps || endless_; ++k) {
    if (k == most_steps_to_stop)
      refuse(
          "Times: a path has not stopped by time {:.3g}, and cannot be simulated to its end; give "
          "a finite time",
          double(k) * step_time);
    const float* normals = noise.normals((k + 1) * coarsening) + k * coarsening * ambient_;
    for (int c = 0; c < ambient_; ++c) step_[c] = spread * normals[c];
    for (int j = 1; j < coarsening; ++j)
      add(step_.data(), spread, normals + j * ambient_, ambient_);
    spot_.time = (double(k) + 0.5) * step_time + time_shift_;
    law_->start_at(spot_);
    law_->colour(step_.data());
    add(step_.data(), step_time, law_->drift().data(), ambient_);
    if (!advance(step_time)) return false;
    const bool meets_wall = problem_.stopped && (life += log_survival(step_time)) < 0;
    if (meets_wall || (domain_.target_border && (life += log_miss_of_target(step_time)) < 0)) {
      if (!meets_wall && !problem_.payoff.empty())
        domain_.target_border->move_inside(rim_point_, spread, problem_.target);
      std::copy(rim_point_.begin(), rim_point_.end(), trail_.end() - ambient_);
      if (!durations_.empty()) durations_.back() /= 2;
      return false;
    }
  }
  return true;
}

void Walker::steer(const Guide& guide, long left, long steps, double* drift) {
  if (guide.points.rows() == 1) {
    domain_.toward(spot_, end_.x.data(), drift);
    for (int c = 0; c < ambient_; ++c) drift[c] /= double(left);
    return;
  }
  // Keep pace with the guide, and close 1/left of the gap to it.
  guide.point_at(1 - double(left - 1) / double(steps), aim_.data());
  domain_.toward(spot_, aim_.data(), pull_.data());
  guide.point_at(1 - double(left) / double(steps), aim_.data());
  domain_.toward(spot_, aim_.data(), drift);
  for (int c = 0; c < ambient_; ++c) drift[c] = pull_[c] - (1 - 1 / double(left)) * drift[c];
}

double Walker::walk_to_end(Noise& noise, long steps, int coarsening) {
  constexpr double impossible = -infinity;
  const double step_time = span_ / double(steps);
  const int count = static_cast<int>(guides_.size());
  int followed = 0;
  for (double rest = noise.guide; followed + 1 < count && (rest -= guides_[followed].chance) > 0;)
    ++followed;

  // The factors of the Gaussian densities are the same for every path, and are left out.
  double log_free = 0;
  Vector log_steered;
  for (const Guide& guide : guides_) log_steered.push_back(std::log(guide.chance));
  Matrix drifts(count, ambient_);
  const float* normals = noise.normals(steps * coarsening);
  for (long left = steps; left > 1; --left) {
    // In flat space these weights make the coarse bridge pass through the nodes of the fine one.
    const double variance = step_time * double(left - 1) / double(left);
    std::fill(step_.begin(), step_.end(), 0.0);
    for (long fine = left * coarsening; fine > (left - 1) * coarsening; --fine, normals += ambient_)
      add(step_.data(),
          double(left - 1) * std::sqrt(step_time * coarsening / double(fine * (fine - 1))), normals,
          ambient_);
    law_->start_at(spot_);
    law_->colour(step_.data());
    for (int g = 0; g < count; ++g) steer(guides_[g], left, steps, drifts[g]);
    add(step_.data(), 1, drifts[followed], ambient_);
    log_free -= law_->squared_noise(step_, step_time, law_->drift().data()) / (2 * step_time);
    if (log_free == impossible) return impossible;
    for (int g = 0; g < count; ++g)
      log_steered[g] -= law_->squared_noise(step_, 1, drifts[g]) / (2 * variance);
    if (!advance(step_time)) return impossible;
    if (problem_.stopped) log_free += log_survival(step_time);
  }

  // The last step has no steered twin, to cancel its determinant. What `toward` cannot express as a
  // tangent, on another sheet of the manifold, counts in full.
  law_->start_at(spot_);
  const double gap = domain_.toward(spot_, end_.x.data(), step_.data());
  log_free -= (law_->squared_noise(step_, step_time, law_->drift().data()) + square(gap) -
               dot(step_, step_)) /
                  (2 * step_time) +
              law_->log_determinant();
  trail_.insert(trail_.end(), end_.x.begin(), end_.x.end());
  book(step_time);
  if (problem_.stopped) {
    spot_ = end_;
    log_free += log_survival(step_time);
  }
  const double largest = *std::max_element(log_steered.begin(), log_steered.end());
  double mixture = 0;
  for (const double log_density : log_steered) mixture += std::exp(log_density - largest);
  return log_free - largest - std::log(mixture);
}

void Walker::integrate_letters(Vector& increments) {
  const std::size_t segments = trail_.size() / ambient_ - 1, letters = problem_.form.letters();
  increments.resize(segments * letters);
  if (problem_.form.is_df()) {
    for (std::size_t i = 0; i < increments.size(); ++i)
      increments[i] = trail_[i + ambient_] - trail_[i];
    return;
  }
  if (problem_.form.is_built_in()) {
    for (std::size_t a = 0; a < letters; ++a) {
      const int c = problem_.form.alphabet().channel_of(int(a));
      for (std::size_t k = 0; k < segments; ++k)
        increments[k * letters + a] =
            c < 0 ? durations_[k] : trail_[(k + 1) * ambient_ + c] - trail_[k * ambient_ + c];
    }
    return;
  }

  const auto read = [&](const Places& places, double* rows) {
    problem_.form.evaluate(places, rows);
  };
  const double* letter =
      means_on_segments(problem_.form.rows(), int(letters) * (ambient_ + 1), read).data();
  for (std::size_t k = 0; k < segments; ++k) {
    const double *from = &trail_[k * ambient_], *to = from + ambient_;
    for (std::size_t a = 0; a < letters; ++a, letter += ambient_ + 1) {
      double sum = durations_.empty() ? 0 : letter[ambient_] * durations_[k];
      for (int c = 0; c < ambient_; ++c) sum += letter[c] * (to[c] - from[c]);
      increments[k * letters + a] = sum;
    }
  }
}

void Walker::join_segments(Vector& increments) const {
  const int letters = problem_.form.letters();
  Vector steps(step_ends_.size() * letters);
  for (std::size_t step = 0, segment = 0; step < step_ends_.size(); ++step)
    for (; segment < step_ends_[step]; ++segment)
      add(&steps[step * letters], 1, &increments[segment * letters], letters);
  increments = std::move(steps);
}

}  // namespace sigfem
