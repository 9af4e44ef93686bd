#include "methods/polynomial/transitions.h"

#include <algorithm>
#include <cmath>

#include "methods/polynomial/stationary.h"
#include "support/eigen.h"
#include "support/errors.h"

namespace sigfem {
namespace {

/// On each piece of time the coefficients are polynomials that so many nodes determine.
constexpr int nodes_of_a_piece = 15;
/// Magnus's method of order 4 then follows them to about six digits.
constexpr double steps_of_a_piece = 64, most_magnus_steps = 1024;

double chebyshev_node(int k) { return square(std::sin(pi / 2 * k / (nodes_of_a_piece - 1))); }

Matrix dense_generator(const MomentEquations& equations) {
  const auto& [starts, entries] = equations.generator();
  const int size = int(starts.size()) - 1;
  Matrix generator(size, size);
  for (int row = 0; row < size; ++row)
    for (std::size_t k = starts[row]; k < starts[row + 1]; ++k)
      generator[row][entries[k].monomial] += entries[k].value;
  return generator;
}

}  // namespace

Transitions::Transitions(const PolynomialModel& model, const Monomials& monomials, int degree,
                         const Vector& centre)
    : layout_{monomials, model.alphabet().letters(), 0, 1, 0, 1, degree},
      first_(model.at(model.breaks()[0] / 2)),
      alphabet_(model.alphabet()),
      shift_(difference(centre, model.origin())),
      is_gaussian_(first_.jump_rate.empty()) {
  for (const Quadratic& entry : first_.diffusion)
    for (const QuadraticTerm& term : entry) is_gaussian_ = is_gaussian_ && term.degree() == 0;
  if (!model.depends_on_time()) {
    generators_ = {{dense_generator({first_, alphabet_, shift_, layout_})}};
    return;
  }
  breaks_ = {0};
  for (const double end : model.breaks()) {
    // A coefficient may jump at the ends.
    constexpr double inset = 1e-9;
    std::vector<Matrix>& piece = generators_.emplace_back();
    for (int k = 0; k < nodes_of_a_piece; ++k) {
      const double share = std::clamp(chebyshev_node(k), inset, 1 - inset);
      piece.push_back(dense_generator(
          {model.at(breaks_.back() + share * (end - breaks_.back())), alphabet_, shift_, layout_}));
    }
    breaks_.push_back(end);
  }
}

Matrix Transitions::generator_at(std::size_t piece, double time) const {
  const double share = (time - breaks_[piece]) / (breaks_[piece + 1] - breaks_[piece]);
  Matrix sum(generators_[piece][0].rows(), generators_[piece][0].columns());
  for (int k = 0; k < nodes_of_a_piece; ++k) {
    double weight = 1;  // Lagrange's
    for (int other = 0; other < nodes_of_a_piece; ++other)
      if (other != k)
        weight *= (share - chebyshev_node(other)) / (chebyshev_node(k) - chebyshev_node(other));
    add(sum.entries(), weight, generators_[piece][k].entries());
  }
  return sum;
}

Matrix Transitions::change(double from, double to) const {
  const DenseMap first = view(generators_[0][0]);
  if (breaks_.empty()) return to_matrix(exp_less_one((to - from) * first));
  Dense total = Dense::Zero(first.rows(), first.cols());
  for (std::size_t piece = std::upper_bound(breaks_.begin(), breaks_.end(), from) - breaks_.begin();
       piece < breaks_.size() && breaks_[piece - 1] < to; ++piece) {
    const double start = std::max(from, breaks_[piece - 1]),
                 length = std::min(to, breaks_[piece]) - start,
                 pace = std::max(steps_of_a_piece / (breaks_[piece] - breaks_[piece - 1]),
                                 view(generators_[piece - 1][0]).diagonal().cwiseAbs().maxCoeff());
    const int steps = int(std::clamp(std::ceil(length * pace), 1.0, most_magnus_steps));
    const double h = length / steps, gauss = std::sqrt(3.0) / 6;
    for (int step = 0; step < steps; ++step) {
      const Dense early = view(generator_at(piece - 1, start + h * (step + 0.5 - gauss))),
                  late = view(generator_at(piece - 1, start + h * (step + 0.5 + gauss))),
                  own = exp_less_one(h / 2 * (early + late) +
                                     gauss * h * h / 2 * (late * early - early * late));
      total = (total + own + own * total).eval();
    }
  }
  return to_matrix(total);
}

std::vector<bool> Transitions::axes_that_count() const {
  std::vector<bool> counts(layout_.monomials.variables());
  for (const auto* entries : {&first_.drift, &first_.diffusion, &first_.jump_rate,
                              &first_.jump_mean, &first_.jump_covariance})
    for (const Quadratic& entry : *entries)
      for (const QuadraticTerm& term : entry)
        for (const int axis : {term.i, term.j})
          if (axis >= 0) counts[axis] = true;
  return counts;
}

Vector Transitions::stationary_moments(const std::vector<bool>& axes) const {
  Vector moments(layout_.rows(0));
  moments[0] = 1;
  if (const int degree = make_stationary({first_, alphabet_, shift_, layout_}, layout_, false,
                                         moments.data(), axes))
    refuse(
        "the hidden factors have no stationary law with moments of degree {}; start from constants "
        "that pull them back",
        degree);
  return moments;
}

}  // namespace sigfem
