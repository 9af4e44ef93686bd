#pragma once

#include <map>

#include "system/operators.h"

// The matrix P_u, by which the word w loads the word uw. A mesh has one for one letter and for two.
// A chain has one for any u, which is made when it is needed, from `singles` as in a Variation.

namespace sigfem {

using Word = std::vector<int>;

int longest_prefix(const Operators& operators, int depth);

/// The P_u of some operators, or their changes. They are made when they are first asked for.
class PrefixMatrices {
 public:
  /// The change may be null. Both must outlive it.
  PrefixMatrices(const Operators& operators, const Alphabet& alphabet, const Operators* change);

  /// Null if it is 0. That of the empty word is minus the stiffness.
  std::shared_ptr<const SparseMatrix> of(const Word& prefix, bool is_transposed) const;

  /// Null if it is 0.
  const SparseMatrix* mass() const { return mass_; }

 private:
  std::shared_ptr<const SparseMatrix> make(const Word& prefix) const;

  const Operators &operators_, &own_;
  Alphabet alphabet_;
  const SparseMatrix* mass_;
  mutable std::map<std::pair<Word, bool>, std::shared_ptr<const SparseMatrix>> kept_;
};

/// The pattern of P_u.
const std::shared_ptr<const Pattern>& prefix_pattern(const Operators& operators,
                                                     const Word& prefix);

/// The transpose of the change: from the gradient by P_u, adds to that by the operators.
void add_from_prefix(const Operators& operators, const Alphabet& alphabet, const Word& prefix,
                     const SparseMatrix& by_matrix, Operators& by_operators);

}  // namespace sigfem
