#pragma once

#include "evolution/refinement.h"

namespace sigfem {

/// Judges the fields of a bridge node by node, against those of the pass before.
///
/// A method gives the array `estimated_error` what it knows itself. This adds the change between
/// the passes, sets the array `reliable`, and blanks what is mere noise.
class FieldCheck {
 public:
  /// A node is reliable if its estimated error is at most `threshold`.
  FieldCheck(const Problem& problem, double threshold);

  /// Drops the fields of a neighbourhood once there are checked ones of the whole manifold.
  Approximation operator()(Approximation pass);

 private:
  void judge(Fields& fields, const Fields* earlier, double time) const;

  const Problem& problem_;
  LevelSizes sizes_;
  double threshold_;
  std::vector<Fields> earlier_;
  bool has_whole_ = false;
};

/// The values of fields at points: a row for each point, with the words and then the norms.
/// A row starts with 0 if the point is not on their mesh. Collective over the mesh's ranks.
Matrix sample_fields(const Fields& fields, const std::vector<Location>& points);

}  // namespace sigfem
