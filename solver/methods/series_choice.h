#pragma once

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

}  // namespace sigfem
