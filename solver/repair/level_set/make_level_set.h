#pragma once

#include <memory>

#include "geometry/level_set.h"
#include "repair/level_set/zeros.h"

namespace sigfem {

/// All the zeros of a function of two or three coordinates within the bounds. Refuses those that
/// are no smooth closed curve or surface, with the place.
std::shared_ptr<const LevelSet> make_level_set(const std::function<double(const double*)>& given,
                                               int dimension, const Bounds& bounds);

}  // namespace sigfem
