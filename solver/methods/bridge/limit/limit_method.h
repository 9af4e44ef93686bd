#pragma once

#include "methods/method.h"

namespace sigfem {

/// The largest q = d²/2t that is given to a tube, whose unknowns grow like q^1.5.
constexpr double tube_reach = 400;

/// Bridges that are too short for a tube, from the tubes of some longer lifetimes.
///
/// On a polyhedron they lie between those and the signature of the exact geodesic, which is enough
/// by itself for the very shortest. Elsewhere they are extrapolated. There are no fields.
Method limit_method();

/// That of the two methods whose lifetimes must be short beside the distances.
const char* objection_to_long_lifetimes(const Problem& problem);

}  // namespace sigfem
