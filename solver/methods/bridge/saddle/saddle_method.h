#pragma once

#include "methods/method.h"

namespace sigfem {

/// Short bridges, by a few complex solves for each word. Each time and point has meshes of its own,
/// in a tube round its routes, and there are no fields.
Method saddle_method();

/// The distance of the problem's one point in the metric of the diffusion, to some per cent.
/// Collective.
double diffusion_distance(const Problem& problem, const Context& context);

/// A tube is not known without solving, so this has the least that one needs, and sizes that it may
/// grow to.
std::vector<Forecast> forecast_tube(BridgeMethod method, const Problem& problem,
                                    const Context& context);

}  // namespace sigfem
