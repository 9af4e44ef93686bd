#pragma once

#include <map>
#include <mutex>

#include "fem/pde.h"
#include "fem/space.h"

namespace sigfem {

/// Looks at the coefficients much more closely than a mesh does, and finds the cells whose nodes do
/// not show all that they do. Every mesh misses a narrow feature alike, and so no comparison of
/// meshes sees it.
class CoefficientCheck {
 public:
  /// The PDE must outlive it.
  explicit CoefficientCheck(const Pde& pde);

  /// About the width above which every feature is seen. None if the coefficients have none.
  static std::optional<double> finest_feature(const Pde& pde);

  /// The means over a cell of what its nodes miss. They are 0 for what is smooth on it.
  struct Misses {
    bool any() const { return drift + diffusion + form + killing + payoff + start + wall > 0; }
    double drift = 0, diffusion = 0, form = 0, killing = 0, payoff = 0, start = 0;
    /// The same for the payoff on its faces that stop paths.
    double wall = 0;
  };
  /// For each of the space's cells, or none. What is found is kept for later meshes.
  std::vector<Misses> on(const Space& space);

 private:
  /// The coefficients in the order of those. From the third on they enter the equations as sources,
  /// whose errors of quadrature no mode of the solution shows. The last three are weights, which a
  /// cell takes from its own side of a face.
  static constexpr int groups = 6, first_source = 2, first_weight = 3;

  Misses sample(const Space& space, int index);
  double miss_of(int group, const Space& space, int index);
  double miss_at_walls(const Space& space, int index) const;
  const Matrix& smoothing_for(const Element& element);

  const Pde& pde_;
  std::map<std::tuple<int, int, Reference>, Misses> known_;
  /// By degree.
  std::map<int, Matrix> smoothings_;
  std::mutex mutex_;
};

}  // namespace sigfem
