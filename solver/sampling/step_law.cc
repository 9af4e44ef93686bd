#include "sampling/step_law.h"

#include <algorithm>
#include <cmath>

#include "geometry/metric.h"
#include "sampling/local_metric.h"

namespace sigfem {

namespace {

/// In the induced metric.
class DiffusionStep : public StepLaw {
 public:
  explicit DiffusionStep(const WalkDomain& domain) : StepLaw(domain) {
    if (domain.process.has_diffusion()) root_ = Matrix(domain.ambient, domain.ambient);
  }

  void start_at(const Spot& spot) override {
    spot_ = &spot;
    take_drift(spot);
    const int n = root_.rows();
    if (n == 0) return;
    domain_.process.diffusion().evaluate(spot.places(), root_[0]);
    for (int i = 0; i < n; ++i) domain_.project(spot, root_[i]);
    for (int i = 0; i < n; ++i)
      for (int j = 0; j < i; ++j) std::swap(root_[i][j], root_[j][i]);
    for (int i = 0; i < n; ++i) domain_.project(spot, root_[i]);
    take_lower_root(root_[0], n);
  }

  void colour(double* increment) const override {
    for (int i = root_.rows() - 1; i >= 0; --i) increment[i] = dot(root_[i], increment, i + 1);
    domain_.project(*spot_, increment);
  }

  double squared_noise(const Vector& v, double factor, const double* mean) const override {
    scratch_ = v;
    add(scratch_.data(), -factor, mean, domain_.ambient);
    const double squared = dot(scratch_, scratch_);
    for (int i = 0; i < root_.rows(); ++i) {
      const double rest = scratch_[i] - dot(root_[i], scratch_.data(), i);
      if (root_[i][i] == 0 && square(rest) > 1e-10 * squared) return infinity;
      scratch_[i] = root_[i][i] > 0 ? rest / root_[i][i] : 0;
    }
    return dot(scratch_, scratch_);
  }

  double log_determinant() const override {
    double sum = 0;
    for (int i = 0; i < root_.rows(); ++i)
      if (root_[i][i] > 0) sum += std::log(root_[i][i]);
    return sum;
  }

  double variance_along(const Vector& v) const override {
    if (root_.rows() == 0) return 1;
    std::fill(scratch_.begin(), scratch_.end(), 0.0);
    for (int i = 0; i < root_.rows(); ++i) add(scratch_.data(), v[i], root_[i], i + 1);
    return dot(scratch_, scratch_) / dot(v, v);
  }

  double largest_variance() const override { return domain_.process.top_diffusivity(); }

 private:
  const Spot* spot_ = nullptr;
  /// Lower triangular, if the process has a diffusion.
  Matrix root_;
};

/// Seen in the induced metric, the Brownian motion of another has the diffusion G⁻¹ and the drift
/// div(ρ G⁻¹) / 2ρ, with ρ = √det G.
class MetricStep : public StepLaw {
 public:
  explicit MetricStep(const WalkDomain& domain)
      : StepLaw(domain),
        metric_(*domain.manifold->metric()),
        here_(domain),
        beside_(domain),
        // On a surface, ρ G⁻¹ does not change with a conformal factor.
        nudged_(metric_.is_conformal && here_.frame().rows() == 2 ? 0 : 2 * here_.frame().rows()),
        positions_(static_cast<int>(nudged_.size()), domain.ambient),
        nudge_(share_nudged * domain.manifold->extent().diameter) {}

  void start_at(const Spot& spot) override {
    take_drift(spot);
    here_.move_to(spot);
    if (nudged_.empty()) return;
    for (int i = 0; i < positions_.rows(); ++i) {
      domain_.nudge(nudged_[i] = spot, along_frame(i, nudge_));
      std::copy(nudged_[i].x.begin(), nudged_[i].x.end(), positions_[i]);
    }
    const Matrix entries = metric_.at(positions_);
    for (int i = 0; i < positions_.rows(); ++i) {
      beside_.move_to(nudged_[i], entries[i]);
      beside_.raise(along_frame(i, 1));
      add(drift_, beside_.density() / here_.density() / (4 * nudge_), scratch_);
    }
    domain_.project(spot, drift_.data());
  }

  void colour(double* increment) const override { here_.whiten(increment); }

  double squared_noise(const Vector& v, double factor, const double* mean) const override {
    scratch_ = v;
    add(scratch_.data(), -factor, mean, domain_.ambient);
    return here_.squared_length(scratch_.data());
  }

  double log_determinant() const override { return -std::log(here_.density()); }

  double variance_along(const Vector& v) const override {
    here_.raise((scratch_ = v).data());
    return dot(scratch_, v) / dot(v, v);
  }

  double largest_variance() const override { return here_.largest_variance(); }

 private:
  /// Of the manifold's size, for central differences.
  static constexpr double share_nudged = 1e-5;

  /// Forwards and backwards along each vector of the frame in turn. It is left in `scratch_`.
  double* along_frame(int i, double length) const {
    for (int c = 0; c < domain_.ambient; ++c)
      scratch_[c] = (i % 2 == 0 ? length : -length) * here_.frame()[i / 2][c];
    return scratch_.data();
  }

  const Metric& metric_;
  LocalMetric here_, beside_;
  std::vector<Spot> nudged_;
  Matrix positions_;
  double nudge_;
};

}  // namespace

void StepLaw::take_drift(const Spot& spot) {
  if (!domain_.process.has_drift()) return std::fill(drift_.begin(), drift_.end(), 0.0);
  domain_.process.drift().evaluate(spot.places(), drift_.data());
  domain_.project(spot, drift_.data());
}

std::unique_ptr<StepLaw> make_step_law(const WalkDomain& domain) {
  if (domain.has_metric()) return std::make_unique<MetricStep>(domain);
  return std::make_unique<DiffusionStep>(domain);
}

}  // namespace sigfem
