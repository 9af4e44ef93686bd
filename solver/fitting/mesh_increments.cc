#include "fitting/mesh_increments.h"

#include <algorithm>

#include "support/eigen.h"

namespace sigfem {
namespace {

/// Each is a solve's worth of values, and four follow a window's moments to a thousandth of their
/// change over the octave.
constexpr int durations_of_an_octave = 4;

/// The highest with few enough terms for the nodes to determine. −1 if none is needed.
int degree_for(const Tracks& paths, const Camera& camera, const Sites& sites) {
  constexpr int highest = 12;
  constexpr double most_terms = 84, nodes_for_a_term = 5;
  if (!camera.has_noise() && sites.sheets == 1) return -1;
  const double terms = std::min(most_terms, double(sites.count()) / nodes_for_a_term);
  int degree = 2;
  while (degree < highest && Monomials::total(int(paths.channels()), degree + 1) <= terms) ++degree;
  return degree;
}

}  // namespace

MeshIncrements::MeshIncrements(const Model& model, const Tracks& paths, const Camera& camera,
                               const std::vector<Window>& windows,
                               std::shared_ptr<const Sites> sites, const Context& context)
    : Increments(paths, camera, Spans(paths, windows, false, durations_of_an_octave), 2,
                 degree_for(paths, camera, *sites)),
      model_(model),
      context_(context),
      predictor_(model, spans_.durations, sites->locations, root_mean_square_step(paths), context),
      basis_(sites->positions.rows(), terms()) {
  sites_ = std::move(sites);
  const DenseMap x = view(sites_->positions);
  const double width = (x.colwise().maxCoeff() - x.colwise().minCoeff()).maxCoeff();
  set_basis(to_vector((x.colwise().maxCoeff() + x.colwise().minCoeff()) / 2),
            width > 0 ? width / 2 : 1);
  for (int site = 0; site < basis_.rows(); ++site)
    write_basis(sites_->positions[site], terms(), basis_[site]);
  regression_ = regression(terms());
}

Matrix MeshIncrements::regression(int count) const {
  // Many polynomials agree on a surface. The best changes little between a node and its site, since
  // that change is noise. The second weight settles what even that leaves open.
  constexpr double weight_of_changes = 0.1, weight_of_size = 1e-6;
  constexpr std::size_t enough_nodes = 10'000;
  const int sites = basis_.rows();
  if (count == 0) return {0, sites};
  const std::vector<Vector> nodes = nodes_of(paths_);
  const std::size_t stride = 1 + nodes.size() / enough_nodes;
  const int sampled = int(nodes.size() / stride);
  const Eigen::VectorXd roots =
      (view(sites_->sizes).replicate(sites_->sheets, 1) / double(nodes.size())).cwiseSqrt();
  Dense rows(sites + sampled + count, count);
  rows.topRows(sites) = roots.asDiagonal() * view(basis_).leftCols(count);
  for (int k = 0; k < sampled; ++k) {
    write_basis(nodes[k * stride].data(), count, &rows(sites + k, 0));
    rows.row(sites + k) -= view(basis_).row(sites_->of_node[k * stride]).head(count);
  }
  rows.middleRows(sites, sampled) *= weight_of_changes / std::sqrt(sampled);
  rows.bottomRows(count) = weight_of_size * Dense::Identity(count, count);
  // The rest makes up for any error of the polynomial, so the normal equations serve.
  return to_matrix(solve_positive(rows.transpose() * rows,
                                  rows.topRows(sites).transpose() * roots.asDiagonal()));
}

Prediction MeshIncrements::as_seen(const Table& words, const Constants& constants,
                                   const Matrix& regression, int sheets) const {
  const std::vector<int>& axes = camera_.axes;
  const int n = layout_.n, letters = sites_->sheets == 1 ? n : n + 1, sites = sites_->count(),
            count = regression.rows();
  const double variance = square(Camera::value_of(camera_.noise, constants));
  Prediction polynomials, rests;
  for (int span = 0; span < spans_.size(); ++span) {
    Matrix moments(basis_.rows(), layout_.size());
    for (int site = 0; site < moments.rows(); ++site) {
      const double *first = words.at(span, sheets == 1 ? site % sites : site) + 1,
                   *second = first + letters, share = blur(constants, span);
      for (int a = 0; a < n; ++a) {
        moments[site][a] = first[axes[a]];
        for (int b = 0; b <= a; ++b)
          moments[site][layout_.pair(a, b)] = (1 - share) * (second[axes[a] * letters + axes[b]] +
                                                             second[axes[b] * letters + axes[a]]) +
                                              share * first[axes[a]] * first[axes[b]];
      }
      add_noise(variance, 1, moments[site]);
    }
    Dense coefficients = Dense::Zero(terms(), layout_.size()), rest = view(moments);
    if (count > 0) {
      coefficients.topRows(count) = view(regression) * view(moments);
      rest -= view(basis_) * coefficients;
    }
    const Matrix unbiased = without_noise(to_matrix(coefficients), variance);
    polynomials.insert(polynomials.end(), unbiased.entries().begin(), unbiased.entries().end());
    Dense mean(sites + 1, layout_.size());
    mean.topRows(sites) = (rest.topRows(sites) + rest.bottomRows(sites)) / 2;
    mean.row(sites) = view(sites_->sizes).transpose() * mean.topRows(sites) / sum_of(sites_->sizes);
    rests.insert(rests.end(), mean.data(), mean.data() + mean.size());
  }
  polynomials.insert(polynomials.end(), rests.begin(), rests.end());
  polynomials.push_back(variance);
  return polynomials;
}

Prediction MeshIncrements::predict(const Guess& guess) {
  const Constants constants = guess.constants();
  return as_seen(predictor_.at(constants), constants, regression_, sites_->sheets);
}

std::optional<std::vector<Prediction>> MeshIncrements::derivatives(const Guess& guess) {
  // The camera's part is smooth and exact, so a difference along the solver's derivative serves.
  constexpr double step = 1e-6;
  const Prediction here = predict(guess);
  const Table words = predictor_.at(guess.constants());
  std::vector<Prediction> all;
  for (Table& moved : predictor_.derivatives(guess)) {
    moved.values() = scaled(step, std::move(moved.values()));
    add(moved.values(), 1, words.values());
    const Prediction there =
        as_seen(moved, guess.moved(all.size(), step).constants(), regression_, sites_->sheets);
    all.push_back(scaled(1 / step, difference(there, here)));
  }
  return all;
}

std::optional<Prediction> MeshIncrements::disturbed(const Guess& guess) {
  const Constants constants = guess.constants();
  return as_seen(predictor_.disturbed(constants), constants, regression_, sites_->sheets);
}

std::optional<Prediction> MeshIncrements::less_corrected(const Guess& guess) {
  if (terms() == 0) return std::nullopt;
  const Constants constants = guess.constants();
  return as_seen(predictor_.at(constants), constants,
                 regression(monomials_.count(degree_in_the_start_ - 2)), 1);
}

std::unique_ptr<Increments> MeshIncrements::for_windows(const std::vector<Window>& windows) const {
  auto other = std::make_unique<MeshIncrements>(model_, paths_, camera_, windows, sites_, context_);
  other->predictor_.refine_as(predictor_);
  return other;
}

}  // namespace sigfem
