#pragma once

#include <array>

#include "algebra/words.h"
#include "fem/operators.h"
#include "linear/cholesky.h"

namespace sigfem {

/// What a Walk from constants gives at every node, for few words and in single precision.
///
/// All the words stand side by side, and each level lags one term behind the one below it. So one
/// solve serves them all with full vectors, and only the last terms are held. The steps are all
/// alike, and their `history` must not ask for Y_(k−2). `weights` has a row for each time.
/// Returns by time, word and unknown.
std::vector<std::vector<Vector>> sum_by_wavefront(const Operators& operators,
                                                  const Cholesky& solver,
                                                  const std::array<double, 4>& history,
                                                  const Vector& unit, const Words& words,
                                                  const Matrix& weights);

}  // namespace sigfem
