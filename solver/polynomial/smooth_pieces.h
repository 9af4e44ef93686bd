#pragma once

#include <functional>

#include "support/vectors.h"

namespace sigfem {

/// Some functions of time, with a row for each of these times.
using Histories = std::function<Matrix(const Vector& times)>;

/// A feature that is shorter than the last time over this may be missed.
constexpr int samples_in_time = 2048;

/// The rising ends of the pieces of [0, last] on which the functions are polynomials of a modest
/// degree, to rounding. A jump or a kink is the end of one. Refuses functions that are not finite,
/// or have no such pieces.
Vector smooth_pieces(const Histories& histories, double last);

}  // namespace sigfem
