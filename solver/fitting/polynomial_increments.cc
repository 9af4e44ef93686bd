#include "fitting/polynomial_increments.h"

#include <algorithm>

#include "support/threads.h"

namespace sigfem {

Vector centre_of(const Tracks& paths) {
  Vector centre;
  for (std::size_t c = 0; c < paths.channels(); ++c) {
    double low = infinity, high = -infinity;
    for (std::size_t path = 0; path < paths.paths(); ++path)
      for (std::size_t node = 0; node < paths.length(path); ++node) {
        low = std::min(low, paths.node(path, node)[c]);
        high = std::max(high, paths.node(path, node)[c]);
      }
    centre.push_back(std::max(low, -high) > high - low ? (low + high) / 2 : 0);
  }
  return centre;
}

Matrix increments_from(const Matrix& change, const Monomials& monomials,
                       const IncrementLayout& layout, const std::vector<int>& axes) {
  const int terms = monomials.count(layout.degree);
  Matrix found(terms, layout.size()), sizes = found;
  // δ = Y − y is multiplied out. The terms with no Y cancel those that `change` leaves out.
  const auto add_product = [&](int column, const std::vector<int>& factors) {
    for (unsigned chosen = 1; chosen < 1U << factors.size(); ++chosen) {
      int later = 0, now = 0, degree = 0;
      double sign = 1;
      for (std::size_t k = 0; k < factors.size(); ++k) {
        const bool is_later = (chosen >> k & 1) != 0;
        int& monomial = is_later ? later : now;
        monomial = monomials.times_axis(monomial, axes[factors[k]]);
        degree += is_later ? 1 : 0;
        sign *= is_later ? 1 : -1;
      }
      for (int m = 0; m < monomials.count(degree); ++m) {
        found[monomials.times(m, now)][column] += sign * change[later][m];
        sizes[monomials.times(m, now)][column] += std::abs(change[later][m]);
      }
    }
  };
  for (int a = 0; a < layout.n; ++a) {
    for (int b = 0; b < a; ++b) add_product(layout.pair(a, b), {a, b});
    for (int k = 1; k <= layout.degree; ++k) add_product(layout.power(a, k), std::vector(k, a));
  }
  // What is left of terms that cancel would be multiplied by powers of a start that may be far out.
  constexpr double rounding = 1e-14;
  for (std::size_t k = 0; k < found.entries().size(); ++k)
    if (std::abs(found.entries()[k]) < rounding * sizes.entries()[k]) found.entries()[k] = 0;
  return found;
}

PolynomialIncrements::PolynomialIncrements(Model model, const Tracks& paths, const Camera& camera,
                                           const std::vector<Window>& windows, int degree)
    : Increments(
          paths, camera,
          Spans(paths, windows, PolynomialModel(model.pose(model.description)).depends_on_time(),
                Spans::most_nodes),
          degree, degree),
      model_(std::move(model)) {
  model_.description.times = {spans_.horizon()};
  set_basis(centre_of(paths), 1);
}

Prediction PolynomialIncrements::predict(const Guess& guess) {
  const Constants constants = guess.constants();
  const Problem problem = model_.at(constants);
  const Transitions transitions(PolynomialModel(problem), monomials_, layout_.degree, centre_);
  noise = transitions.noise();
  const double variance = square(Camera::value_of(camera_.noise, constants));
  const std::size_t size = std::size_t(terms()) * layout_.size();
  Prediction all(spans_.size() * size + 1, variance);
  parallel_ranges(spans_.size(), 1, [&](int first, int end) {
    for (int span = first; span < end; ++span) {
      const double start = spans_.starts[span], share = blur(constants, span);
      Matrix own = increments_from(transitions.change(start, start + spans_.durations[span]),
                                   monomials_, layout_, camera_.axes);
      for (int a = 0; a < layout_.n && share > 0; ++a)
        for (int b = 0; b <= a; ++b) {
          for (int m = 0; m < terms(); ++m) own[m][layout_.pair(a, b)] *= 1 - share;
          for (int m = 0; m < monomials_.count(1); ++m)
            for (int k = 0; k < monomials_.count(1); ++k)
              own[monomials_.times(m, k)][layout_.pair(a, b)] += share * own[m][a] * own[k][b];
        }
      for (int m = 0; m < terms(); ++m) add_noise(variance, m == 0 ? 1 : 0, own[m]);
      std::copy_n(without_noise(std::move(own), variance)[0], size, &all[span * size]);
    }
  });
  return all;
}

}  // namespace sigfem
