#pragma once

#include "model/coefficients.h"

namespace sigfem {

/// The rising ends of the pieces of a period from 0 on which some coefficients are smooth in time,
/// as some places of the manifold see them. A jump is placed to this share of the period.
Vector time_pieces(const std::vector<const Coefficients*>& several, const Manifold& manifold,
                   double period, double accuracy);

/// Times that show all that coefficients do in their period.
Vector telling_times(const Coefficients& coefficients, const Manifold& manifold);

}  // namespace sigfem
