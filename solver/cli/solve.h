#pragma once

#include "cli/case_run.h"
#include "recovery/curvature_study.h"

namespace sigfem {

/// Describes a solution in the report and the log.
void summarise(CaseRun& run, const Solution& solution);
/// Adds the signature files and the fields, on whichever ranks write them.
void write_solution(const CaseRun& run, const Solution& solution);

/// A table of the first points, and warnings of those that are flagged.
void print_geometry(const std::vector<PointGeometry>& points, Console& console);

/// The problems that read the geometry back.
ExitCode solve_curvature(CaseRun& run);
ExitCode solve_distance(CaseRun& run);

}  // namespace sigfem
