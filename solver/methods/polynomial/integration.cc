#include "methods/polynomial/integration.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "methods/polynomial/stationary.h"
#include "methods/polynomial/steps.h"
#include "support/eigen.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// Times a rate, the longest step of each method that loses no more than the last two digits.
constexpr double taylor_step = 4, radau_step = 2;
/// What is too fast for an implicit step of this share of its age has died by then.
constexpr double grading = 0.4;
/// A mode that has decayed by so many e-folds is gone.
constexpr double e_folds = 36;
constexpr double refinement_ratio = 1.5;
constexpr std::size_t most_steps = 200'000;

int highest_degree(const PolynomialModel& model, int depth) {
  return std::max(2, model.degree_of_a_letter() * depth + model.degree_of_payoff());
}

/// (c, B) of the drift c + Bu.
Dense matrix_of(const std::vector<Quadratic>& drift) {
  const auto n = Eigen::Index(drift.size());
  Dense matrix = Dense::Zero(n, n + 1);
  for (Eigen::Index row = 0; row < n; ++row)
    for (const QuadraticTerm& term : drift[row]) matrix(row, term.i + 1) += term.factor;
  return matrix;
}

/// Moves each coefficient by its error, the same way at all times.
Snapshot disturbed(Snapshot snapshot) {
  if (snapshot.change) snapshot.change = std::make_shared<Snapshot>(disturbed(*snapshot.change));
  const double size = std::max(snapshot.noise, 2 * std::numeric_limits<double>::epsilon());
  double phase = 0;
  for (std::vector<Quadratic>* entries :
       {&snapshot.drift, &snapshot.diffusion, &snapshot.channels, &snapshot.jump_rate,
        &snapshot.jump_mean, &snapshot.jump_covariance})
    for (Quadratic& entry : *entries) {
      ++phase;
      for (QuadraticTerm& term : entry)
        term.factor *= 1 + std::copysign(size, std::sin(square(phase + 3 * term.i + 5 * term.j)));
    }
  return snapshot;
}

}  // namespace

Integration::Integration(const PolynomialModel& model, Vector times, int depth, bool gives_change)
    : model_(model),
      times_(std::move(times)),
      depth_(depth),
      parts_(gives_change ? 2 : 1),
      monomials_(model.variables(), highest_degree(model, depth)) {
  // The start moves no eigenvalue, and the generator is all that counts.
  const MomentLayout layout{
      monomials_, 0, 1, model.degree_of_a_letter() * depth + model.degree_of_payoff(), 0, 0};
  double from = 0;
  for (const double end : model.breaks()) {
    Rates& rates = rates_.emplace_back();
    for (const double share : model.depends_on_time() ? Vector{0.02, 0.5, 0.98} : Vector{0}) {
      Snapshot snapshot = model.at(from + share * (end - from));
      if (!model.jumps_depend_on_position()) snapshot.jump_rate.clear();
      snapshot.change.reset();
      const MomentEquations equations(snapshot, {0}, Vector(model.variables()), layout);
      rates.fastest = std::max(rates.fastest, equations.spectral_radius());
      for (const auto& mode : eigenvalues(matrix_of(snapshot.drift).rightCols(model.variables())))
        rates.modes.push_back(mode);
    }
    from = end;
  }
  // In Taylor's steps. The second term is for the factors, or else for the iteration.
  const double monomials = monomials_.count(layout.degree(0)),
               cost_of_radau = 5 + std::min(square(monomials) / 5000, 10.0);
  const double explicit_steps = rates_[0].fastest * from / taylor_step;
  is_implicit_ = model.depends_on_time() || explicit_steps > cost_of_radau * steps(0);
}

double Integration::moments(const PolynomialModel& model, int depth) {
  double sum = 0;
  for (int level = 0; level <= depth; ++level)
    sum += std::pow(model.alphabet().letters(), level) *
           Monomials::total(model.variables(), model.degree_of_a_letter() * (depth - level) +
                                                   model.degree_of_payoff());
  return sum;
}

