#include "fitting/conditions.h"

#include <algorithm>
#include <cmath>

#include "support/eigen.h"

namespace sigfem {
namespace {

/// Fewer paths for each condition cannot tell their covariance, and the intervals get too narrow.
constexpr int paths_for_a_condition = 30, most_conditions = 100;
/// A word repeats others if they leave less than this of its spread. Rounding to single precision
/// leaves a hundredth of it.
constexpr double least_novelty = 1e-4;
/// What they leave is only the noise of the steps if it grows by more than this as those double.
constexpr double most_growth = 1.25;
/// A word's variance is known to √((kurtosis − 1)/paths). Where that is more than this, its tails
/// are too heavy for the sample, and it is used only if the constants need it.
constexpr double most_doubt = 0.2;

using Column = Eigen::VectorXd;

/// Gram and Schmidt's process on samples of variables, by which it finds their whitening.
class Whitening {
 public:
  struct Part {
    /// What the earlier variables leave of it, and that as a combination of all.
    Column rest, combination;
    /// Its standard deviation, and that over the size of the variable.
    double spread, novelty;
  };

  Part new_part_of(const Column& sample) const {
    const auto count = Eigen::Index(parts_.size());
    Part part{sample.array() - sample.mean(), Column::Unit(count + 1, count), 0, 0};
    for (const Part& earlier : parts_) {
      const double share = earlier.rest.dot(part.rest) / earlier.rest.squaredNorm();
      part.rest -= share * earlier.rest;
      part.combination.head(earlier.combination.size()) -= share * earlier.combination;
    }
    part.spread = part.rest.norm() / std::sqrt(double(sample.size() - count - 1));
    part.novelty = part.rest.norm() / std::max(sample.norm(), 1e-300);
    return part;
  }
  void add(Part part) { parts_.push_back(std::move(part)); }

  /// From the variables to independent ones of variance 1.
  Dense matrix() const {
    const auto count = Eigen::Index(parts_.size());
    Dense rows = Dense::Zero(count, count);
    for (Eigen::Index k = 0; k < count; ++k)
      rows.row(k).head(k + 1) = parts_[k].combination / parts_[k].spread;
    return rows;
  }

 private:
  std::vector<Part> parts_;
};

Column gaps_of(int word, const Matrix& rows, const Matrix& expected, const Observations& data) {
  return Column::NullaryExpr(rows.rows(), [&](Eigen::Index path) {
    return rows[int(path)][word] - expected[data.group_of[path]][word];
  });
}

double doubt_of_variance(const Column& centred) {
  const auto count = double(centred.size());
  return std::sqrt(
      std::max(0.0, centred.array().pow(4).sum() / square(centred.squaredNorm()) - 1 / count));
}

}  // namespace

Conditions::Conditions(const Observations& data, const Matrix& expected, int constants)
    : data_(&data), group_sizes_(data.groups.size()) {
  for (const int group : data.group_of) ++group_sizes_[group];
  const int needed = constants + 1,
            most =
                std::max(needed, std::min(data.paths() / paths_for_a_condition, most_conditions));
  Whitening fine, coarse;
  Vector scales;
  for (const int word : data.words) {
    if (int(words_.size()) == most) break;
    // A word that the start and the duration fix has a gap of rounding alone.
    const Column gaps = gaps_of(word, data.fine, expected, data);
    Whitening::Part own = fine.new_part_of(gaps),
                    of_coarse = coarse.new_part_of(gaps_of(word, data.coarse, expected, data));
    if (!(own.rest.norm() >
          least_novelty * std::max(gaps.norm(), view(data.fine).col(word).norm())) ||
        of_coarse.spread > most_growth * own.spread ||
        (int(words_.size()) >= needed && doubt_of_variance(own.rest) > most_doubt))
      continue;
    words_.push_back(word);
    scales.push_back(std::sqrt(data.paths()) / (gaps.array() - gaps.mean()).matrix().norm() *
                     std::sqrt(data.paths()));
    fine.add(std::move(own));
    if (of_coarse.novelty > least_novelty) coarse.add(std::move(of_coarse));
  }
  weights_ = to_matrix(Dense(view(scales).asDiagonal()));
}

void Conditions::decorrelate(const Matrix& expected, const std::vector<Matrix>& derivatives) {
  const Observations& data = *data_;
  const auto count = Eigen::Index(words_.size());
  Dense gaps(data.paths(), count);
  Whitening whitening;
  for (Eigen::Index k = 0; k < count; ++k) {
    gaps.col(k) = gaps_of(words_[k], data.signatures, expected, data);
    whitening.add(whitening.new_part_of(gaps.col(k)));
  }

  // Those of generalised least squares over the paths.
  const Dense root = whitening.matrix(), precision = root.transpose() * root;
  instruments_.clear();
  for (const Matrix& derivative : derivatives) {
    const Dense instrument = view(derivative)(Eigen::all, words_) * precision;
    Whitening::Part part = whitening.new_part_of(
        instrument(data.group_of, Eigen::all).cwiseProduct(gaps).rowwise().sum());
    // Derivatives are known to fewer digits than the words.
    constexpr double least_worth = 0.01;
    if (!(part.novelty > least_worth)) continue;
    whitening.add(std::move(part));
    instruments_.push_back(to_matrix(instrument));
  }
  weights_ = to_matrix(std::sqrt(data.paths()) * whitening.matrix());
}

Vector Conditions::terms(const double* signature, int group) const {
  Vector all;
  for (const int word : words_) all.push_back(signature[word]);
  for (const Matrix& instrument : instruments_)
    all.push_back(dot(instrument[group], all.data(), instrument.columns()));
  return all;
}

Vector Conditions::of_paths(const Matrix& rows) const {
  Vector mean(size());
  for (int path = 0; path < rows.rows(); ++path)
    add(mean, 1.0 / rows.rows(), terms(rows[path], data_->group_of[path]));
  return to_vector(view(weights_) * view(mean));
}

Vector Conditions::of_groups(const Matrix& rows) const {
  Vector mean(size());
  for (int group = 0; group < rows.rows(); ++group)
    add(mean, group_sizes_[group] / data_->paths(), terms(rows[group], group));
  return to_vector(view(weights_) * view(mean));
}

Matrix Conditions::contributions(const Matrix& expected) const {
  Dense all(data_->paths(), size());
  for (int path = 0; path < data_->paths(); ++path) {
    const int group = data_->group_of[path];
    all.row(path) =
        view(terms(difference(data_->signatures.row(path), expected.row(group)).data(), group));
  }
  all.rowwise() -= all.colwise().mean().eval();
  return to_matrix(all * view(weights_).transpose() / data_->paths());
}

}  // namespace sigfem
