#include "fitting/search.h"

#include <algorithm>

#include "methods/method.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

constexpr int most_steps = 60;
/// In standard errors: a step that is not worth taking.
constexpr double negligible_step = 0.02;
constexpr double least_damping = 1 / widest_error, change_of_damping = 3;
/// A constant that changes by many times its size may leave the reach of the mesh.
constexpr double longest_step = 3;

}  // namespace

Search::Search(Conditions& conditions, const Constants& start, const std::vector<Unknown>& unknowns)
    : conditions_(conditions) {
  Guess guess{start, unknowns, {}, {}};
  for (const Unknown& unknown : unknowns) {
    const double given = start.at(unknown.name),
                 value = guess.values.emplace_back(unknown.is_squared ? square(given) : given);
    least_sizes_.push_back(value != 0 ? std::abs(value) : 1);
  }
  guess.sizes = least_sizes_;
  Prediction prediction = conditions_.predict(guess);
  if (!all_finite(prediction))
    refuse("Constants: the model's values overflow; start from values of the right size");
  move_to(std::move(guess), std::move(prediction));
}

void Search::move_to(Guess guess, Prediction prediction) {
  guess_ = std::move(guess);
  for (std::size_t k = 0; k < least_sizes_.size(); ++k)
    guess_.sizes[k] = std::max(least_sizes_[k], std::abs(guess_.values[k]));
  model_.prediction = std::move(prediction);
  model_.derivatives = conditions_.derivatives(guess_, model_.prediction);
  disturbed_.reset();
}

void Search::linearise() {
  const Matrix rows = conditions_.gaps(model_.with_steps());
  gaps_ = rows.row(0);
  slopes_ =
      to_matrix((view(rows).bottomRows(rows.rows() - 1).rowwise() - view(rows).row(0)).transpose() /
                -Linearised::tiny_step);
}

void Search::weigh(Conditions::Purpose purpose) {
  conditions_.weigh(model_, purpose);
  linearise();
  if (purpose == Conditions::Purpose::first_guess) find_sizes_of_zeros();
}

void Search::find_sizes_of_zeros() {
  constexpr double no_damping = 1e-6;
  const Vector step = damped_step(no_damping);
  bool has_grown = false;
  for (std::size_t k = 0; k < step.size(); ++k) {
    if (guess_.values[k] != 0 || !(std::abs(step[k]) > longest_step)) continue;
    least_sizes_[k] *= std::abs(step[k]);
    has_grown = true;
  }
  if (!has_grown) return;
  move_to(guess_, model_.prediction);
  linearise();
}

bool Search::refine() {
  if (!conditions_.refine()) return false;
  move_to(guess_, conditions_.predict(guess_));
  return true;
}

double Search::unit() const { return std::max(1.0, norm(gaps_) / std::sqrt(double(gaps_.size()))); }

Vector Search::solver_error() {
  if (!disturbed_) disturbed_ = conditions_.disturbed(guess_, model_.prediction);
  if (*disturbed_ == model_.prediction) return Vector(gaps_.size());
  return difference(conditions_.gaps({*disturbed_}).row(0), gaps_);
}

Vector Search::damped_step(double damping) const {
  const int count = slopes_.columns();
  Dense left(slopes_.rows() + count, count), right(left.rows(), 1);
  left << view(slopes_), damping * Dense::Identity(count, count);
  // A constant that is far too small has little effect, but is clearly pulled, and must grow.
  constexpr double clear_pull = 4, least_effect = 1e-9;
  for (int k = 0; k < count; ++k)
    if (const double effect = view(slopes_).col(k).norm();
        effect > least_effect &&
        std::abs(view(slopes_).col(k).dot(view(gaps_))) > clear_pull * effect)
      left(slopes_.rows() + k, k) *= std::min(1.0, effect);
  right << view(gaps_), Eigen::VectorXd::Zero(count);
  // Those that the gaps pull outwards are held, and then those that the step of the others does.
  Vector step = to_vector(view(slopes_).transpose() * view(gaps_));
  std::vector<bool> is_held(count);
  for (bool must_solve = true;; must_solve = false) {
    for (int k = 0; k < count; ++k) {
      const Unknown& unknown = guess_.unknowns[k];
      if (is_held[k]) step[k] = 0;
      if (is_held[k] ||
          (step[k] < 0 ? guess_.values[k] > unknown.low : guess_.values[k] < unknown.high))
        continue;
      left.col(k).head(slopes_.rows()).setZero();
      must_solve = is_held[k] = true;
    }
    if (!must_solve) return step;
    step = to_vector(least_squares(left, right));
  }
}

Vector Search::last_step() const { return damped_step(least_damping); }

std::optional<double> Search::minimise() {
  const Vector first_gaps = gaps_;
  const auto effect_of = [&](const Vector& step) { return (view(slopes_) * view(step)).norm(); };
  double damping = least_damping;
  for (int step = 0; step < most_steps; ++step) {
    if (effect_of(last_step()) < negligible_step * unit())
      return distance(gaps_, first_gaps) / unit();
    Vector change = damped_step(damping);
    if (!(effect_of(change) > square(negligible_step) * unit())) break;
    change = scaled(std::min(1.0, longest_step / norm(change)), change);
    Guess trial = guess_;
    for (std::size_t k = 0; k < change.size(); ++k)
      trial.values[k] = std::clamp(trial.values[k] + change[k] * trial.sizes[k],
                                   trial.unknowns[k].low, trial.unknowns[k].high);
    std::optional<Prediction> found = if_possible([&] { return conditions_.predict(trial); });
    if (found && all_finite(*found) && norm(conditions_.gaps({*found}).row(0)) < norm(gaps_)) {
      move_to(std::move(trial), std::move(*found));
      linearise();
      damping = std::max(least_damping, damping / square(change_of_damping));
    } else {
      damping = change_of_damping * std::max(damping, effect_of(change) / norm(change) / 2);
    }
  }
  return std::nullopt;
}

}  // namespace sigfem
