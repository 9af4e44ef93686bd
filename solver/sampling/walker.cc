#include "sampling/walker.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "sampling/sphere_walk.h"

namespace sigfem {

Walker::Walker(const Problem& problem, const Terrain& terrain, double time, const Location& start)
    : problem_(problem),
      terrain_(terrain),
      ambient_(terrain.ambient),
      endless_(std::isinf(time)),
      span_(endless_ ? square(problem.manifold->extent().diameter) / 8 : time),
      start_(start),
      start_position_(terrain.spot_at(start).x),
      step_(ambient_),
      rim_point_(ambient_),
      aim_(ambient_),
      pull_(ambient_),
      form_before_(std::size_t(ambient_) * problem.form.letters()),
      form_after_(form_before_) {
  if (!problem.end_point) return;
  end_ = terrain.spot_at(*problem.end_point);
  guides_ = find_guides(*problem.manifold, terrain, start, *problem.end_point, time);
}

std::array<double, path_lanes> Walker::walk(std::vector<Noise>& noises, long steps, int coarsening,
                                            Batch& batch) {
  std::array<double, path_lanes> log_weights{};
  batch.reset();
  if (terrain_.is_sphere() && guides_.empty() && problem_.form.is_df()) {
    walk_on_sphere(start_position_, span_ / double(steps), steps, coarsening, noises, batch);
    return log_weights;
  }
  for (int lane = 0; lane < path_lanes; ++lane)
    log_weights[lane] = walk_one(noises[lane], steps, coarsening, increments_[lane]);
  batch.extend(increments_);
  return log_weights;
}

double Walker::walk_one(Noise& noise, long steps, int coarsening, Vector& increments) {
  spot_ = terrain_.spot_at(start_, noise.start);
  spot_.step_time = span_ / double(steps);
  spot_.luck = static_cast<std::uint64_t>(std::ldexp(noise.start, 63));
  trail_ = spot_.x;
  if (problem_.stopped)
    clearance_ =
        terrain_.clearance(spot_, std::numeric_limits<double>::infinity(), rim_point_.data());
  double log_weight = 0;
  if (guides_.empty())
    walk_freely(noise, steps, coarsening);
  else
    log_weight = walk_to_end(noise, steps, coarsening);
  integrate_letters(increments);
  return log_weight;
}

double Walker::log_survival(double step_time) {
  // A Brownian bridge between heights a and b dips to 0 with chance exp(−2ab/h).
  const double before = std::exchange(
      clearance_, terrain_.clearance(spot_, 6 * std::sqrt(step_time), rim_point_.data()));
  if (clearance_ > 6 * std::sqrt(step_time) && before > 0) return 0;
  return std::log1p(-std::exp(-2 * before * clearance_ / step_time));
}

void Walker::walk_freely(Noise& noise, long steps, int coarsening) {
  const double step_time = span_ / double(steps), spread = std::sqrt(step_time / coarsening);
  if (problem_.stopped && clearance_ == 0) return;
  double life = problem_.stopped ? -std::log(noise.survival) : 0;
  noise.normals(steps * coarsening);
  for (long k = 0; k < steps || endless_; ++k) {
    const float* normals = noise.normals((k + 1) * coarsening) + k * coarsening * ambient_;
    for (int c = 0; c < ambient_; ++c) step_[c] = spread * normals[c];
    for (int j = 1; j < coarsening; ++j)
      add(step_.data(), spread, normals + j * ambient_, ambient_);
    terrain_.project(spot_, step_.data());
    if (!terrain_.move(spot_, step_.data(), problem_.stopped, trail_)) return;
    if (problem_.stopped && (life += log_survival(step_time)) < 0) {
      std::copy(rim_point_.begin(), rim_point_.end(), trail_.end() - ambient_);
      return;
    }
  }
}

void Walker::steer(const Guide& guide, long left, long steps, double* drift) {
  if (terrain_.knows_geodesics()) {
    terrain_.toward(spot_, end_.x.data(), drift);
    for (int c = 0; c < ambient_; ++c) drift[c] /= double(left);
    return;
  }
  // Keep pace with the guide, and close 1/left of the gap to it.
  guide.point_at(1 - double(left - 1) / double(steps), aim_.data());
  terrain_.toward(spot_, aim_.data(), pull_.data());
  guide.point_at(1 - double(left) / double(steps), aim_.data());
  terrain_.toward(spot_, aim_.data(), drift);
  for (int c = 0; c < ambient_; ++c) drift[c] = pull_[c] - (1 - 1 / double(left)) * drift[c];
}

double Walker::walk_to_end(Noise& noise, long steps, int coarsening) {
  constexpr double impossible = -std::numeric_limits<double>::infinity();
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
    terrain_.project(spot_, step_.data());

    for (int g = 0; g < count; ++g) steer(guides_[g], left, steps, drifts[g]);
    add(step_.data(), 1, drifts[followed], ambient_);
    log_free -= dot(step_, step_) / (2 * step_time);
    for (int g = 0; g < count; ++g)
      log_steered[g] -= square(distance(step_.data(), drifts[g], ambient_)) / (2 * variance);
    if (!terrain_.move(spot_, step_.data(), problem_.stopped, trail_)) return impossible;
    if (problem_.stopped) log_free += log_survival(step_time);
  }

  log_free -= square(terrain_.toward(spot_, end_.x.data(), step_.data())) / (2 * step_time);
  trail_.insert(trail_.end(), end_.x.begin(), end_.x.end());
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
  // The trapezoid rule, which is Stratonovich's, and needs the form on the manifold only.
  problem_.form.evaluate(trail_.data(), form_after_.data());
  for (std::size_t k = 0; k < segments; ++k) {
    const double *from = &trail_[k * ambient_], *to = from + ambient_;
    form_before_.swap(form_after_);
    problem_.form.evaluate(to, form_after_.data());
    for (std::size_t a = 0, entry = 0; a < letters; ++a) {
      double sum = 0;
      for (int c = 0; c < ambient_; ++c, ++entry)
        sum += (form_before_[entry] + form_after_[entry]) * (to[c] - from[c]);
      increments[k * letters + a] = sum / 2;
    }
  }
}

}  // namespace sigfem
