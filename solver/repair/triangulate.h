#pragma once

#include "repair/faces.h"

namespace sigfem {

/// Cuts faces into triangles, or polylines into segments.
Simplices triangulate(Soup& soup, const Faces& faces);

}  // namespace sigfem
