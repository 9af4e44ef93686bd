#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <vector>

#include "fem/cell_pattern.h"
#include "support/lockstep.h"
#include "support/stop.h"
#include "support/threads.h"

namespace sigfem {

/// Patches of neighbouring cells, coloured so that no two of a colour share an unknown. Threads
/// then add to the same matrices with no lock, and the sums do not depend on how many threads there
/// are.
class Colouring {
 public:
  Colouring() = default;
  /// Of the space's cells, the rank's share among `ranks` that all have them.
  Colouring(const Space& space, const CellPattern& pattern, const Communicator& ranks = {});

  /// Calls visit(thread, cell) for each cell, with a `thread` below thread_count() that no other
  /// call has at the same time.
  void for_each_cell(const std::function<void(int thread, int cell)>& visit) const {
    for_each_cell_in_slots(1, visit);
  }

  /// Calls visit(room, cell), with a copy of the room that no other call has at the same time. Each
  /// thread takes so many cells in lockstep.
  template <typename Room, typename Visit>
  void for_each_cell(const Room& room, int at_once, const Visit& visit) const {
    std::vector<std::optional<Room>> rooms(std::size_t(thread_count()) * at_once);
    for_each_cell_in_slots(at_once, [&](int slot, int cell) {
      visit(rooms[slot] ? *rooms[slot] : rooms[slot].emplace(room), cell);
    });
  }

 private:
  using Patch = std::vector<int>;

  void for_each_cell_in_slots(int at_once, const std::function<void(int, int)>& visit) const;

  std::vector<std::vector<Patch>> colours_;
};

/// The same for visits that write only to their own cell's results.
template <typename Room, typename Visit>
void for_each_cell(const Space& space, const Room& room, int at_once, const Visit& visit) {
  constexpr int fewest_cells = 8;
  parallel_ranges(space.cells(),
                  std::max(fewest_cells, (space.cells() - 1) / (2 * thread_count()) + 1),
                  [&](int first, int end) {
                    std::vector<std::optional<Room>> rooms(at_once);
                    in_lockstep(at_once, end - first, [&](int slot, int item) {
                      stop_if_asked();
                      visit(rooms[slot] ? *rooms[slot] : rooms[slot].emplace(room), first + item);
                    });
                  });
}

}  // namespace sigfem
