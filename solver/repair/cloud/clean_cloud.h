#pragma once

#include "repair/cloud/scales.h"
#include "repair/soup.h"

namespace sigfem {

inline bool is_cloud(const Soup& soup) {
  return soup.pieces.empty() && soup.vertices() > 0 && soup.why_no_cells.empty();
}

/// The points of a cloud that sample its manifold, and what they show of it. Left out are those
/// that are not finite, copies, stray points, and those that crowd the lines of a scan.
struct CleanCloud {
  /// Refuses one with too few points.
  CleanCloud(const Soup& cloud, std::optional<int> dimension);

  PrincipalAxes principal;
  std::optional<CloudScales> scales;
  /// Their numbers, rising; and those with the crowding points, which still help against noise.
  std::vector<int> chosen, genuine;
  int near_copies = 0, strays = 0;
  std::vector<std::string> repairs, warnings;
};

/// The positions of some points, as rows.
Matrix rows_at(const Soup& cloud, const std::vector<int>& numbers);
/// One in so many of the numbers, at random but always the same, and rising. A thinner choice is
/// part of a thicker one.
std::vector<int> one_in(double ratio, std::vector<int> numbers);

}  // namespace sigfem
