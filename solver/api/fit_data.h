#pragma once

#include "api/statistics.h"
#include "fitting/model.h"

namespace sigfem {

/// The user's paths, as a fit takes them: with a clock, and checked against the case.
struct FitData {
  FitData(const Case& study, const Source& source, const FitOptions& wanted, Observer& observer);

  Camera camera;
  /// The one time of the case or of the options, if there is one.
  std::optional<double> time;
  /// How they were read.
  std::vector<std::string> notes;
  Tracks paths;

 private:
  Tracks read(const Case& study, const Source& source, const FitOptions& wanted);
};

double longest_of(const Tracks& paths);

}  // namespace sigfem
