#pragma once

#include "methods/method.h"

namespace sigfem {

/// ψ(t, x, y), the expected signature of the bridge.
///
/// Each time and point goes first to the method that suits its d²/2t. If that cannot vouch for
/// the result, the other is tried, and the smaller estimated error wins. The forecast is of the
/// first choices or, where there are many, of an even sample of them.
extern const Method bridge_method;

}  // namespace sigfem
