#pragma once

#include "model/problem.h"

namespace sigfem {

/// The same problem of motion, in a box whose roots meet, or are thin, along the planes where
/// something happens: where the diffusion ceases, where a coefficient has a jump, a root or a
/// narrow feature, and where a stiff drift holds the paths. Refinement halves a cell along every
/// axis, and so would need very many cells to follow a plane.
Problem with_roots_along_planes(Problem problem);

/// Gives a problem another box, with its points where they were.
void move_to(Problem& problem, std::shared_ptr<const Manifold> box);

}  // namespace sigfem
