#pragma once

#include <memory>

#include "methods/polynomial/moment_equations.h"

namespace sigfem {

constexpr int radau_stages = 8;

/// Those of each stage. They may all be the same.
using StageEquations = std::array<std::shared_ptr<const MomentEquations>, radau_stages>;

/// Solves (I − weights ⊗ generator) x = loads, for the stages of an implicit step and the monomials
/// of one degree. A few monomials get sparse factors. Those of many would be dense, so they get
/// GMRES, with sweeps of Gauss and Seidel that solve for all the stages of one monomial at a time.
class StageSolver {
 public:
  StageSolver(const StageEquations& equations, const Matrix& weights, int first, int end);
  StageSolver(StageSolver&& other) noexcept;
  ~StageSolver();

  /// In place. The monomial is the slowest index, then come so many words, and then the stage.
  void solve(std::size_t words, double* loads) const;

 private:
  class Block;
  std::unique_ptr<Block> block_;
};

}  // namespace sigfem
