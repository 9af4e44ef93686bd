#include "fitting/step_conditions.h"

#include <algorithm>

#include "support/eigen.h"
#include "support/stop.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// The sums that only test the model, in the order of their use. A residual is multiplied by
/// something that was known before it. Then come the mean of each coordinate's residual, and those
/// of level 2 between neighbouring coordinates.
enum Test {
  step_by_last_step,
  size_by_last_size,
  step_by_place,
  size_by_place,
  step_by_cube,
  size_by_square,
  step_by_square,
  size_alone,
  third_power,
  fourth_power,
  general_tests
};

/// With fewer numbers the means of the third and fourth powers are too skewed for the test, and so
/// they are for steps with a larger excess kurtosis.
constexpr std::size_t fewest_for_powers = 5000;
constexpr double most_kurtosis = 0.3;

/// Σ_j h_j m_j, where h are the coefficients of Hermite's polynomial of (δ − mean) / spread, and m
/// the moments of δ, from level 0.
double hermite_of(int degree, double mean, double spread, const double* moments) {
  // Each step of the recurrence gives E[δ^j He_k] for one j fewer.
  std::array<double, IncrementLayout::highest_degree + 1> older{}, last{};
  std::copy_n(moments, degree + 1, last.begin());
  for (int k = 0; k < degree; ++k) {
    for (int j = 0; j < degree - k; ++j)
      older[j] = (last[j + 1] - mean * last[j]) / spread - k * older[j];
    std::swap(older, last);
  }
  return last[0];
}

}  // namespace

/// What one window after another adds to the sums. Each thread needs its own.
class StepConditions::Summand {
 public:
  Summand(const StepConditions& conditions, const std::vector<Prediction>& predictions)
      : all_(conditions),
        layout_(conditions.increments_->layout()),
        n_(layout_.n),
        before_(*conditions.increments_, addresses(conditions.weights_)),
        expected_(*conditions.increments_, addresses(predictions)),
        predictions_(int(predictions.size())),
        precision_(n_, n_),
        half_(n_, n_),
        weights_(int(conditions.weights_.derivatives.size()), layout_.pair(n_, 0)),
        spreads_(n_),
        step_(n_),
        seen_(layout_.size()),
        gap_(layout_.size()) {}

  /// The sums of one prediction come after those of another.
  void add_to(int index, double* sums) {
    const Window& window = all_.windows_.all[index];
    const int anchor = window.from - (all_.traits_.has_camera ? 1 : 0);
    before_.read(index, window, anchor);
    expected_.read(index, window, window.from);
    find_precision();
    find_weights();
    for (int a = 0; a < n_; ++a)
      step_[a] = all_.paths_.node(window.path, window.to)[a] -
                 all_.paths_.node(window.path, window.from)[a];
    layout_.write(step_.data(), seen_.data());
    for (int p = 0; p < predictions_; ++p, sums += all_.count_) {
      for (int k = 0; k < layout_.size(); ++k) gap_[k] = seen_[k] - expected_[p][k];
      for (int k = 0; k < weights_.rows(); ++k)
        sums[all_.of_length_[window.kind] + k] += dot(weights_[k], gap_.data(), weights_.columns());
      if (window.kind > 0) continue;
      for (int k = 3; k <= layout_.degree && all_.traits_.has_jumps; ++k)
        for (int a = 0; a < n_; ++a)
          sums[all_.of_powers_ + (k - 3) * n_ + a] += hermite(a, k, gap_.data(), 0);
      if (all_.count_ > all_.of_tests_) add_tests(index, anchor, sums + all_.of_tests_);
    }
  }

  /// Of the last window and prediction.
  double residual(int a) const { return gap_[a] / spreads_[a]; }

 private:
  static std::vector<const Prediction*> addresses(const std::vector<Prediction>& predictions) {
    std::vector<const Prediction*> all;
    all.reserve(predictions.size() + 1);
    for (const Prediction& prediction : predictions) all.push_back(&prediction);
    return all;
  }
  static std::vector<const Prediction*> addresses(const Linearised& model) {
    std::vector<const Prediction*> all = addresses(model.derivatives);
    all.insert(all.begin(), &model.prediction);
    return all;
  }

  /// The inverse of the step's covariance, by Gauss and Jordan. A direction with no variance gets
  /// no weight.
  void find_precision() {
    constexpr double share_across_a_surface = 0.3, least_share = 1e-8;
    const double *mean = before_[0], noise = all_.weights_.prediction.back();
    Matrix& c = precision_;
    double trace = 0;
    for (int a = 0; a < n_; ++a) {
      for (int b = 0; b < n_; ++b) c[a][b] = mean[layout_.pair(a, b)] - mean[a] * mean[b];
      trace += std::max(0.0, c[a][a]);
    }
    for (int a = 0; a < n_; ++a) {
      c[a][a] = std::max(c[a][a], noise) +
                (all_.traits_.is_curved ? share_across_a_surface * trace / n_ : 0);
      spreads_[a] = c[a][a] > 0 ? std::sqrt(c[a][a]) : infinity;
    }
    for (int a = 0; a < n_; ++a) {
      const double inverse = 1 / std::max({c[a][a], noise, least_share * square(spreads_[a])});
      c[a][a] = 1;
      for (int b = 0; b < n_; ++b) c[a][b] *= inverse;
      for (int row = 0; row < n_; ++row)
        if (row != a) add(c[row], -std::exchange(c[row][a], 0), c[a], n_);
    }
  }

