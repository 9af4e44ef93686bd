#include "fitting/hidden_factors.h"

#include <algorithm>

#include "methods/method.h"
#include "support/eigen.h"
#include "support/stop.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// The filter runs on through the pieces, so they need only be long enough to be nearly normal.
constexpr int shortest_piece = 20;
/// The test sets each error against the mean of those before it, over so many steps.
constexpr std::array<double, 3> memories{1, 8, 64};

/// Kalman's filter, with observations taken one at a time.
class Filter {
 public:
  explicit Filter(int size) : mean(size), covariance(size, size), n_(size), work_(size + 1, size) {}

  /// The recurrence is its matrix less the identity, its constant term and its covariance.
  void advance(const double* recurrence) {
    const double *constant = recurrence + n_ * n_, *noise = constant + n_;
    for (int i = 0; i < n_; ++i) {
      work_[n_][i] = constant[i] + dot(recurrence + i * n_, mean.data(), n_);
      for (int k = 0; k < n_; ++k)
        work_[i][k] = covariance[i][k] + dot(recurrence + i * n_, covariance[k], n_);
    }
    add(mean.data(), 1, work_[n_], n_);
    for (int i = 0; i < n_; ++i)
      for (int k = 0; k <= i; ++k)
        covariance[i][k] = covariance[k][i] =
            noise[i * n_ + k] + work_[i][k] + dot(work_[i], recurrence + k * n_, n_);
  }

  /// Returns the error of its prediction, and the variance of that.
  std::pair<double, double> observe(int row, double value, double noise) {
    const double error = value - mean[row], variance = covariance[row][row] + noise;
    if (!(variance > 0)) return {0, 0};
    double* gain = work_[n_];
    std::copy_n(covariance[row], n_, gain);
    add(mean.data(), error / variance, gain, n_);
    for (int i = 0; i < n_; ++i) add(covariance[i], -gain[i] / variance, gain, n_);
    return {error, variance};
  }

  Vector mean;
  Matrix covariance;

 private:
  int n_;
  Matrix work_;
};

}  // namespace

HiddenFactors::HiddenFactors(Model model, const Tracks& paths, Camera camera,
                             const std::vector<Unknown>& unknowns)
    : PiecewiseConditions(paths, Windows(paths, {1}, shortest_piece, true)),
      model_(std::move(model)),
      camera_(std::move(camera)),
      spans_(paths, windows_.all, false, Spans::most_nodes),
      centre_(model_.pose(model_.description).free->ambient_dimension()),
      monomials_(int(centre_.size()), 4),
      counts_(centre_.size()) {
  find_structure(unknowns);
  const Vector of_paths = centre_of(paths);
  for (std::size_t c = 0; c < of_paths.size(); ++c)
    if (counts_[camera_.axes[c]]) centre_[camera_.axes[c]] = of_paths[c];
  size_ = monomials_.count(degree_) - 1;
  for (int row = 0; row < size_; ++row) {
    const auto& factors = monomials_.factors(row + 1);
    if (std::all_of(factors.begin(), factors.end(), [&](const Monomials::Factor& factor) {
          return std::count(camera_.axes.begin(), camera_.axes.end(), factor.axis) > 0;
        }))
      seen_.push_back(row);
  }
  if (camera_.has_blur() || (camera_.has_noise() && degree_ > 1))
    refuse(
        "observed: hidden factors take no exposure, and noise only where the diffusion is uniform "
        "and there are no jumps; leave it out");
}

void HiddenFactors::find_structure(const std::vector<Unknown>& unknowns) {
  // A first guess of 0 may hide a term, so each constant is moved in turn.
  std::vector<Constants> trials{model_.description.constants};
  for (const Unknown& unknown : unknowns)
    for (const double shift : {-0.01, 0.01}) {
      double& value = trials.emplace_back(trials[0]).at(unknown.name);
      value += shift * (value != 0 ? value : 1);
    }
  for (const Constants& constants : trials) {
    const auto found = if_possible([&] { return transitions_at(constants); });
    if (!found) continue;
    if (!found->is_gaussian()) degree_ = 2;
    const std::vector<bool> own = found->axes_that_count();
    for (std::size_t axis = 0; axis < own.size(); ++axis)
      counts_[axis] = counts_[axis] || own[axis];
  }
}

Transitions HiddenFactors::transitions_at(const Constants& constants) const {
  return {PolynomialModel(model_.at(constants)), monomials_, 2 * degree_, centre_};
}

bool HiddenFactors::is_of_state(int monomial) const {
  const auto& factors = monomials_.factors(monomial);
  return std::all_of(factors.begin(), factors.end(),
                     [&](const Monomials::Factor& factor) { return counts_[factor.axis]; });
}

