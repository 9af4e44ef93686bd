#pragma once

#include "words/left_halves.h"
#include "words/point_collector.h"

namespace sigfem {

/// Hands a collector the levels 0, 4 and 5 of the Brownian loops of dF at its one point. Levels 1
/// to 3 vanish.
///
/// This is a Split whose two walks start from the same point, and so are one. The pairs then fall
/// on the short suffixes alone, which halves the sparse products too.
void collect_loops(const std::vector<Step>& steps, const Words& words, const Contour& contour,
                   PointCollector& collector);

}  // namespace sigfem
