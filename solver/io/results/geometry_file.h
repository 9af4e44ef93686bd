#pragma once

#include "io/results/report.h"
#include "recovery/findings.h"
#include "recovery/remainders.h"

namespace sigfem {

/// The objects of geometry.json and expansion.json, one for each point.
Json describe_findings(const std::vector<Findings>& points);
Json describe_expansions(const ExpansionCheck& check);

}  // namespace sigfem