Prediction HiddenFactors::predict(const Guess& guess) {
  const Constants constants = guess.constants();
  const Transitions transitions = transitions_at(constants);
  noise_ = transitions.noise();
  const Vector stationary = transitions.stationary_moments(counts_);
  const auto covariance_of = [&](const Vector& moments) {
    return Dense(Dense::NullaryExpr(size_, size_, [&](Eigen::Index i, Eigen::Index k) {
      return moments[monomials_.times(int(i) + 1, int(k) + 1)] - moments[i + 1] * moments[k + 1];
    }));
  };
  const Dense spread = covariance_of(stationary);

  Prediction all;
  const auto append = [&](const Dense& part) {
    all.insert(all.end(), part.data(), part.data() + part.size());
  };
  for (const double duration : spans_.durations) {
    const Matrix change = transitions.change(0, duration);
    Dense step = view(change).block(1, 1, size_, size_);
    // A higher monomial with a coordinate that is counted from the last node starts at 0.
    for (int k = monomials_.variables(); k < size_; ++k)
      if (!is_of_state(k + 1)) step.col(k) = -Eigen::VectorXd::Unit(size_, k);
    const Dense whole = step + Dense::Identity(size_, size_);
    append(step);
    append(view(change).block(1, 0, size_, 1));
    const Dense noise =
        covariance_of(to_vector(view(stationary) + view(change) * view(stationary))) -
        whole * spread * whole.transpose();
    if (!is_covariance(to_vector(noise),
                       noise.cwiseAbs().maxCoeff() + spread.cwiseAbs().maxCoeff()))
      refuse("Constants: the diffusion is negative where the hidden factors go; start from others");
    append(noise);
  }
  append(view(stationary).segment(1, size_));
  append(spread);
  all.push_back(square(Camera::value_of(camera_.noise, constants)));
  return all;
}

HiddenFactors::Innovations HiddenFactors::filter(const Prediction& prediction) const {
  const int n = monomials_.variables(), length = size_ * (2 * size_ + 1);
  const double *first = &prediction[std::size_t(spans_.size()) * length], noise = prediction.back();
  Innovations found{Matrix(int(windows_.all.size()), int(seen_.size())), {}};
  found.variances = found.errors;
  Filter state(size_);
  Vector y(n), values(size_ + 1, 1), mixed(length);
  const auto read = [&](int path, int node, int last) {
    for (std::size_t c = 0; c < camera_.axes.size(); ++c) {
      const int axis = camera_.axes[c];
      y[axis] =
          paths_.node(path, node)[c] - (counts_[axis] ? centre_[axis] : paths_.node(path, last)[c]);
    }
    for (int m = 1; m <= size_; ++m)
      values[m] = values[monomials_.factors(m)[0].lowered] * y[monomials_.factors(m)[0].axis];
  };
  for (int index = 0; index < found.errors.rows(); ++index) {
    const Window& window = windows_.all[index];
    if (window.from == 0) {
      std::copy_n(first, size_, state.mean.begin());
      std::copy_n(first + size_, size_ * size_, state.covariance[0]);
      read(window.path, 0, 0);
      for (const int row : seen_)
        if (is_of_state(row + 1))
          state.observe(row, values[row + 1], noise);
        else
          state.covariance[row][row] = noise;
    }
    const Spans::Mixture mixture = spans_.of(index, duration_of(paths_, window));
    std::fill(mixed.begin(), mixed.end(), 0);
    for (int k = 0; k < mixture.count; ++k)
      add(mixed.data(), mixture.weights[k], &prediction[std::size_t(mixture.first + k) * length],
          length);
    state.advance(mixed.data());
    read(window.path, window.to, window.from);
    for (std::size_t k = 0; k < seen_.size(); ++k)
      std::tie(found.errors[index][k], found.variances[index][k]) =
          state.observe(seen_[k], values[seen_[k] + 1], noise);
    for (const int axis : camera_.axes)
      if (!counts_[axis]) state.mean[axis] -= y[axis];
  }
  return found;
}

std::vector<HiddenFactors::Innovations> HiddenFactors::filter(
    const std::vector<Prediction>& predictions) const {
  stop_if_asked();
  std::vector<Innovations> all(predictions.size());
  parallel_parts(int(all.size()), [&](int k) { all[k] = filter(predictions[k]); });
  return all;
}

