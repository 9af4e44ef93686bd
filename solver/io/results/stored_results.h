#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "io/encoding/csv.h"
#include "io/encoding/npy.h"
#include "io/results/report.h"
#include "model/one_form.h"
#include "sampling/comparison.h"
#include "sigfem/long_table.h"

namespace sigfem {

/// One side of a comparison.
struct StoredResult {
  std::string name;
  /// A file of bare numbers waits here until it is known what they are; see outside_results.h.
  std::optional<Array> array;

  Words words;
  std::vector<Measurement> measurements;
  /// The tolerance that it was solved to, if it is a solution with its report.
  std::optional<double> tolerance;
  /// Whether its measurements carry their errors.
  bool states_errors = false;
  /// As its report says.
  TimeLetter time_letter = TimeLetter::none;
  std::optional<Integrals> integrals;
  bool stops = false, is_of_motion = false;
  /// The power of their step by which sampled paths differ from it; and the steps of the polyline,
  /// if it is of one.
  double order_of_bias = 1;
  std::optional<int> polyline_steps;
  /// What the reader should know.
  std::vector<std::string> notes;
};

/// Reads a result folder, a table with the columns `word` and `value`, or an array. With roles it
/// must be a table of paths.
StoredResult read_result(const std::filesystem::path& path, const ColumnRoles& roles = {});

/// `name` is for messages, unless it is a file.
StoredResult read_table(const LongTable& table, const std::string& name);

/// One of ours that is still in memory.
StoredResult stored_result(const Signatures& signatures, const Table* standard_errors,
                           const Json& report);

/// As read_result, for a file's content, without looking for a report beside it.
StoredResult parse_result(std::string bytes, const ColumnRoles& roles = {});

}  // namespace sigfem
