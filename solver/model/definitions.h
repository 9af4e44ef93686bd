#pragma once

#include "sigfem/description.h"
#include "support/vectors.h"

namespace sigfem {

/// How the constants change, with those that are computed from others. They go by their ranks.
class Definitions {
 public:
  explicit Definitions(const Description& description);

  /// The change of each, when one is changed by 1.
  Vector changes_with(int constant) const;

  /// From the derivatives by each constant alone, to those that count what follows from it.
  void apply_chain_rule(Vector& gradient) const;

  /// One constant is in the formula of another. The links are in the order of the definitions.
  struct Link {
    int from, to;
    double slope;
  };
  const std::vector<Link>& links() const { return links_; }

 private:
  std::size_t count_;
  std::vector<Link> links_;
};

}  // namespace sigfem
