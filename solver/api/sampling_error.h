#pragma once

#include "adaptivity/solution.h"
#include "planning/options.h"
#include "recovery/findings.h"

// A point cloud stands for a surface that it only samples. The same problem on a part of its points
// shows the error of that.

namespace sigfem {

/// Solves any problem. That of a cloud gets the error of its sampling too, and is solved no more
/// finely than that is worth. Collective.
Solution solve_with_sampling_error(const Problem& problem, const Context& context);

/// Adds that error to the figures of a cloud, which `find` gives for any problem. Collective.
void add_sampling_error(
    std::vector<Findings>& findings, const Problem& problem, const Context& context,
    const std::function<std::vector<Findings>(const Problem&, const Context&)>& find);

}  // namespace sigfem
