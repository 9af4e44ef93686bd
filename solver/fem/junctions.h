#pragma once

#include <set>
#include <utility>

#include "fem/deal_ii/numbering.h"

namespace sigfem {

/// The edges that three or more triangles have. deal.II allows two, so it is given the surface cut
/// open there, and constraints then join the nodes again. Shared nodes give the natural motion,
/// which leaves along each face alike.
class Junctions {
 public:
  explicit Junctions(const Complex& triangles);

  const Complex& cut_open() const { return cut_open_; }
  /// Adds those constraints. Collective.
  void join(Numbering& numbering, int degree, const Communicator& ranks) const;

 private:
  const Complex& triangles_;
  Complex cut_open_;
  /// The nodes on junctions, by their higher and lower vertex; a vertex is its own pair.
  std::set<std::pair<int, int>> nodes_;
};

}  // namespace sigfem
