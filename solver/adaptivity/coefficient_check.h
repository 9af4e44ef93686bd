#pragma once

#include <map>
#include <mutex>

#include "fem/space.h"
#include "model/problem.h"

namespace sigfem {

/// Samples the coefficients much more finely than a mesh does, and finds the cells whose nodes do
/// not show all that they do. Every mesh misses a narrow feature alike, and so no comparison of
/// meshes sees it.
class CoefficientCheck {
 public:
  /// The problem must outlive it.
  explicit CoefficientCheck(const Problem& problem);

  /// About the width of the narrowest feature that is seen. None if the coefficients have none.
  static std::optional<double> finest_feature(const Problem& problem);

  /// The means over a cell of what its nodes miss. They are 0 for what is smooth on it.
  struct Misses {
    double drift = 0, diffusion = 0, form = 0;
  };
  /// For each of the space's cells, or none. What is found is kept for later meshes.
  std::vector<Misses> on(const Space& space);

 private:
  static constexpr int groups = 3;

  Misses sample(const Space& space, int index);
  /// A row for each group, with one mixture of its entries at each position.
  Matrix mixtures_at(const Matrix& positions) const;
  const Matrix& smoothing_for(const Element& element);

  const Problem& problem_;
  std::map<std::tuple<int, int, Reference>, Misses> known_;
  /// By degree.
  std::map<int, Matrix> smoothings_;
  std::mutex mutex_;
};

}  // namespace sigfem
