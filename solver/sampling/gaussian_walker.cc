#include "sampling/gaussian_walker.h"

#include "support/eigen.h"
#include "support/errors.h"

namespace sigfem {

GaussianWalker::GaussianWalker(const Problem& problem, double time, Vector start)
    : problem_(problem),
      span_(time),
      start_(std::move(start)),
      letters_(problem.process, problem.form, int(start_.size())),
      root_of_diffusion_(identity_matrix(int(start_.size()))) {
  if (!problem.process.has_diffusion()) return;
  root_of_diffusion_.entries() = problem.process.diffusion().at(start_);
  take_lower_root(root_of_diffusion_[0], int(start_.size()));
}

const GaussianWalker::Law& GaussianWalker::law_of(int steps) {
  if (const auto known = laws_.find(steps); known != laws_.end()) return known->second;
  constexpr int most_steps = 4096;
  if (steps > most_steps)
    refuse("an exact sample of {} steps would take too long; give at most {}", steps, most_steps);
  Law law{problem_.gaussian->covariance_of_steps(steps, span_), Matrix(steps, int(start_.size()))};
  if (problem_.gaussian->hurst.empty()) {
    // The steps of a smooth process are too nearly dependent for Cholesky's method.
    const Spectrum spectrum = symmetric_spectrum(view(law.root));
    law.root = to_matrix(spectrum.vectors.transpose() *
                         view(spectrum.values).cwiseMax(0).cwiseSqrt().asDiagonal());
  } else {
    take_lower_root(law.root[0], steps);
  }
  if (const Vector times = even_times(steps, span_); problem_.process.has_drift())
    law.means = integrals_in_time(problem_.process.drift(), {times.begin(), times.end() - 1},
                                  {times.begin() + 1, times.end()});
  return laws_[steps] = std::move(law);
}

std::array<double, path_lanes> GaussianWalker::walk(std::vector<Noise>& noises, long steps,
                                                    int coarsening, Batch& batch) {
  const int fine = int(steps) * coarsening, n = int(start_.size());
  const Law& law = law_of(fine);
  Dense normals(fine, path_lanes * n);
  for (int lane = 0; lane < path_lanes; ++lane)
    normals.middleCols(lane * n, n) =
        Eigen::Map<const Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>>(
            noises[lane].normals(fine), fine, n)
            .cast<double>();
  const Dense noise = view(law.root) * normals;

  const Alphabet& alphabet = problem_.form.alphabet();
  std::array<Vector, path_lanes> increments;
  Vector move(n + 1);
  for (int lane = 0; lane < path_lanes; ++lane) {
    Vector x = start_;
    if (nodes != nullptr) (*nodes)[lane] = x;
    for (int first = 0; first < fine; first += coarsening) {
      std::fill(move.begin(), move.end(), 0);
      for (int k = first; k < first + coarsening; ++k)
        for (int c = 0; c < n; ++c)
          move[c] += law.means[k][c] + dot(root_of_diffusion_[c], &noise(k, lane * n), c + 1);
      move[n] = span_ / double(steps);
      for (int letter = 0; letter < alphabet.letters(); ++letter) {
        const int channel = alphabet.channel_of(letter);
        increments[lane].push_back(channel < 0 ? move[n]
                                               : dot(letters_.rows[channel], move.data(), n + 1));
      }
      if (nodes == nullptr) continue;
      add(x.data(), 1, move.data(), n);
      (*nodes)[lane].insert((*nodes)[lane].end(), x.begin(), x.end());
    }
  }
  batch.reset();
  batch.take_steps(increments, alphabet);
  return {};
}

}  // namespace sigfem
