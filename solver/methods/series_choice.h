#pragma once

#include "adaptivity/mesh_sequence.h"
#include "methods/compile.h"
#include "time/series_scheme.h"

namespace sigfem {

/// The relative error that integration in time may leave.
double time_allowance(const Problem& problem, const SolverOptions& options);

/// The scheme for rising times that can share a series. `faintest` is the least share of its peak
/// at which a heat kernel is divided by.
SeriesScheme series_for(const Problem& problem, const Compiled& compiled,
                        const SolverOptions& options, double faintest = 1);

/// The indices of the problem's times, in groups that can share a series.
std::vector<std::vector<int>> series_windows(const Problem& problem, const SolverOptions& options,
                                             double widest_ratio = 40);

/// The schemes of the passes of one refinement. For any process but Brownian motion, a series rests
/// on a guess of the spectrum. So a better mesh gets a better series too, and their comparison
/// checks both.
class SeriesByRole {
 public:
  SeriesByRole(const Problem& problem, const Compiled& compiled, SolverOptions options,
               double faintest = 1);

  SeriesScheme& of(Candidate::Role role) {
    return role == Candidate::Role::better && stricter_ ? *stricter_ : usual_;
  }

 private:
  SeriesScheme usual_;
  std::optional<SeriesScheme> stricter_;
};

}  // namespace sigfem
