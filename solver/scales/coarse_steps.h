#pragma once

#include "model/process.h"

namespace sigfem {

/// The drift and the diffusion of a process at some positions, as rows.
struct Readings {
  Readings(const Process& process, const Matrix& positions);

  Matrix drifts, diffusions;
};

/// Takes a step for each row of x, with Heun's rule for the drift, and with no regard to walls.
/// `noises` has a row of variance 1 for each. Returns the readings at the start.
Readings take_coarse_step(const Process& process, double step, const Matrix& noises, Matrix& x);

/// Times the stiffness, the longest step at which that follows the process.
constexpr double stable_step = 0.3;

}  // namespace sigfem
