#pragma once

#include <memory>
#include <optional>

#include "model/process.h"

namespace sigfem {

/// The stationary density of a process whose diffusion is a(x) = s(x) A, with a constant matrix A,
/// and whose a⁻¹b is a gradient −∇V. It is exp(−2V)/s, up to a factor, however high its barriers.
/// Nothing for any other process.
std::optional<Coefficients> reversible_density(const Process& process,
                                               const std::shared_ptr<const Manifold>& manifold);

}  // namespace sigfem
