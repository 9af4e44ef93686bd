#pragma once

#include <vector>

#include "support/communicator.h"

namespace sigfem {

/// How some ranks share the unknowns of a matrix, each of which holds a part of its sum.
struct Distribution {
  int unknowns() const { return static_cast<int>(global_numbers.size()); }

  Communicator ranks;
  /// Each of our unknowns' number among those of all ranks. A rank owns a range of these numbers.
  std::vector<int> global_numbers;
  int owned_unknowns;
  /// The interface is all the unknowns that several ranks have. These are the places in it of ours.
  std::vector<int> interface_places;
  int interface_size;
};

}  // namespace sigfem
