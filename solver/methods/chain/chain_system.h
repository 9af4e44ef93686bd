#pragma once

#include "system/system.h"

namespace sigfem {

/// The System of a chain, with its states in the order that suits its solver.
class ChainSystem {
 public:
  /// In the chain's own order. This much is taken off its killing rate.
  /// It has initial data if it needs them, or is to have them `always`.
  explicit ChainSystem(const Chain& chain, double spared_killing = 0, bool always = false);

  /// Orders the states by nested dissection, and foresees the factors. If those would take more
  /// than so many bytes or operations, the system gets an iterative solver instead.
  void prepare_for_solves(double most_bytes, double most_operations);

  /// For finite times.
  const System& system() const { return system_; }
  /// For the time inf: paths that rest, or that never can, are held fixed.
  System until_the_end() const;
  /// Brings nodal values back into the chain's order.
  void restore_order(Vector& nodal) const;

  /// Up to a factor, if all states lead to one of them. Refuses it if it cannot have that accuracy.
  Vector stationary_law(double accuracy) const;
  int node_of(int state) const { return node_of_[state]; }
  bool is_iterative() const { return is_iterative_; }

  /// What factoring takes, and the entries of both factors; 0 if the solver is iterative.
  double factor_operations = 0, factor_entries = 0;

 private:
  void assemble();
  Probe renumbered(Probe probe) const;
  void give_solver(System& system) const;

  const Chain& chain_;
  double spared_killing_;
  bool always_has_data_;
  /// The chain's state at each node, and the reverse.
  std::vector<int> order_, node_of_;
  bool is_iterative_ = false;
  System system_;
};

/// The logarithms of weights with which the chain is in detailed balance, if it is reversible. Its
/// spectrum is then real. States with no jumps do not count.
std::optional<Vector> detailed_balance(const Jumps& jumps);

}  // namespace sigfem
