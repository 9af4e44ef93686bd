#pragma once

#include "methods/method.h"

namespace sigfem {

/// Motion in a box, which may stand for the whole space.
///
/// A wall leaves a layer, whose error spreads over a coarse mesh however far the wall is from the
/// paths. So walls that change nothing are left out. A polynomial process then needs no mesh at
/// all, and any other gets no condition at those walls.
extern const Method box_motion_method;

/// Bridges in a box, with what its walls do to them.
extern const Method box_bridge_method;

}  // namespace sigfem
