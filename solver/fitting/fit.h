#pragma once

#include "fitting/conditions.h"
#include "support/observer.h"

namespace sigfem {

/// By the generalised method of moments, from these first values of the constants. Collective.
Fitted fit_constants(Conditions& conditions, const Constants& start,
                     const std::vector<Unknown>& unknowns, Observer& observer);

}  // namespace sigfem
