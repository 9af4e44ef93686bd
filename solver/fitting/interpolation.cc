#include "fitting/interpolation.h"

#include <cmath>

#include "methods/polynomial/monomials.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

/// A row for each place, in coordinates that are centred and within ±1.
Dense vandermonde(const std::vector<Vector>& places, int degree) {
  Dense x(places.size(), places[0].size());
  for (Eigen::Index i = 0; i < x.rows(); ++i) x.row(i) = view(places[i]).transpose();
  x.rowwise() -= x.colwise().mean().eval();
  for (auto axis : x.colwise())
    if (const double width = axis.cwiseAbs().maxCoeff(); width > 0) axis /= width;
  const Monomials monomials(int(x.cols()), degree);
  Dense values = Dense::Ones(x.rows(), monomials.count(degree));
  for (int m = 1; m < values.cols(); ++m) {
    const Monomials::Factor& factor = monomials.factors(m).front();
    values.col(m) = values.col(factor.lowered).cwiseProduct(x.col(factor.axis));
  }
  return values;
}

}  // namespace

Interpolation Interpolation::none(const std::vector<Vector>& places) { return {places}; }

Interpolation Interpolation::in_time(const Vector& times, int count) {
  Interpolation result;
  if (int(times.size()) <= count) {
    for (const double time : times) result.nodes.push_back({time});
    return result;
  }
  const double low = std::sqrt(times.front()), high = std::sqrt(times.back());
  Vector roots(count);
  for (int k = 0; k < count; ++k) {
    roots[k] = low + (high - low) * square(std::sin(pi / 2 * k / (count - 1)));
    result.nodes.push_back({square(roots[k])});
    result.last_term.push_back((k % 2 == 0 ? 1.0 : -1.0) * (k == 0 || k == count - 1 ? 1 : 2) /
                               (count - 1));
  }
  // The barycentric formula, whose weights are those of the last term.
  result.weights = Matrix(int(times.size()), count);
  for (int i = 0; i < result.weights.rows(); ++i) {
    Eigen::Map<Eigen::VectorXd> row(result.weights[i], count);
    for (int k = 0; k < count; ++k) {
      const double gap = std::sqrt(times[i]) - roots[k];
      row[k] = result.last_term[k] / (gap == 0 ? 1e-100 : gap);
    }
    row /= row.sum();
  }
  return result;
}

Interpolation Interpolation::of_polynomials(const std::vector<Vector>& places, int degree) {
  constexpr double most_monomials = 500, rounding = 1e-11;
  if (Monomials::total(int(places[0].size()), degree) >
      std::min(most_monomials, double(places.size()) / 2))
    return none(places);
  // Each node is the place that those before it explain least, as in a pivoted QR.
  const Dense all = vandermonde(places, degree);
  Dense rest = all;
  std::vector<Eigen::Index> chosen;
  Interpolation result;
  for (Eigen::Index place = 0; Eigen::Index(chosen.size()) < all.cols() &&
                               rest.rowwise().norm().maxCoeff(&place) > rounding;) {
    const Eigen::VectorXd direction = rest.row(place).normalized();
    rest -= (rest * direction) * direction.transpose();
    chosen.push_back(place);
    result.nodes.push_back(places[place]);
  }
  result.weights =
      to_matrix(least_squares(all(chosen, Eigen::all).transpose(), all.transpose()).transpose());
  return result;
}

}  // namespace sigfem
