#pragma once

#include "api/fit_data.h"

namespace sigfem {

/// The part "fit" of a report.
Json describe_fit(const Fitted& fitted, const FitData& data);

/// Returns whether the standard errors can be trusted, if the model is right.
bool tell_of_fit(const Fitted& fitted, const Camera& camera, Observer& observer);

}  // namespace sigfem
