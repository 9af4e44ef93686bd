#pragma once

#include <memory>

#include "geometry/polyhedron.h"
#include "repair/soup.h"

namespace sigfem {

/// Repairs the soup, or refuses it.
std::shared_ptr<Polyhedron> make_polyhedron(Soup soup, bool weld = true);

}  // namespace sigfem
