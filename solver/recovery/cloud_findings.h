#pragma once

#include <functional>

#include "recovery/findings.h"
#include "system/options.h"

namespace sigfem {

/// Adds the error of a cloud's sampling to its figures, which `find` gives for any problem.
/// Collective.
void add_sampling_error(
    std::vector<Findings>& findings, const Problem& problem, const Context& context,
    const std::function<std::vector<Findings>(const Problem&, const Context&)>& find);

}  // namespace sigfem
