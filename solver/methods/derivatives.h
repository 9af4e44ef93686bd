#pragma once

#include "adaptivity/solution.h"
#include "sensitivity/linearisation.h"

namespace sigfem {

/// The values of a Solution, each with the part of the solve that it came from.
class Differentiable {
 public:
  explicit Differentiable(const Solution& solution);

  /// Whether every value has such a part.
  bool is_whole() const;

  /// Their fields are those of the solution's `fields`, at the nodes of those. An error is at least
  /// as large a share of its level as that of the values. Collective.
  std::vector<Derivative> derivatives(const DerivativeRequest& request, const Context& context,
                                      const std::vector<Fields>& fields = {}) const;

  /// As for a Linearisation.
  void add_gradient(const Table& weights, Vector& gradient, const Context& context) const;

  Signatures signatures;

 private:
  /// In the order in which they first come, which is the same on all ranks.
  std::vector<Linearisation*> sources(const std::vector<Fields>& fields) const;

  /// By time and point.
  std::vector<LinearisedAt> places_;
};

}  // namespace sigfem
