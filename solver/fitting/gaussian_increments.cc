#include "fitting/gaussian_increments.h"

#include "support/eigen.h"

namespace sigfem {

bool has_stationary_increments(const Problem& problem) {
  return problem.gaussian->covariance.empty() && !problem.process.drift().depends_on_time();
}

GaussianIncrements::GaussianIncrements(Model model, const Tracks& paths, const Camera& camera,
                                       const std::vector<Window>& windows)
    : Increments(paths, camera,
                 Spans(paths, windows, !has_stationary_increments(model.pose(model.description)),
                       Spans::most_nodes),
                 2, 0),
      model_(std::move(model)) {
  model_.description.times = {spans_.horizon()};
  set_basis(Vector(paths.channels()), 1);
}

Prediction GaussianIncrements::predict(const Guess& guess) {
  const Constants constants = guess.constants();
  const Problem problem = model_.at(constants);
  const int n = layout_.n;
  const Vector &from = spans_.starts, to = to_vector(view(from) + view(spans_.durations)),
               variances = problem.gaussian->variances(from, to);
  const Matrix diffusion = GaussianLetters(problem.process, problem.form, n).covariance,
               means = problem.process.has_drift()
                           ? integrals_in_time(problem.process.drift(), from, to)
                           : Matrix(spans_.size(), n);
  const double variance = square(Camera::value_of(camera_.noise, constants));
  Prediction all(std::size_t(spans_.size()) * layout_.size() + 1, variance);
  for (int span = 0; span < spans_.size(); ++span) {
    double* own = &all[std::size_t(span) * layout_.size()];
    layout_.write(means[span], own);
    for (int a = 0; a < n; ++a)
      for (int b = 0; b <= a; ++b) own[layout_.pair(a, b)] += variances[span] * diffusion[a][b];
    add_noise(variance, 1, own);
  }
  return all;
}

}  // namespace sigfem
