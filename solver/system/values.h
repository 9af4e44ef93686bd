#pragma once

#include <map>
#include <memory>
#include <string>

#include "algebra/signatures.h"
#include "support/vectors.h"
#include "system/timetable.h"

namespace sigfem {

/// A number, and the size of its error.
struct Estimate {
  double value = 0, error = 0;
};

class Linearisation;

/// What gives the derivatives of some values, and their time and point there. It is null if they
/// have none.
struct LinearisedAt {
  std::shared_ptr<Linearisation> source;
  std::size_t time = 0, point = 0;
};

/// The solution at one time, with a value of each array for each of this rank's nodes.
struct NodalValues {
  Words words;
  /// By word, from the empty one.
  std::vector<Vector> values;
  /// By level, from 0. There may be more levels here than in `words`.
  std::vector<Vector> norms;
  /// These may also have three values for each node.
  std::map<std::string, Vector> extras = {};
  /// Whether the words were found in single precision.
  bool are_single = false;
  LinearisedAt linearised = {};
};

/// What a scheme in time finds at the probes of a system.
struct ProbedValues {
  Table values;
  /// By level: the norm of the error in time and of rounding.
  Table errors;
  /// If the values are normalised, by time and point: the logarithm of what they were divided by.
  std::vector<Estimate> log_densities;
  /// The pole of the series in time. Series with the same pole and terms share their error.
  double pole = 0;
  /// Whether even the longest series in time misses the tolerance, which no other mesh can mend.
  bool series_falls_short = false;
};

/// How the words were solved for.
struct WalkRecord {
  int terms = 0, most_iterations = 0, walked_depth = 0;
};

struct SystemValues : ProbedValues {
  /// By time, or none.
  std::vector<NodalValues> fields;
  WalkRecord record;
  Timetables timetables = nullptr;
};

}  // namespace sigfem
