#pragma once

#include "api/fit_data.h"
#include "fitting/conditions.h"

namespace sigfem {

/// The conditions that suit a problem, its data and the window of the FitOptions. Refuses what none
/// do. The data must outlive them. Collective.
std::unique_ptr<Conditions> conditions_for(const Problem& problem, const Model& model,
                                           const FitData& data,
                                           const std::vector<Unknown>& unknowns, int window,
                                           const Context& context, Observer& observer);

}  // namespace sigfem
