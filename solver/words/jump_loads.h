#pragma once

#include "model/chain/chain.h"
#include "words/block.h"

namespace sigfem {

/// The doubles for each node that `set_jump_loads` needs as room, if the suffixes of a block are
/// so many words.
constexpr std::size_t room_for_jump_loads(std::size_t suffixes) {
  return suffixes * kernels::bundle;
}

/// Sets a bundle of a block's terms, from the first on, to the loads that a chain's jumps and
/// clocks give them from the terms of all their suffixes, `lag` steps earlier:
///
///     load_i(uw) = Σ_j rate_ij Σ_u (signature of the jump)_u Y_j(w) + clock_i(u) Y_i(w).
///
/// The matrices of the prefixes u would be too many to keep, so they are made row by row.
void set_jump_loads(const JumpProcess& process, const Block& block, int first_term, int lag,
                    double* room);

}  // namespace sigfem
