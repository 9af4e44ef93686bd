#pragma once

#include "system/system.h"

namespace sigfem {

/// The System of a chain, with its states in the order that suits its solver.
class ChainSystem {
 public:
  /// In the chain's own order. This much is taken off its killing rate.
  explicit ChainSystem(const Chain& chain, double spared_killing = 0);

  /// Orders the states by nested dissection, and foresees the factors. If those would take more
  /// than so many bytes or operations, the system gets an iterative solver instead.
  void prepare_for_solves(double most_bytes, double most_operations);

  /// For finite times.
  const System& system() const { return system_; }
  /// For the time inf: paths that rest, or that may never do so, are held fixed.
  System until_the_end() const;
  /// Brings nodal values back into the chain's order.
  void restore_order(Vector& nodal) const;

  /// The law that a chain tends to, if all its states lead to one of them.
  Chain::Mixture stationary_law() const;

  /// What factoring takes, and the entries of both factors; 0 if the solver is iterative.
  double factor_operations = 0, factor_entries = 0;

 private:
  void assemble();
  Probe renumbered(Probe probe) const;
  void give_solver(System& system) const;

  const Chain& chain_;
  double spared_killing_;
  /// The chain's state at each node, and the reverse.
  std::vector<int> order_, node_of_;
  bool is_iterative_ = false;
  System system_;
};

/// Whether the chain is in detailed balance, so that its spectrum is real. States with no jumps do
/// not count.
bool is_reversible(const Jumps& jumps);

}  // namespace sigfem
