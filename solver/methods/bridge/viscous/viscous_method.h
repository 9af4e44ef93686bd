#pragma once

#include "methods/method.h"

namespace sigfem {

/// Solves for bridges of short lifetimes on meshes that need not resolve √t, through the
/// potential u = −t log p and
///
///     t ∂_t ψ = (t/2) D²ψ − ⟨∇u, Dψ⟩.
///
/// Each pass has twice the time steps of the last, so that their difference shows both errors.
Method viscous_method();

}  // namespace sigfem
