#pragma once

#include <vector>

#include "sampling/batch.h"
#include "sampling/noise.h"

namespace sigfem {

/// tan θ / θ to θ^4. Stretching a tangent step by it and normalising follows the great circle,
/// with no trigonometry.
template <typename Number>
[[gnu::always_inline]] inline void stretch_for_great_circle(Number& angle_squared) {
  angle_squared = 1 + angle_squared * (1.0 / 3 + angle_squared * (2.0 / 15));
}

/// The free walk on a sphere about the origin, with dF for letters: the same as a Walker's, but
/// for all the lanes at once, since it has no branches.
void walk_on_sphere(const Vector& start, double step_time, long steps, int coarsening,
                    std::vector<Noise>& noises, Batch& batch);

}  // namespace sigfem
