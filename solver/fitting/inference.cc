#include "fitting/inference.h"

#include <boost/math/distributions/fisher_f.hpp>
#include <cmath>

#include "support/eigen.h"

namespace sigfem {
namespace {

/// Derivatives are known to about the usual tolerance, so a combination of them that is shorter
/// than this may be none.
constexpr double least_independence = 1e-4;
/// A constant is determined if less than this share of it lies in directions that the data do not
/// see.
constexpr double most_freedom = 1e-3;

using Column = Eigen::VectorXd;

/// Mardia's skewness and Móri's, summed, for rows of independent variables of variance 1. Over the
/// number of paths, it is what the mean of Hotelling's T² exceeds that of normal data by.
double skewness_of(const Dense& all) {
  constexpr Eigen::Index most_paths = 4000;
  const Dense rows = all.topRows(std::min(most_paths, all.rows()));
  double sum = (rows.transpose() * rows.rowwise().squaredNorm()).squaredNorm();
  for (const auto& column : rows.colwise())
    sum += (rows.transpose() * (column.asDiagonal() * rows)).squaredNorm();
  return sum / square(double(rows.rows()));
}

}  // namespace

Inference::Inference(const Matrix& jacobian, const Vector& sizes, const Vector& gaps,
                     const Matrix& contributions) {
  // The pseudo-inverse, with the columns scaled alike.
  const DenseMap slopes = view(jacobian), paths = view(contributions);
  const Column lengths = slopes.colwise().norm().cwiseMax(1 / widest_error);
  const Dense directions = slopes * lengths.cwiseInverse().asDiagonal();
  const Spectrum spectrum = symmetric_spectrum(directions.transpose() * directions);
  Dense inverse = Dense::Zero(slopes.cols(), slopes.rows());
  Column freedom = Column::Zero(slopes.cols());
  degrees_of_freedom = jacobian.rows();
  for (Eigen::Index k = 0; k < slopes.cols(); ++k) {
    const Column axis = spectrum.vectors.row(k), change = axis.cwiseQuotient(lengths);
    const double value = spectrum.values[k];
    if (value < square(least_independence) || change.squaredNorm() > value * square(widest_error)) {
      freedom += axis.cwiseAbs2();
    } else {
      inverse += change * (directions * axis).transpose() / value;
      --degrees_of_freedom;
    }
  }
  for (const double share : freedom) is_determined.push_back(share < most_freedom);
  response = to_matrix(view(sizes).asDiagonal() * inverse);

  // The conditions that the constants leave over act as control variates.
  const Dense left_over = Dense::Identity(slopes.rows(), slopes.rows()) - slopes * inverse,
              spare = paths * left_over;
  const Column rest = left_over * view(gaps);
  const auto count = double(paths.rows());
  const Column leverages = spare.rowwise().squaredNorm().array() + 1 / count;
  // Under a wrong model the gaps are no noise, and would swamp the rest.
  const Column noise = rest / std::max(1.0, rest.norm() / std::sqrt(4.0 * degrees_of_freedom + 1));
  const Dense influences = ((1 - (spare * noise).array()) / (1 - leverages.array()).max(1 / count))
                               .matrix()
                               .asDiagonal() *
                           (paths * view(response).transpose());
  covariance = to_matrix(influences.transpose() * influences);

  statistic = rest.squaredNorm();
  if (const double spares = degrees_of_freedom; spares > 0)
    p_value = cdf(complement(boost::math::fisher_f(spares, count - spares),
                             statistic / (spares + skewness_of(std::sqrt(count) * spare) / count)));
}

}  // namespace sigfem
