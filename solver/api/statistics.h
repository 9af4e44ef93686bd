#pragma once

#include "api/outcome.h"
#include "sampling/time_channel.h"
#include "sigfem/statistics.h"

namespace sigfem {

/// The paths of a file, or rows that are in memory, with so many coordinates if that is known. A
/// plain table has the nodes of one path or, for one coordinate, a path in each row. The notes say
/// how it was read.
Rows paths_of(const Source& source, std::optional<int> coordinates,
              std::vector<std::string>& notes);

/// What is asked of the signatures of paths.
struct SignatureRequest {
  int depth = 4;
  Integrals integrals = Integrals::stratonovich;
  /// With a time letter and nothing else, each path lasts for 1.
  Timing timing;
  /// Whether they are extrapolated to a step of zero.
  bool extrapolates = false;
};

/// A row for each path. One with no step has the signature of a point.
std::pair<Words, Matrix> signatures_of_paths(const Source& source, SignatureRequest request,
                                             Observer& observer);

/// Fits the constants, and gives the description with their new values too. Collective.
std::pair<Outcome, Description> fit_case(Description description, const Origins& origins,
                                         const Source& source, FitOptions wanted,
                                         const Guard& guard, const Communicator& world,
                                         Observer& observer);

}  // namespace sigfem
