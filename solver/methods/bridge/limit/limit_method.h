#pragma once

#include "adaptivity/solution.h"
#include "model/problem.h"

namespace sigfem {

/// The largest q = d²/2t that is given to a tube, whose unknowns grow like q^1.5.
constexpr double tube_reach = 400;

/// Bridges that are too short for a tube, from the tubes of some longer lifetimes.
///
/// On a polyhedron they lie between those and the signature of the exact geodesic, which is enough
/// by itself for the very shortest. Elsewhere they are extrapolated. `distances` are those of the
/// points from the end point, roughly. There are no fields. Throws TooLarge. Collective.
Solution solve_by_geodesic_limit(const Problem& problem, const Context& context,
                                 const Vector& distances);

}  // namespace sigfem
