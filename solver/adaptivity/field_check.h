#pragma once

#include "adaptivity/mesh_sequence.h"

namespace sigfem {

/// Judges the fields of a bridge node by node, against those of the pass before.
///
/// A method gives the array `estimated_error` what it knows itself. This adds the change between
/// the passes, sets the array `reliable`, and blanks what is mere noise.
class FieldCheck {
 public:
  /// A node is reliable if its estimated error is at most `threshold`.
  FieldCheck(const Goal& goal, double threshold);

  /// Drops the fields of a neighbourhood once there are checked ones of the whole manifold.
  /// The candidate's indicators see the errors that both passes share.
  Approximation operator()(Approximation pass, const Candidate& candidate);

 private:
  void judge(Fields& fields, const Fields* earlier, const Vector& indicators, double time) const;

  const Goal& goal_;
  double threshold_;
  std::vector<Fields> earlier_;
  bool has_whole_ = false, earlier_is_better_ = false;
};

}  // namespace sigfem
