#pragma once

#include "planning/discretisation.h"
#include "sensitivity/variation.h"

namespace sigfem {

/// The system of a PDE on a whole mesh. If the PDE depends on the time, its period is one moment.
std::shared_ptr<const LinearisedSystem> linearised_system(
    std::shared_ptr<const Discretisation> discretisation, Pde pde);

}  // namespace sigfem
