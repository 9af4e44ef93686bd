#include "fitting/piecewise_conditions.h"

#include "fitting/whitening.h"
#include "methods/method.h"
#include "support/eigen.h"
#include "support/errors.h"

namespace sigfem {
namespace {

/// Derivatives are known to about this share, so a sum that differs from earlier ones by less may
/// be the same. One that is not essential must add more to be worth its noisy weight.
constexpr double least_novelty = 1e-4, worthwhile_novelty = 0.05;
/// Fewer pieces for each condition cannot tell their covariance. The test allows for that, and the
/// constants would lose by it.
constexpr int pieces_for_a_condition = 10, pieces_for_a_test = 4;

}  // namespace

Matrix PiecewiseConditions::centred(Matrix rows) const {
  const Vector totals = to_vector(view(rows).colwise().sum());
  for (int piece = 0; piece < rows.rows(); ++piece)
    add(rows[piece], -windows_.shares[piece], totals.data(), rows.columns());
  return rows;
}

std::vector<int> PiecewiseConditions::fewest_needed(const Linearised& model, const Matrix& rows,
                                                    int essential) const {
  const Vector totals = to_vector(view(sums(model.with_steps())).colwise().sum());
  const DenseMap all(totals.data(), Eigen::Index(model.derivatives.size() + 1), rows.columns());
  // A row for each sum, in its standard errors, and the columns scaled alike.
  Dense slopes =
      (all.bottomRows(all.rows() - 1).rowwise() - all.row(0)).transpose().topRows(essential);
  for (int k = 0; k < essential; ++k)
    if (const double error = view(rows).col(k).norm(); error > 0) slopes.row(k) /= error;
  for (auto column : slopes.colwise()) column.normalize();
  std::vector<int> needed;
  for (const double least : {worthwhile_novelty, least_novelty})
    for (int k = 0; k < essential; ++k) {
      if (!(slopes.row(k).norm() > least)) continue;
      const Eigen::VectorXd direction = slopes.row(k).normalized();
      slopes -= (slopes * direction).eval() * direction.transpose();
      needed.push_back(k);
    }
  return needed;
}

void PiecewiseConditions::weigh(const Linearised& model, Purpose purpose) {
  const Counts counts = take_weights(model, purpose == Purpose::test);
  const Matrix raw = sums({model.prediction}), rows = centred(raw);
  const int most =
      rows.rows() / (purpose == Purpose::test ? pieces_for_a_test : pieces_for_a_condition);
  Whitening whitening;
  std::vector<int> kept;
  for (const int k : counts.are_heavy&& purpose != Purpose::test
                         ? fewest_needed(model, rows, counts.essential)
                         : all_indices(counts.all)) {
    const bool is_essential = k < counts.essential;
    if (!is_essential && (purpose == Purpose::first_guess || whitening.size() >= most)) break;
    constexpr double rounding = 1e-12;
    Whitening::Part part = whitening.new_part_of(to_vector(view(rows).col(k)));
    // A sum that scatters as earlier ones do says nothing new, unless its mean differs from theirs.
    if (purpose == Purpose::test && !is_essential && !(part.novelty > worthwhile_novelty)) {
      constexpr double clear_gap = 6;
      double total = view(raw).col(k).sum();
      for (std::size_t earlier = 0; earlier < kept.size(); ++earlier)
        total += part.combination[earlier] * view(raw).col(kept[earlier]).sum();
      const double error = worthwhile_novelty * view(raw).col(k).norm();
      if (std::abs(total) > clear_gap * error) {
        part.spread = error / std::sqrt(rows.rows());
        whitening.add(std::move(part));
        kept.push_back(k);
      }
      continue;
    }
    if (!(part.novelty > (is_essential ? least_novelty : worthwhile_novelty) &&
          norm(part.rest) > rounding * view(raw).col(k).norm()))
      continue;
    whitening.add(std::move(part));
    kept.push_back(k);
  }
  if (kept.empty())
    refuse(
        "no word varies from window to window with any constant; give paths that are random, and "
        "start from a diffusion of about the right size");
  Dense all = Dense::Zero(whitening.size(), counts.all);
  all(Eigen::all, kept) = view(whitening.matrix()) / std::sqrt(rows.rows());
  whitening_ = to_matrix(all);
}

Matrix PiecewiseConditions::gaps(const std::vector<Prediction>& predictions) const {
  const Vector totals = to_vector(view(sums(predictions)).colwise().sum());
  return to_matrix(DenseMap(totals.data(), Eigen::Index(predictions.size()), whitening_.columns()) *
                   view(whitening_).transpose());
}

Contributions PiecewiseConditions::contributions(const Prediction& prediction) const {
  return {to_matrix(view(centred(sums({prediction}))) * view(whitening_).transpose()),
          windows_.clusters, windows_.shares};
}

}  // namespace sigfem
