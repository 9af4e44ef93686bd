#pragma once

#include <functional>

#include "support/vectors.h"

// A user's function, above all one in Python, takes about as long for a hundred places as for one.
// So the work on many cells or paths goes on side by side, as coroutines of one thread. Each waits
// at its next call of such a function, until one call can serve them all.

namespace sigfem {

/// How many tasks go side by side, where they call a user's function.
constexpr int lockstep_width = 256;

/// Calls task(slot, item) for each item below the count. The slot is below the width, and no other
/// call has it at the same time. A width of 1 makes a plain loop. Tasks must not start threads, and
/// must hold no lock and no thread's scratch space while they call a RowFunction.
void in_lockstep(int width, int count, const std::function<void(int slot, int item)>& task);

/// It turns rows of numbers into as many other rows.
using RowFunction = std::function<Matrix(const Matrix&)>;

/// Calls it for these rows, with those of the other tasks if this is one.
Matrix call_together(const RowFunction& function, Matrix rows);

}  // namespace sigfem