PiecewiseConditions::Counts HiddenFactors::take_weights(const Linearised& model, bool with_tests) {
  const std::vector<Innovations> all = filter(model.with_steps());
  const DenseMap errors = view(all[0].errors), variances = view(all[0].variances);
  const Dense precisions = (variances.array() > 0).select(variances.cwiseInverse(), 0);
  const Matrix none(all[0].errors.rows(), all[0].errors.columns());
  // Those of the normal likelihood. Where squares are filtered they already tell the variances, and
  // their own squares would only add heavy tails.
  weights_.clear();
  for (std::size_t k = 1; k < all.size(); ++k)
    weights_.push_back(
        {to_matrix((errors - view(all[k].errors)).cwiseProduct(precisions) / Linearised::tiny_step),
         degree_ > 1
             ? none
             : to_matrix((view(all[k].variances) - variances).cwiseProduct(precisions.cwiseAbs2()) /
                         (2 * Linearised::tiny_step))});
  const int essential = int(weights_.size());
  if (!with_tests) return {essential, essential};

  for (int column = 0; column < none.columns(); ++column) {
    Matrix& own = weights_.emplace_back(Innovations{none, none}).errors;
    for (int index = 0; index < none.rows(); ++index)
      own[index][column] = std::sqrt(precisions(index, column));
  }
  for (const double memory : memories)
    for (int column = 0; column < none.columns(); ++column) {
      Matrix& own = weights_.emplace_back(Innovations{none, none}).errors;
      double mean = 0;
      for (int index = 0; index < none.rows(); ++index) {
        if (windows_.all[index].from == 0) mean = 0;
        const double root = std::sqrt(precisions(index, column));
        own[index][column] = mean * root;
        mean += (errors(index, column) * root - mean) / memory;
      }
    }
  return {essential, int(weights_.size())};
}

Matrix HiddenFactors::sums(const std::vector<Prediction>& predictions) const {
  const int count = int(weights_.size()), width = int(seen_.size());
  Matrix rows(windows_.pieces(), count * int(predictions.size()));
  int column = 0;
  for (const Innovations& own : filter(predictions)) {
    const Matrix excess = to_matrix(view(own.errors).cwiseAbs2() - view(own.variances));
    for (const Innovations& weights : weights_) {
      for (int piece = 0; piece < rows.rows(); ++piece) {
        const int first = windows_.firsts[piece],
                  size = (windows_.firsts[piece + 1] - first) * width;
        rows[piece][column] = dot(weights.errors[first], own.errors[first], size) +
                              dot(weights.variances[first], excess[first], size);
      }
      ++column;
    }
  }
  return rows;
}

Vector HiddenFactors::bias(const Guess& /*guess*/, const Prediction& prediction) {
  return Vector(gaps({prediction}).columns());
}

void HiddenFactors::describe(const Guess& guess, const Prediction& prediction, Fitted& fitted) {
  const int n = int(camera_.axes.size());
  fitted.lengths = {1};
  for (const int row : seen_) {
    std::vector<int>& word = fitted.words.emplace_back();
    for (const auto& [axis, power, lowered] : monomials_.factors(row + 1))
      word.insert(
          word.end(), power,
          int(std::find(camera_.axes.begin(), camera_.axes.end(), axis) - camera_.axes.begin()));
  }

  const Innovations own = filter(prediction);
  const int stride = 1 + own.errors.rows() / Fitted::most_residuals;
  fitted.residuals = Matrix(own.errors.rows() / stride, n);
  for (int row = 0; row < fitted.residuals.rows(); ++row)
    for (int c = 0; c < n; ++c)
      if (const double variance = own.variances[row * stride][c]; variance > 0)
        fitted.residuals[row][c] = own.errors[row * stride][c] / std::sqrt(variance);

  const SampledWindows sample(paths_);
  const Spans spans(paths_, sample.all, false, Spans::most_nodes);
  const Transitions transitions = transitions_at(guess.constants());
  const Vector stationary = transitions.stationary_moments(counts_);
  const IncrementLayout layout{n, 2};
  Matrix means(spans.size(), 2 * n);
  for (int span = 0; span < spans.size(); ++span) {
    const Matrix polynomials = increments_from(transitions.change(0, spans.durations[span]),
                                               monomials_, layout, camera_.axes);
    for (int k = 0; k < 2 * n; ++k) {
      means[span][k] = k < n ? 0 : 2 * prediction.back();
      for (int m = 0; m < polynomials.rows(); ++m)
        means[span][k] += stationary[m] * polynomials[m][layout.power(k % n, 1 + k / n)];
    }
  }
  fitted.means = sample.means(paths_, [&](int index, double* out) {
    const Spans::Mixture mixture = spans.of(index, duration_of(paths_, sample.all[index]));
    std::fill_n(out, 2 * n, 0);
    for (int k = 0; k < mixture.count; ++k)
      add(out, mixture.weights[k], means[mixture.first + k], 2 * n);
  });
}

}  // namespace sigfem
