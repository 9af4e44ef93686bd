#pragma once

#include "geometry/variety.h"
#include "model/coefficients.h"
#include "model/origins.h"

namespace sigfem {

/// A process on a Variety: dX = b dt + σ dW + dJ in the space, and Brownian motion with the tangent
/// part of b on the others. Each coefficient takes positions that end with the time.
struct FreeProcess {
  /// The law of the jumps at one time.
  struct Jumps {
    double rate = 0;
    Vector mean, covariance;
  };

  int ambient_dimension() const { return variety.ambient_dimension(); }
  bool has_jumps() const { return !jump_rate.empty(); }
  /// Refuses a law that cannot be.
  Jumps jumps_at(double time) const;
  /// Refuses a diffusion that is no covariance at one of the starts.
  void check_at_starts() const;

  Variety variety;
  /// Empty for 0, but for the diffusion, which is then the identity.
  Coefficients drift = {}, diffusion = {}, jump_rate = {}, jump_mean = {}, jump_covariance = {};
  Coefficients killing_rate = {};
  std::vector<Vector> starts = {};
  /// Coefficients are checked where they are used, since the space is too large to be searched.
  Origins origins = {};
};

/// x, and then the time.
inline Vector at_time(Vector x, double time) {
  x.push_back(time);
  return x;
}

}  // namespace sigfem