  /// With P that inverse, the score is ∂μᵀP(δ − μ) + ½ tr(P ∂C P ((δ − μ)(δ − μ)ᵀ − C)).
  void find_weights() {
    const double* mean = before_[0];
    for (int k = 0; k < weights_.rows(); ++k) {
      const double* change = before_[k + 1];
      double* weights = weights_[k];
      std::fill(half_.entries().begin(), half_.entries().end(), 0);
      for (int a = 0; a < n_; ++a) {
        weights[a] = dot(precision_[a], change, n_);
        for (int b = 0; b < n_; ++b)
          add(half_[a], change[layout_.pair(a, b)] - change[a] * mean[b] - mean[a] * change[b],
              precision_[b], n_);
      }
      for (int a = 0; a < n_; ++a)
        for (int b = 0; b <= a; ++b) {
          double entry = 0;
          for (int c = 0; c < n_; ++c) entry += precision_[a][c] * half_[c][b];
          weights[layout_.pair(a, b)] = a == b ? entry / 2 : entry;
          weights[a] -= entry * mean[b];
          if (a != b) weights[b] -= entry * mean[a];
        }
    }
  }

  /// Of one coordinate, for moments whose empty word is `one`.
  double hermite(int a, int degree, const double* moments, double one) const {
    std::array<double, IncrementLayout::highest_degree + 1> powers{one};
    for (int k = 1; k <= degree; ++k) powers[k] = moments[layout_.power(a, k)];
    return hermite_of(degree, before_[0][a], spreads_[a], powers.data());
  }

  void add_tests(int index, int anchor, double* sums) const {
    const Window& window = all_.windows_.all[index];
    const double *mean = before_[0], *place = all_.places_[index];
    double size = 0, last_size = 0, far = 0;
    for (int a = 0; a < n_; ++a) {
      const double z = residual(a), own_size = hermite(a, 2, gap_.data(), 0);
      if (anchor > 0 && !all_.traits_.has_memory) {
        constexpr double bound = 3;  // which keeps an outlier from being the whole sum
        const double last = std::clamp((all_.paths_.node(window.path, anchor)[a] -
                                        all_.paths_.node(window.path, anchor - 1)[a] - mean[a]) /
                                           spreads_[a],
                                       -bound, bound);
        sums[step_by_last_step] += z * last;
        last_size += (square(last) - 1) / n_;
      }
      size += own_size;
      far += (square(place[a]) - 1) / n_;
      sums[step_by_place] += z * place[a];
      sums[size_by_place] += own_size * place[a];
      sums[step_by_square] += z * (square(place[a]) - 1);
      sums[step_by_cube] += z * place[a] * (square(place[a]) - 2);
      if (layout_.degree >= 4 && all_.windows_.all.size() * n_ >= fewest_for_powers &&
          std::abs(hermite(a, 4, mean, 1)) < most_kurtosis) {
        sums[third_power] += hermite(a, 3, gap_.data(), 0);
        sums[fourth_power] += hermite(a, 4, gap_.data(), 0);
      }
      double* own = sums + general_tests + 3 * a;
      own[0] += z;
      if (a == 0) continue;
      own[1] += own_size - hermite(a - 1, 2, gap_.data(), 0);
      own[2] += (gap_[layout_.pair(a, a - 1)] - mean[a] * gap_[a - 1] - mean[a - 1] * gap_[a]) /
                (spreads_[a] * spreads_[a - 1]);
    }
    sums[size_alone] += size;
    sums[size_by_last_size] += size * std::tanh(last_size);
    sums[size_by_square] += size * std::tanh(far);
  }

  const StepConditions& all_;
  IncrementLayout layout_;
  int n_;
  /// The moments that give the weights, with their derivatives; and those of the predictions.
  Increments::Reader before_, expected_;
  int predictions_;
  Matrix precision_, half_, weights_;
  Vector spreads_, step_, seen_, gap_;
};

StepConditions::StepConditions(const Tracks& paths, Windows windows,
                               std::unique_ptr<Increments> increments, Traits traits)
    : PiecewiseConditions(paths, std::move(windows)),
      increments_(std::move(increments)),
      traits_(traits) {}

std::vector<Prediction> StepConditions::derivatives(const Guess& guess,
                                                    const Prediction& prediction) {
  if (auto own = increments_->derivatives(guess)) return std::move(*own);
  return differences(guess, prediction, increments_->noise);
}

