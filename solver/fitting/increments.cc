#include "fitting/increments.h"

#include <algorithm>

namespace sigfem {

void IncrementLayout::write(const double* step, double* out) const {
  for (int a = 0; a < n; ++a) {
    out[a] = step[a];
    for (int b = 0; b <= a; ++b) out[pair(a, b)] = step[a] * step[b];
    for (int k = 3; k <= degree; ++k) out[power(a, k)] = out[power(a, k - 1)] * step[a];
  }
}

Increments::Increments(const Tracks& paths, Camera camera, Spans spans, int degree,
                       int degree_in_the_start)
    : paths_(paths),
      camera_(std::move(camera)),
      spans_(std::move(spans)),
      layout_{int(paths.channels()), degree},
      degree_in_the_start_(degree_in_the_start),
      monomials_(layout_.n, std::max(2, degree_in_the_start)) {
  for (std::size_t path = 0; path < paths.paths(); ++path)
    first_nodes_.push_back(first_nodes_.back() + int(paths.length(path)));
}

void Increments::set_basis(Vector centre, double unit) {
  centre_ = std::move(centre);
  unit_ = unit;
  mean_basis_.assign(terms(), 0);
  Vector values(terms());
  const auto steps = double(steps_of(paths_));
  for (std::size_t path = 0; path < paths_.paths(); ++path)
    for (std::size_t node = 0; node + 1 < paths_.length(path); ++node) {
      write_basis(paths_.node(path, node), terms(), values.data());
      add(mean_basis_.data(), 1 / steps, values.data(), terms());
    }
}

void Increments::write_basis(const double* x, int count, double* values) const {
  if (count > 0) values[0] = 1;
  for (int m = 1; m < count; ++m) {
    const Monomials::Factor& factor = monomials_.factors(m).front();
    values[m] = values[factor.lowered] * (x[factor.axis] - centre_[factor.axis]) / unit_;
  }
}

Matrix Increments::without_noise(Matrix polynomials, double variance) const {
  Matrix term = polynomials;
  for (int order = 1; 2 * order <= degree_in_the_start_ && variance > 0; ++order) {
    Matrix next(term.rows(), term.columns());
    for (int m = 0; m < term.rows(); ++m)
      for (const auto& [axis, power, lowered] : monomials_.factors(m))
        for (const Monomials::Factor& again : monomials_.factors(lowered))
          if (again.axis == axis)
            add(next[again.lowered], -variance / square(unit_) / (2 * order) * power * again.power,
                term[m], term.columns());
    term = std::move(next);
    add(polynomials.entries(), 1, term.entries());
  }
  return polynomials;
}

double Increments::blur(const Constants& constants, int span) const {
  return Camera::value_of(camera_.exposure, constants) / (3 * spans_.durations[span]);
}

void Increments::add_noise(double variance, double one, double* moments) const {
  for (int a = 0; a < layout_.n; ++a)
    for (int k = layout_.degree; k >= 2; --k) {
      double factor = 1;  // C(k, j) times the moment j of a normal of twice the variance
      for (int j = 2; j <= k; j += 2) {
        factor *= (k - j + 2) * (k - j + 1) * 2 * variance / j;
        moments[layout_.power(a, k)] += factor * (j == k ? one : moments[layout_.power(a, k - j)]);
      }
    }
}

Increments::Reader::Reader(const Increments& increments, std::vector<const Prediction*> predictions)
    : increments_(increments),
      predictions_(std::move(predictions)),
      moments_(int(predictions_.size()), increments.layout_.size()) {
  // A process that is the same everywhere has the constant alone.
  const int terms = increments.terms(), size = moments_.columns();
  std::vector<bool> is_used(terms);
  for (const Prediction* prediction : predictions_)
    for (int at = 0; at < increments.spans_.size() * terms * size; ++at)
      if ((*prediction)[at] != 0) is_used[at / size % terms] = true;
  for (int m = 0; m < terms; ++m)
    if (is_used[m]) used_.push_back(m);
  basis_.resize(used_.empty() ? 0 : used_.back() + 1);
}

void Increments::Reader::read(int window, const Window& own, int node) {
  const Increments& all = increments_;
  const Spans::Mixture mixture = all.spans_.of(window, duration_of(all.paths_, own));
  if (node >= 0)
    all.write_basis(all.paths_.node(own.path, node), int(basis_.size()), basis_.data());
  const Vector& basis = node >= 0 ? basis_ : all.mean_basis_;
  const std::size_t size = moments_.columns(), terms = all.terms();
  std::fill(moments_.entries().begin(), moments_.entries().end(), 0);
  for (int k = 0; k < mixture.count; ++k) {
    const std::size_t span = mixture.first + k;
    for (int p = 0; p < moments_.rows(); ++p) {
      const double* numbers = predictions_[p]->data();
      for (const int m : used_)
        add(moments_[p], mixture.weights[k] * basis[m], numbers + (span * terms + m) * size,
            int(size));
      if (!all.sites_) continue;
      const std::size_t sites = all.sites_->count(),
                        place = node >= 0 ? all.sites_->of_node[all.first_nodes_[own.path] + node]
                                          : sites;
      add(moments_[p], mixture.weights[k],
          numbers + (all.spans_.size() * terms + span * (sites + 1) + place) * size, int(size));
    }
  }
}

}  // namespace sigfem
