#pragma once

#include "support/vectors.h"

namespace sigfem {

/// The largest values of a sample, and what they say of those that it has missed.
class Tail {
 public:
  void add(double value) {
    if (largest_.size() < kept || value > largest_.front()) keep(value);
  }
  double extreme() const;

  /// About the most that values beyond the extreme can add to the mean of the law, if so many paths
  /// have had none. It is infinite for a tail that may have no mean.
  double unseen(double mean, double paths) const;

 private:
  void keep(double value);

  /// So many tell the tail's index to about 0.2.
  static constexpr std::size_t kept = 33;
  /// A heap, with the least of them first.
  Vector largest_;
};

}  // namespace sigfem
