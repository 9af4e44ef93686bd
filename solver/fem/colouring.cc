#include "fem/colouring.h"

#include <algorithm>
#include <atomic>
#include <bitset>
#include <numeric>

#include "support/stop.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// That leaves each colour of a surface some thirty patches, to keep the threads evenly busy.
constexpr std::size_t most_patches = 192;

/// The cells in the order of their lowest nodes, in which they are neighbours and write to nearby
/// rows.
std::vector<int> cells_by_node(const Space& space) {
  std::vector<int> lowest(space.cells()), cells(lowest.size());
  for (int cell = 0; cell < space.cells(); ++cell)
    lowest[cell] = *std::min_element(space.cell_nodes(cell),
                                     space.cell_nodes(cell) + space.element(cell).size);
  std::iota(cells.begin(), cells.end(), 0);
  std::stable_sort(cells.begin(), cells.end(), [&](int a, int b) { return lowest[a] < lowest[b]; });
  return cells;
}

}  // namespace

Colouring::Colouring(const Space& space, const CellPattern& pattern, const Communicator& ranks) {
  const std::vector<int> cells = cells_by_node(space);
  const std::size_t patches = std::min(cells.size(), most_patches * ranks.size());
  const auto start_of = [&](std::size_t patch) {
    return cells.begin() + std::ptrdiff_t(cells.size() * patch / patches);
  };
  std::vector<std::bitset<most_patches>> colours_at(space.unknowns());
  for (std::size_t index = ranks.rank(); index < patches; index += ranks.size()) {
    const Patch patch(start_of(index), start_of(index + 1));
    std::vector<int> unknowns;
    for (const int cell : patch) {
      const CellPattern::CellBlock block = pattern.block_of(space, cell);
      unknowns.insert(unknowns.end(), block.unknowns, block.unknowns + block.couplings->size());
    }
    std::bitset<most_patches> taken;
    for (const int unknown : unknowns) taken |= colours_at[unknown];
    std::size_t colour = 0;
    while (taken[colour]) ++colour;
    for (const int unknown : unknowns) colours_at[unknown].set(colour);
    if (colour == colours_.size()) colours_.emplace_back();
    colours_[colour].push_back(patch);
  }
}

void Colouring::for_each_cell_in_slots(int at_once,
                                       const std::function<void(int, int)>& visit) const {
  for (const std::vector<Patch>& patches : colours_) {
    const int threads = std::min(thread_count(), static_cast<int>(patches.size()));
    // A lockstep needs many cells, so there a thread takes its whole share at once.
    const std::size_t stride = at_once > 1 ? (patches.size() - 1) / threads + 1 : 1;
    std::atomic<std::size_t> next = 0;
    parallel_parts(threads, [&](int thread) {
      for (std::size_t first = 0; (first = next.fetch_add(stride)) < patches.size();) {
        Patch cells;
        for (std::size_t k = first; k < std::min(first + stride, patches.size()); ++k)
          cells.insert(cells.end(), patches[k].begin(), patches[k].end());
        in_lockstep(at_once, int(cells.size()), [&](int slot, int item) {
          stop_if_asked();
          visit(thread * at_once + slot, cells[item]);
        });
      }
    });
  }
}

}  // namespace sigfem
