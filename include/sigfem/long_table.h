#pragma once

#include <string>
#include <vector>

namespace sigfem {

/// Which columns of a table say what. Those that are left empty are found by their usual names.
struct ColumnRoles {
  bool empty() const {
    return path.empty() && time.empty() && frame.empty() && coordinates.empty();
  }

  /// Together these tell the paths apart.
  std::vector<std::string> path;
  /// One of them orders the rows. A frame has no unit, and dates then count as one frame each.
  std::string time, frame;
  /// In their order.
  std::vector<std::string> coordinates;
};

/// Paths with a row for each node: a CSV file, or else columns in memory.
struct LongTable {
  struct Column {
    std::string name;
    /// It has one of these. A missing number is NaN, and text is read as a file's would be.
    std::vector<double> numbers;
    std::vector<std::string> texts = {};
    /// Whether the numbers are dates or durations, in seconds.
    bool is_in_seconds = false;
  };

  std::string file;
  ColumnRoles roles = {};
  std::vector<Column> columns = {};
  /// By row, or none. Rows of different groups belong to different paths.
  std::vector<double> groups = {};
};

}  // namespace sigfem
