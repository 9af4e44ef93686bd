#pragma once

#include <optional>

#include "system/operators.h"

// The matrix P_u, by which the word w loads the word uw. A mesh has one for one letter and for two.
// A chain has one for any u, which is made when it is needed, from `singles` as in a Variation.

namespace sigfem {

using Word = std::vector<int>;

int longest_prefix(const Operators& operators, int depth);

/// P_u or, with a change of the operators, the change of P_u. None if it is 0.
std::optional<SparseMatrix> prefix_matrix(const Operators& operators, const Alphabet& alphabet,
                                          const Word& prefix, const Operators* change);

/// The pattern of that.
const std::shared_ptr<const Pattern>& prefix_pattern(const Operators& operators,
                                                     const Word& prefix);

/// The transpose of the change: from the gradient by P_u, adds to that by the operators.
void add_from_prefix(const Operators& operators, const Alphabet& alphabet, const Word& prefix,
                     const SparseMatrix& by_matrix, Operators& by_operators);

}  // namespace sigfem
