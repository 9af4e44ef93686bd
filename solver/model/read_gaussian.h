#pragma once

#include "model/coefficient_reader.h"

namespace sigfem {

/// Gives a problem in the space the Gaussian process of its description, if there is one. The rest
/// of its equation must be set. Refuses what does not go with that.
void set_gaussian(Problem& problem, const CoefficientReader& reader, const Description& description,
                  const Origins& origins);

/// Refuses a Gaussian process whose polylines have no limit, unless it asks for one of them.
void check_has_limit(const GaussianProcess& process, const Origins& origins);

}  // namespace sigfem
