#pragma once

#include <string>
#include <vector>

#include "algebra/words.h"
#include "model/alphabet.h"
#include "sigfem/description.h"
#include "support/vectors.h"

namespace sigfem {

/// The matrices M_a of Φ = Σ_w Ψ_w M_(w1) ... M_(wn), for each choice of a stack.
struct Development {
  /// Refuses matrices that are not square, alike and one for each letter.
  Development(const Description::Equation& given, const Alphabet& alphabet);

  struct Choice {
    /// Each entry a + ib is the real block (a, −b; b, a).
    std::vector<Matrix> matrices;
    /// Their spectral norms, and the root of the sum of the squares of those.
    Vector norms;
    double norm = 0;
    bool is_anti_hermitian = true;
    /// That of the letters that they stand for.
    Alphabet alphabet;
  };

  int entries_of_a_choice() const { return 2 * size * size; }
  int entries() const { return static_cast<int>(choices.size()) * entries_of_a_choice(); }
  /// Those of a table of results: the mean weight, and then one group with the entries of all the
  /// Φ, by choice, row, column, and real and imaginary part. Errors are measured by group, as they
  /// are by level.
  Words columns() const { return {entries(), 1}; }
  /// As ParaView has it, counting from 1: "phi_1_2_real", or in a stack "phi3_1_2_real".
  std::string name_of_entry(int entry) const;

  const Choice& largest() const;
  /// Whether every path's own has a norm of at most 1.
  bool is_bounded(const Alphabet& alphabet) const;

  /// k.
  int size = 0;
  std::vector<Choice> choices;
};

}  // namespace sigfem
