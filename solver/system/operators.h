#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "linear/sparse.h"
#include "model/chain/chain.h"

namespace sigfem {

/// The matrices of the equation for one word abw,
///
///     mass Ψ'_abw + stiffness Ψ_abw = single_a Ψ_bw + pair_ab Ψ_w.
///
/// The generator is minus the stiffness. A Markov chain has terms for all longer prefixes too. If
/// ranks share the unknowns, each holds a part of the sums.
struct Operators {
  /// For forms with 0, 1 and 2 derivatives.
  using Patterns = std::array<std::shared_ptr<const Pattern>, 3>;
  Operators(const Patterns& patterns, int letters);

  /// Stratonovich's pairs are symmetric in a and b.
  static std::size_t pair_index(std::size_t a, std::size_t b) {
    return std::max(a, b) * (std::max(a, b) + 1) / 2 + std::min(a, b);
  }
  const SparseMatrix& stratonovich_pair(int a, int b) const { return pairs[pair_index(a, b)]; }
  /// That of the word's own integrals, or of their adjoint.
  const SparseMatrix& pair(int a, int b, bool of_adjoint = false) const {
    if (ordered_pairs.empty()) return stratonovich_pair(a, b);
    return ordered_pairs[of_adjoint ? b * singles.size() + a : a * singles.size() + b];
  }
  /// Once Stratonovich's pairs are assembled, gives each ab its own share of them.
  void order_pairs(const Alphabet& alphabet);

  /// That of the equation itself, or of its adjoint.
  const SparseMatrix& single(int a, bool of_adjoint = false) const {
    return (of_adjoint && !adjoint_singles.empty() ? adjoint_singles : singles)[a];
  }
  /// stiffness + shift · mass.
  SparseMatrix shifted(double shift) const;

  /// Those of the words in one letter alone, but for the stiffness.
  Operators of_letter(int a) const;

  SparseMatrix mass, stiffness;
  /// The part of the stiffness that a killing rate makes.
  std::optional<SparseMatrix> killing;
  std::vector<SparseMatrix> singles, pairs;
  /// None for Stratonovich's integrals.
  std::vector<SparseMatrix> ordered_pairs;
  /// The transposes of the singles, with the other sign. None if that changes nothing.
  std::vector<SparseMatrix> adjoint_singles;
  /// Those of a chain, which take the place of the singles and the pairs.
  std::shared_ptr<const JumpProcess> jumps;
};

}  // namespace sigfem
