#pragma once

#include "model/process.h"

namespace sigfem {

/// A box anew, with roots that are about square to a diffusion, and that meet where it ceases along
/// an axis, since the solution has a kink there. Any other manifold as it is.
std::shared_ptr<const Manifold> fitted_to(const Process& process,
                                          const std::shared_ptr<const Manifold>& manifold);

}  // namespace sigfem
