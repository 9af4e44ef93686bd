#pragma once

#include "algebra/signatures.h"
#include "sensitivity/propagator.h"
#include "system/options.h"

namespace sigfem {

/// Adds the gradient by the systems of the sum of the words, each times its weight. The weights go
/// by time and probe. It takes two walks, however many parameters there are.
void add_gradient_of_words(const Propagator& propagator, const Words& words, const Table& weights,
                           Variations& gradient, const Context& context);

}  // namespace sigfem
