#pragma once

#include "model/alphabet.h"
#include "model/development.h"

namespace sigfem {

/// The entries of Φ for one path, which is the product of the exponentials of its steps Σ Δ_a M_a,
/// or for Itô's sums that of 1 plus each. Every step has an increment for each letter.
Vector develop_path(const Development& development, const Alphabet& alphabet, Vector steps);

}  // namespace sigfem
