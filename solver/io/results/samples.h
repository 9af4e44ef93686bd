#pragma once

#include <filesystem>

#include "io/results/outside_results.h"
#include "recovery/sample.h"
#include "support/communicator.h"
#include "support/observer.h"

namespace sigfem {

/// What the user says about data for `recover`.
struct DataHints {
  std::optional<ArrayLayout> layout;
  std::optional<int> letters, depth, point;
  /// The lifetime of bare numbers, or the one to take from a result.
  std::optional<double> time;
};

/// Paths x steps x coordinates, a signature for each path, or one mean. The ranks share the rows,
/// and each holds a few megabytes of them at a time. Collective.
Sample sample_of(const Rows& rows, const DataHints& hints, const Communicator& world);

/// One for each time of a result, or the one of bare numbers. The observer is told how they were
/// read. Collective.
std::vector<Sample> samples_of(StoredResult result, const DataHints& hints,
                               const Communicator& world, Observer& observer);

/// The same for a file.
std::vector<Sample> read_samples(const std::filesystem::path& path, const DataHints& hints,
                                 const Communicator& world, Observer& observer);

}  // namespace sigfem