double Integration::bytes(const PolynomialModel& model, int depth) {
  const Snapshot snapshot = model.at(0);
  const int n = model.variables(), step = model.degree_of_a_letter(),
            letters = model.alphabet().letters();
  // Moved to the start, a coefficient has up to three times its terms. A monomial meets each of the
  // coefficients of its own axes.
  double terms = 0;
  for (const auto* entries : {&snapshot.drift, &snapshot.diffusion})
    for (const Quadratic& entry : *entries) terms += 3.0 * double(entry.size());
  double entries = 0;
  for (int length = 0; length <= depth; ++length) {
    const int degree = step * (depth - length) + model.degree_of_payoff();
    const double suffixes = std::pow(letters, length), axes = std::min(1.0, double(degree) / n);
    if (length <= 2)
      entries += Monomials::total(n, degree) *
                 (suffixes + terms * std::pow(axes, 2 - length) *
                                 std::pow(double(letters) / n, length) * step * step);
    if (!snapshot.jump_rate.empty())
      entries += suffixes * Monomials::total(2 * n, degree) *
                 (model.jumps_depend_on_position() ? n + 1 : 1);
  }
  const double copies = model.depends_on_time() ? radau_stages : 1, room_to_grow = 2;
  return room_to_grow * copies * sizeof(MomentEquations::Entry) * entries +
         (4.0 * n + 100) * Monomials::total(n, highest_degree(model, depth)) +
         (3 * radau_stages + 1) * sizeof(double) * moments(model, depth);
}

double Integration::fastest() const {
  double fastest = 0;
  for (const Rates& rates : rates_) fastest = std::max(fastest, rates.fastest);
  return fastest;
}

MomentLayout Integration::layout_for(int first_letter, int end_letter) const {
  return {
      monomials_, model_.alphabet().letters(), depth_, model_.degree_of_a_letter(), first_letter,
      end_letter, model_.degree_of_payoff(),   parts_};
}

double Integration::implicit_step(const Rates& rates, double age) const {
  double step = std::max(radau_step / rates.fastest, grading * age);
  // A mode that turns or grows must be followed for as long as it lives.
  for (const std::complex<double>& mode : rates.modes)
    if (-mode.real() * age < e_folds)
      step = std::min(step, radau_step / (depth_ * model_.degree_of_a_letter() *
                                          std::hypot(mode.imag(), std::max(0.0, mode.real()))));
  return step;
}

Vector Integration::knots(int refinement) const {
  const double shortening = std::pow(refinement_ratio, refinement);
  Vector stops = times_, knots;
  std::sort(stops.begin(), stops.end());
  auto stop = stops.begin();
  double now = 0;
  for (std::size_t piece = 0; piece < rates_.size(); ++piece)
    for (const double from = now, end = model_.breaks()[piece]; now < end && stop != stops.end();) {
      const Rates& rates = rates_[piece];
      const double step = std::min(end - from, is_implicit_ ? implicit_step(rates, now - from)
                                                            : taylor_step / rates.fastest) /
                          shortening,
                   next_stop = std::min(end, *stop);
      now = step < (next_stop - now) * (1 - 1e-9) ? std::max(now + step, std::nextafter(now, end))
                                                  : next_stop;
      knots.push_back(now);
      if (now == *stop) ++stop;
      if (double(knots.size()) > most_steps * shortening * (is_implicit_ ? 1 : 100))
        refuse(
            "the process turns or grows too fast to be followed beyond t = {:.3g}; give earlier "
            "Times",
            now);
    }
  return knots;
}

Vector Integration::centre_for(const Vector& start) const {
  // About the start, a stiff drift is the small difference of two large terms for all but an
  // instant. One implicit step finds where it comes to rest, and is too short to move anything
  // slow.
  constexpr double share = 0.1, stiff = 100;
  if (model_.starts_stationary() && !model_.is_compact()) {
    const Dense drift = matrix_of(model_.at(0).drift);
    const Vector rest =
        to_vector(least_squares(-drift.rightCols(model_.variables()), drift.col(0)));
    return all_finite(rest) ? rest : start;
  }
  double step = share * model_.breaks().back();
  if (rates_[0].fastest * step < stiff) return start;
  for (const std::complex<double>& mode : rates_[0].modes)
    if (mode.real() > 0) step = std::min(step, share / mode.real());
  const int n = model_.variables();
  const Dense drift = step * matrix_of(model_.at(model_.breaks()[0] / 2).drift);
  return to_vector(
      least_squares(Dense::Identity(n, n) - drift.rightCols(n), view(start) + drift.col(0)));
}

Vector Integration::first_moments(const Vector& offset, const Vector& direction,
                                  const MomentLayout& layout) const {
  Vector moments(layout.offset(depth_ + 1));
  moments[0] = 1;
  for (int monomial = 1; parts_ * monomial < layout.rows(0); ++monomial) {
    const auto& [axis, power, lowered] = monomials_.factors(monomial)[0];
    for (int part = 0; part < parts_; ++part)
      moments[parts_ * monomial + part] = moments[parts_ * lowered + part] * offset[axis];
    if (!direction.empty())
      moments[parts_ * monomial + 1] += moments[parts_ * lowered] * direction[axis];
  }
  return moments;
}

