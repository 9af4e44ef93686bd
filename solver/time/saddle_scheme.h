#pragma once

#include "time/saddle.h"
#include "words/sweep.h"

namespace sigfem {

/// What `invert_at_saddle` needs of each walk.
WorkEstimate saddle_effort();

/// The normalised values of a system with one probe, at the saddle's time, to a relative error of
/// exp(−digits): the sum of exp(zt) times the resolvent over the nodes of the line through the
/// saddle. One rank must have all the unknowns. Throws OutOfReach. Collective.
SystemValues invert_at_saddle(System system, const Words& words, const Saddle& saddle,
                              double digits, const Schedule& schedule);

}  // namespace sigfem
