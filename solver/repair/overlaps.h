#pragma once

#include <optional>

#include "repair/soup.h"

namespace sigfem {

/// Tells of two triangles that cover one another at one of the vertices that were welded.
std::optional<std::string> overlap_at_welds(const Soup& soup, const Simplices& simplices,
                                            const std::vector<bool>& is_welded);

}  // namespace sigfem
