#pragma once

#include <map>

#include "model/problem.h"
#include "sampling/path_source.h"

namespace sigfem {

/// Exact samples of a Gaussian process at even times, by a root of the steps' covariance.
class GaussianWalker : public PathSource {
 public:
  GaussianWalker(const Problem& problem, double time, Vector start);

  std::array<double, path_lanes> walk(std::vector<Noise>& noises, long steps, int coarsening,
                                      Batch& batch) override;
  double span() const override { return span_; }

 private:
  /// Of so many steps: that root, and what the drift adds in each.
  struct Law {
    Matrix root, means;
  };
  const Law& law_of(int steps);

  const Problem& problem_;
  double span_;
  Vector start_;
  GaussianLetters letters_;
  Matrix root_of_diffusion_;
  std::map<int, Law> laws_;
};

}  // namespace sigfem
