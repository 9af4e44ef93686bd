#pragma once

#include "methods/forecast.h"

namespace sigfem {

/// The bridge of one time and one point, `distance` from the end point roughly, by a few complex
/// solves for each word. It makes its own meshes, and gives no fields. Throws TooLarge. Collective.
Solution solve_by_saddle_point(const Problem& problem, const Context& context, double distance);

/// The distance in the metric of the diffusion, to some per cent. Collective.
double diffusion_distance(const Problem& problem, const Context& context, double distance);

/// A tube is not known without solving, so this has the least that one needs, and sizes that it may
/// grow to.
Forecast forecast_tube(const std::string& method, const Problem& problem, const Context& context);

}  // namespace sigfem
