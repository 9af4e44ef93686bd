#pragma once

#include "words/walk.h"

namespace sigfem {

/// The mass and the stiffness of a BlockSystem.
Operators in_blocks(const Operators& scalar, const Development::Choice& choice);

/// The transpose of that linear map: adds to the scalar operators.
void add_from_blocks(const Operators& blocks, const Development::Choice& choice, Operators& scalar);

/// The equation of a development for one choice of matrices, from a system whose unknowns are all
/// on one rank:
///
///     mass Φ' + (stiffness − Σ single_a ⊗ M_a − Σ pair_ab ⊗ M_a M_b) Φ = 0.
///
/// It is kept as a real system, with 2k unknowns side by side at each node. For Brownian motion and
/// anti-Hermitian matrices that is symmetric and positive.
class BlockSystem {
 public:
  /// Factorises it, with so much of the mass added.
  BlockSystem(const System& system, const Development::Choice& choice, double shift);

  /// Roughly, for each unknown of the scalar system, and matrices of this size.
  static double bytes_of_an_unknown(int size);

  /// Takes the identity times the data of one tree through so many steps. Returns each term, with a
  /// row for each unknown, and a column for each of the 2k² real entries of Φ.
  std::vector<Matrix> walk(const InitialData& scalar, int terms,
                           const std::array<double, 4>& history, bool is_adjoint = false) const;

  const LinearSolver& solver() const { return *solver_; }

 private:
  int size_;
  /// They have the mass alone.
  Operators operators_;
  /// It is kept if there is a wall.
  std::optional<SparseMatrix> matrix_;
  std::unique_ptr<LinearSolver> solver_;
};

}  // namespace sigfem
