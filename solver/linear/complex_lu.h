#pragma once

#include <complex>

#include "linear/assembly_tree.h"

namespace sigfem {

/// Solves with stiffness + z · mass for a complex z, by the multifrontal method.
///
/// The pivots are those on the diagonal. That is stable while the numerical range lies in a half
/// plane, as it does near a saddle point. The factors are kept with each entry a + ib as the real
/// block (a, −b; b, a), so that the real kernels sweep them, with no more operations than complex
/// ones take.
class ComplexLu : public LinearSolver {
 public:
  /// The tree is that of the stiffness. Solutions are zero at the `fixed` nodes.
  ComplexLu(const AssemblyTree& tree, const SparseMatrix& stiffness, const SparseMatrix& mass,
            std::complex<double> z, std::vector<int> fixed, bool is_symmetric);

  /// The multivector has the real parts at all the nodes, and then the imaginary ones.
  void solve(const Multivector& multivector) const override {
    sweep(multivector, lower_, upper_transposed());
  }
  void solve_transposed(const Multivector& multivector) const override {
    sweep(multivector, upper_transposed(), lower_);
  }

 private:
  const Triangular& upper_transposed() const {
    return upper_transposed_.entries() > 0 ? upper_transposed_ : lower_;
  }
  void sweep(const Multivector& multivector, const Triangular& first,
             const Triangular& second) const;

  /// The matrix is L D U, with ones on the diagonals of L and U. A symmetric one keeps no U.
  Triangular lower_, upper_transposed_;
  std::vector<std::complex<double>> inverse_pivots_;
  std::vector<int> fixed_;
};

}  // namespace sigfem
