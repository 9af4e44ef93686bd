#pragma once

#include "model/one_form.h"
#include "model/process.h"

namespace sigfem {

/// Independent centred Gaussian coordinates G with one covariance, which drive dX = b(t) dt + σ dG.
/// The process has σσᵀ as its diffusion, which is constant.
struct GaussianProcess {
  /// R(s, t), for each pair.
  Vector covariances(const Vector& s, const Vector& t) const;
  /// That of the increment between each pair of times.
  Vector variances(const Vector& from, const Vector& to) const;
  /// That of the increments over so many even steps.
  Matrix covariance_of_steps(int steps, double time) const;

  /// The power of the step with which the bias of a polyline begins, or 1 if that is less.
  double order_of_bias() const;

  /// One of them is empty. The covariance has s as its coordinate.
  Coefficients hurst, covariance;
  /// An increment over a short time h has about the variance h^2H. For a covariance this is found
  /// from its values, and is only known to the `doubt`; above 1 it tells how smooth the paths are.
  double exponent = 0.5, doubt = 0;
  /// That of its roughest part, which may be too faint to show in the other.
  double roughest = 0.5;
  /// Whether the letters see two coordinates of G or more, and so enclose areas.
  bool has_areas = false;
  Integrals integrals = Integrals::stratonovich;
  /// None for the limit.
  std::optional<int> polyline_steps;
};

/// The integrals of coefficients in t alone between each pair of times, a row for each.
Matrix integrals_in_time(const Coefficients& coefficients, const Vector& from, const Vector& to);

/// The letters of a Gaussian process, by channel: each is a fixed combination of the coordinates'
/// increments and of dt.
struct GaussianLetters {
  GaussianLetters(const Process& process, const OneForm& form, int ambient_dimension);

  /// A row for each channel, with the coefficient of dt last.
  Matrix rows;
  /// Between the channels, over that of G.
  Matrix covariance;
};

/// 0 and then the ends of so many even steps.
Vector even_times(int steps, double time);

}  // namespace sigfem