void Integration::write(const Vector& moments, const MomentLayout& layout, const Vector& centre,
                        double time, double* signature) const {
  // The payoff in the rows of the moments. A derivative takes the product rule.
  std::map<int, double> payoff;
  for (int part = 0; part < parts_; ++part)
    for (const auto& [factor, i, j] :
         part + 1 == parts_ ? model_.payoff(time) : model_.change_of_payoff(time))
      for (const int a : {0, 1})
        for (const int b : {0, 1}) {
          if ((a == 1 && i < 0) || (b == 1 && j < 0)) continue;
          const int first = a == 1 ? monomials_.times_axis(0, i) : 0;
          payoff[parts_ * (b == 1 ? monomials_.times_axis(first, j) : first) + part] +=
              factor * (a == 0 && i >= 0 ? centre[i] : 1) * (b == 0 && j >= 0 ? centre[j] : 1);
        }

  const Words words(layout.letters, depth_);
  const std::size_t held = layout.columns(1);
  for (int level = layout.first_letter == 0 ? 0 : 1; level <= depth_; ++level)
    for (std::size_t column = 0, offset = layout.offset(level), end = layout.columns(level);
         column < end; ++column) {
      double& word =
          signature[words.offset(level) +
                    (level == 0 ? 0
                                : words.reversed(level, column / held * layout.letters +
                                                            layout.first_letter + column % held))];
      word = 0;
      for (const auto& [row, factor] : payoff)
        word += factor * moments[offset + row * end + column];
    }
}

void Integration::run(const Vector& start, const Run& run, Table& values, std::size_t point) const {
  const MomentLayout layout = layout_for(run.first_letter, run.end_letter);
  const Vector from_origin = difference(start, model_.origin()), shift = centre_for(from_origin);
  std::shared_ptr<const MomentEquations> equations;
  const auto equations_at = [&](double time) {
    if (equations && !model_.depends_on_time()) return equations;
    const Snapshot snapshot = model_.at(time);
    return equations = std::make_shared<MomentEquations>(
               run.is_disturbed ? disturbed(snapshot) : snapshot, model_.alphabet(), shift, layout);
  };

  Vector moments = first_moments(difference(from_origin, shift), run.direction, layout);
  if (model_.starts_stationary()) {
    Snapshot snapshot = run.is_disturbed ? disturbed(model_.at(0)) : model_.at(0);
    snapshot.killing_rate = 0;
    if (snapshot.change) {
      Snapshot change = *snapshot.change;
      change.killing_rate = 0;
      snapshot.change = std::make_shared<Snapshot>(std::move(change));
    }
    if (const int degree = make_stationary({snapshot, model_.alphabet(), shift, layout}, layout,
                                           model_.is_compact(), moments.data()))
      refuse(
          "Start density: this process has no stationary law with moments of degree {}; give "
          "Points{}",
          degree, degree > 2 ? ", or a lower Depth" : "");
  }
  double now = 0;
  for (const double next : knots(run.refinement)) {
    if (is_implicit_)
      take_radau_step(
          [&](double share) { return equations_at(share < 1 ? now + share * (next - now) : next); },
          layout, next - now, moments);
    else
      take_taylor_step(*equations_at(now), layout, next - now, moments);
    now = next;
    if (const auto time = std::find(times_.begin(), times_.end(), now); time != times_.end())
      write(moments, layout, shift, now, values.at(time - times_.begin(), point));
    if (!all_finite(moments))
      refuse(
          "the moments overflow double precision by t = {:.3g}; rescale the process, or lower the "
          "Depth or the Times",
          now);
  }
}

std::array<Table, 2> run_twice(const Integration& integration, int refinement,
                               const Problem& problem, const std::vector<Vector>& starts,
                               int threads, const Communicator& world,
                               const std::vector<Vector>& directions) {
  const int letters = problem.form.letters(), runs = 2 * static_cast<int>(starts.size()),
            workers = threads * world.size(), groups = std::min(letters, (workers - 1) / runs + 1);
  const Table zeros(problem.times.size(), starts.size(), problem.words().size());
  std::array<Table, 2> values{zeros, zeros};
  world.together([&] {
    parallel_parts(threads, [&](int thread) {
      for (int task = thread * world.size() + world.rank(); task < runs * groups; task += workers) {
        const int finer = task / groups / int(starts.size()),
                  point = task / groups % int(starts.size()), group = task % groups;
        integration.run(
            starts[point],
            {refinement + finer, finer == 0, letters * group / groups,
             letters * (group + 1) / groups, directions.empty() ? Vector() : directions[point]},
            values[finer], point);
      }
    });
  });
  for (Table& table : values) world.sum(table.values());
  return values;
}

}  // namespace sigfem
