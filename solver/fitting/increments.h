#pragma once

#include "fitting/conditions.h"
#include "fitting/sites.h"
#include "fitting/windows.h"
#include "methods/polynomial/monomials.h"

namespace sigfem {

/// Which moments of a window's increment δ are held, in this order: δ_a, then δ_a δ_b for b ≤ a,
/// and then δ_a^k for k from 3 to the degree. They are the words that its two ends alone give.
struct IncrementLayout {
  int pair(int a, int b) const {
    return n + std::max(a, b) * (std::max(a, b) + 1) / 2 + std::min(a, b);
  }
  /// For k from 1.
  int power(int a, int k) const {
    return k == 1 ? a : k == 2 ? pair(a, a) : pair(n, 0) + (k - 3) * n + a;
  }
  int size() const { return pair(n, 0) + (degree - 2) * n; }
  /// Those of one increment.
  void write(const double* step, double* out) const;

  static constexpr int highest_degree = 8;
  int n, degree;
};

/// The moments of the increments of some windows, as a camera sees them. With noise a window's true
/// start is unknown, so they are unbiased estimates from the start that was seen.
///
/// A prediction has a polynomial in that start for each span. On a mesh it also has what that
/// leaves over at each site. Its last entry is the variance of the noise.
class Increments {
 public:
  virtual ~Increments() = default;

  /// As for Conditions.
  virtual Prediction predict(const Guess& guess) = 0;
  /// None if the predictions are exact but for this `noise`, so that differences serve.
  virtual std::optional<std::vector<Prediction>> derivatives(const Guess& /*guess*/) {
    return std::nullopt;
  }
  double noise = 0;
  virtual std::optional<Prediction> disturbed(const Guess& /*guess*/) { return std::nullopt; }
  virtual bool refine() { return false; }
  /// With a lower order of the corrections for the camera; none if those are exact.
  virtual std::optional<Prediction> less_corrected(const Guess& /*guess*/) { return std::nullopt; }
  /// The same for other windows.
  virtual std::unique_ptr<Increments> for_windows(const std::vector<Window>& windows) const = 0;

  const IncrementLayout& layout() const { return layout_; }
  const Spans& spans() const { return spans_; }

  /// Evaluates several predictions at one place after another. Each thread needs its own.
  class Reader {
   public:
    /// The predictions must outlive it.
    Reader(const Increments& increments, std::vector<const Prediction*> predictions);
    /// For a window's period of time, but from any node of its path; or, for −1, the mean over all.
    void read(int window, const Window& own, int node);
    const double* operator[](int prediction) const { return moments_[prediction]; }

   private:
    const Increments& increments_;
    std::vector<const Prediction*> predictions_;
    /// The monomials that any of them has, and their values.
    std::vector<int> used_;
    Vector basis_;
    Matrix moments_;
  };

 protected:
  /// The paths must outlive it.
  Increments(const Tracks& paths, Camera camera, Spans spans, int degree, int degree_in_the_start);

  /// Takes the monomials about a centre, in units of a length.
  void set_basis(Vector centre, double unit);
  /// The first so many monomials at a position.
  void write_basis(const double* x, int count, double* values) const;
  int terms() const { return monomials_.count(degree_in_the_start_); }
  /// Turns polynomials, which are the columns, into their unbiased estimates from a noisy start.
  /// That is exp(−σ²Δ/2).
  Matrix without_noise(Matrix polynomials, double variance) const;
  /// The share of a window's variance that an exposure leaves out (Berglund, Phys. Rev. E 82,
  /// 2010).
  double blur(const Constants& constants, int span) const;
  /// Adds the noise of both ends to one row of moments, whose empty word is `one`.
  void add_noise(double variance, double one, double* moments) const;

  const Tracks& paths_;
  Camera camera_;
  Spans spans_;
  IncrementLayout layout_;
  int degree_in_the_start_;
  Monomials monomials_;
  Vector centre_;
  double unit_ = 1;
  /// Null with no mesh.
  std::shared_ptr<const Sites> sites_;

 private:
  /// The number of each path's first node among all.
  std::vector<int> first_nodes_{0};
  Vector mean_basis_;
};

}  // namespace sigfem
