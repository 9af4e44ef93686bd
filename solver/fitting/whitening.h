#pragma once

#include "support/vectors.h"

namespace sigfem {

/// Gram and Schmidt's process on centred samples of variables, by which it finds their whitening.
class Whitening {
 public:
  struct Part {
    /// What the earlier variables leave of it, and that as a combination of all.
    Vector rest, combination;
    /// Its standard deviation, and its size over that of the variable.
    double spread, novelty;
  };

  Part new_part_of(const Vector& sample) const;
  void add(Part part) { parts_.push_back(std::move(part)); }
  int size() const { return static_cast<int>(parts_.size()); }

  /// From the variables to independent ones of variance 1.
  Matrix matrix() const;

 private:
  std::vector<Part> parts_;
};

}  // namespace sigfem
