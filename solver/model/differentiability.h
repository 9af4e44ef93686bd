#pragma once

#include <map>
#include <string>

#include "model/pose.h"

namespace sigfem {

/// Whether any coefficient depends on a constant or on an array.
bool has_parameters(const Problem& problem);

/// Why none of its values has a derivative; null if they may.
const char* objection_to_derivatives(const Posed& posed);

/// Why they have none by some of the constants and arrays, by the names of those.
std::map<std::string, std::string> objections_by_name(const Posed& posed);

/// The same problem, in which no coefficient with parameters is left out for being 0 or 1, and no
/// drift with them is a weight for being a gradient.
Problem in_general_form(Problem problem);

}  // namespace sigfem
