#pragma once

#include <vector>

#include "fem/space.h"

namespace sigfem {

/// The matrix C that gives the nodes of a cell from the unknowns that they depend on. Where nodes
/// hang, the cell's matrix A enters the global one as Cᵀ A C.
class Condensation {
 public:
  static bool is_needed(const Space& space, int cell);
  Condensation(const Space& space, int cell);

  const std::vector<int>& unknowns() const { return unknowns_; }
  /// The pattern of Cᵀ A C.
  Couplings pattern(const Couplings& couplings) const;
  /// condensed += Cᵀ A C, where A is those entries of `local` that are coupled.
  void add_to(Matrix& condensed, const Couplings& couplings, const Matrix& local) const;

  /// Sets the coupled entries of `local` to those of C B Cᵀ.
  void expand(const Matrix& condensed, const Couplings& couplings, Matrix& local) const;

 private:
  std::vector<int> unknowns_;
  /// The rows of C.
  std::vector<Probe> rows_;
};

}  // namespace sigfem
