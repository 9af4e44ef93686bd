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

/// The projection on the conditions that the constants leave over.
Dense left_over(const Matrix& slopes, const Matrix& response) {
  return Dense::Identity(slopes.rows(), slopes.rows()) - view(slopes) * view(response);
}

}  // namespace

Response::Response(const Matrix& slopes) : spare(slopes.rows()) {
  // The pseudo-inverse, with the columns scaled alike.
  const Column lengths = view(slopes).colwise().norm().cwiseMax(1 / widest_error);
  const Dense directions = view(slopes) * lengths.cwiseInverse().asDiagonal();
  const Spectrum spectrum = symmetric_spectrum(directions.transpose() * directions);
  Dense inverse = Dense::Zero(slopes.columns(), slopes.rows());
  Column freedom = Column::Zero(slopes.columns());
  for (int k = 0; k < slopes.columns(); ++k) {
    const Column axis = spectrum.vectors.row(k), change = axis.cwiseQuotient(lengths);
    const double value = spectrum.values[k];
    if (value < square(least_independence) || change.squaredNorm() > value * square(widest_error)) {
      freedom += axis.cwiseAbs2();
    } else {
      inverse += change * (directions * axis).transpose() / value;
      --spare;
    }
  }
  for (const double share : freedom) is_determined.push_back(share < most_freedom);
  matrix = to_matrix(inverse);
}

Matrix Response::covariance(const Matrix& slopes, const Vector& gaps,
                            const Contributions& pieces) const {
  // The conditions that are left over act as control variates.
  const Dense projection = left_over(slopes, matrix), unused = view(pieces.rows) * projection;
  const Column rest = projection * view(gaps);
  // Under a wrong model the gaps are no noise, and would swamp the rest.
  const Column noise = rest / std::max(1.0, rest.norm() / std::sqrt(4.0 * spare + 1));
  const double least_kept = 1.0 / pieces.rows.rows();
  const Dense of_pieces = ((1 - (unused * noise).array()) /
                           (1 - unused.rowwise().squaredNorm().array()).max(least_kept))
                              .matrix()
                              .asDiagonal() *
                          (view(pieces.rows) * view(matrix).transpose());
  Dense influences = Dense::Zero(pieces.clusters.back() + 1, matrix.rows());
  Column shares = Column::Zero(influences.rows());
  for (int piece = 0; piece < pieces.rows.rows(); ++piece) {
    influences.row(pieces.clusters[piece]) += of_pieces.row(piece);
    shares[pieces.clusters[piece]] += pieces.shares[piece];
  }
  influences.array().colwise() /= 1 - shares.array();
  return to_matrix(influences.transpose() * influences);
}

ModelTest Response::test(const Matrix& slopes, const Vector& gaps, const Vector& solver_error,
                         const Contributions& pieces) const {
  const Dense projection = left_over(slopes, matrix);
  const Column rest = projection * view(gaps), error = projection * view(solver_error);
  ModelTest test{std::min(rest.squaredNorm(), (rest + error).squaredNorm()), spare, std::nullopt};
  const double count = pieces.rows.rows(), spares = spare;
  if (spare > 0 && count > spares + 1) {
    const double skewness = skewness_of(std::sqrt(count) * view(pieces.rows) * projection);
    test.p_value = cdf(
        complement(boost::math::fisher_f(spares, count - spares),
                   test.statistic * (count - spares) / (count - 1) / (spares + skewness / count)));
  }
  return test;
}

}  // namespace sigfem
