#pragma once

#include <vector>

#include "fem/cell_pattern.h"
#include "model/one_form.h"
#include "model/process.h"
#include "system/operators.h"

namespace sigfem {

/// The operators of ∂_t Ψ = ½ D·(a DΨ) + ⟨β, DΨ⟩ + Σ c_a aΨ. For Brownian motion they are M, ½ K,
/// A_a and ½ C_ab. So many cells go in lockstep.
Operators assemble_motion(const Space& space, const OneForm& form, const Process& process = {},
                          int tasks_at_once = 1);

/// ∫ f b_i over this rank's cells, with the weights that the process puts in the weak form.
Probe assemble_load(const Space& space, const Process& process, const Coefficients& f,
                    int tasks_at_once = 1);

}  // namespace sigfem
