#pragma once

#include "model/coefficients.h"

namespace sigfem {

/// Runs one evaluation of a user's function, and returns whether that went well. Ranks cannot stop
/// at a failure until they agree to, and go on with zeros meanwhile.
using Guard = std::function<bool(const std::function<void()>& evaluation)>;

/// A user's function for the parameter of this name. The samples are some positions where it holds,
/// and its value at the first says how many entries it has.
Coefficients coefficients_of(const Function& function, const std::string& name,
                             const Constants& constants, const Matrix& samples, bool must_be_finite,
                             const Guard& guard);

/// Whether all these numbers are floats.
bool are_single(const Vector& values);

}  // namespace sigfem