PiecewiseConditions::Counts StepConditions::take_weights(const Linearised& model, bool with_tests) {
  weights_ = model;
  const IncrementLayout& layout = increments_->layout();
  const int constants = int(model.derivatives.size());
  count_ = 0;
  of_length_.clear();
  int essential = 0;
  for (std::size_t kind = 0; kind < windows_.lengths.size(); ++kind) {
    of_length_.push_back(count_);
    count_ += constants;
    // Two lengths tell noise from diffusion, and one more tells both from memory.
    if (kind == std::min<std::size_t>(traits_.has_memory ? 2 : 1, windows_.lengths.size() - 1)) {
      of_powers_ = count_;
      essential = count_ += traits_.has_jumps ? (layout.degree - 2) * layout.n : 0;
    }
  }
  of_tests_ = count_;
  if (with_tests) {
    find_places();
    count_ += general_tests + 3 * layout.n;
  }
  return {essential, count_, traits_.has_jumps};
}

void StepConditions::find_places() {
  // Against the mean of a whole random walk the test would have Dickey and Fuller's law. A mean
  // that forgets restores the usual one (Kostakis, Magdalinos and Stamatogiannis, Rev. Financ.
  // Stud. 28).
  constexpr double memories = 30, bound = 2.5;
  const int n = int(paths_.channels());
  const double memory = double(steps_of(paths_)) / memories;
  places_ = Matrix(int(windows_.all.size()), n);
  Vector mean(n), variance(n);
  double seen = 0;
  for (int index = 0; index < places_.rows(); ++index) {
    const Window& window = windows_.all[index];
    const int anchor = window.from - (traits_.has_camera ? 1 : 0);
    if (window.kind > 0 || anchor < 0 || traits_.has_memory) continue;
    const double rate = 1 / std::min(++seen, std::max(2.0, memory));
    for (int a = 0; a < n; ++a) {
      const double offset = paths_.node(window.path, anchor)[a] - mean[a];
      mean[a] += rate * offset;
      variance[a] = (1 - rate) * (variance[a] + rate * square(offset));
      if (variance[a] > 0)
        places_[index][a] = std::clamp(offset / std::sqrt(variance[a]), -bound, bound);
    }
  }
}

Matrix StepConditions::sums(const std::vector<Prediction>& predictions) const {
  Matrix rows(windows_.pieces(), count_ * int(predictions.size()));
  stop_if_asked();
  parallel_ranges(rows.rows(), 1 + rows.rows() / (4 * thread_count()), [&](int first, int end) {
    Summand summand(*this, predictions);
    for (int piece = first; piece < end; ++piece)
      for (int index = windows_.firsts[piece]; index < windows_.firsts[piece + 1]; ++index)
        summand.add_to(index, rows[piece]);
  });
  return rows;
}

Vector StepConditions::bias(const Guess& guess, const Prediction& prediction) {
  const Matrix both = gaps({prediction, increments_->less_corrected(guess).value_or(prediction)});
  return difference(both.row(1), both.row(0));
}

void StepConditions::describe(const Guess& guess, const Prediction& prediction, Fitted& fitted) {
  const IncrementLayout& layout = increments_->layout();
  const int n = layout.n;
  fitted.lengths = windows_.lengths;
  for (int k = 1; k <= (traits_.has_jumps ? layout.degree : 2); ++k)
    for (int a = 0; a < n; ++a)
      for (int b = k == 2 ? 0 : a; b <= a; ++b) {
        std::vector<int> word(k, a);
        word[0] = b;
        fitted.words.push_back(word);
      }

  const std::vector<Prediction> alone{prediction};
  const Matrix rows = sums(alone);
  const auto products = view(rows).col(of_tests_ + step_by_last_step);
  const auto steps =
      double(std::count_if(windows_.all.begin(), windows_.all.end(),
                           [](const Window& one) { return one.kind == 0 && one.from > 0; }));
  if (products.norm() > 0) {
    fitted.serial_correlation = products.sum() / (n * steps);
    fitted.serial_z = products.sum() / products.norm();
  }

  Summand summand(*this, alone);
  Vector unused(count_), residuals;
  for (int index = 0; index < int(windows_.all.size());
       index += 1 + int(steps) / Fitted::most_residuals) {
    if (windows_.all[index].kind > 0) continue;
    summand.add_to(index, unused.data());
    for (int a = 0; a < n; ++a) residuals.push_back(summand.residual(a));
  }
  fitted.residuals = to_matrix(DenseMap(residuals.data(), Eigen::Index(residuals.size()) / n, n));

  const SampledWindows sample(paths_);
  const std::unique_ptr<Increments> longer = increments_->for_windows(sample.all);
  const Prediction own = longer->predict(guess);
  Increments::Reader reader(*longer, {&own});
  fitted.means = sample.means(paths_, [&](int index, double* out) {
    reader.read(index, sample.all[index], sample.all[index].from);
    for (int k = 0; k < 2 * n; ++k) out[k] = reader[0][layout.power(k % n, 1 + k / n)];
  });
}

}  // namespace sigfem
