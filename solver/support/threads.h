#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "support/communicator.h"

namespace sigfem {

/// The threads for a rank: those that are asked for, or else granted by its environment, but no
/// more than its share of the cores that it may use. It is the same on all ranks. Collective.
int threads_of_a_rank(std::optional<int> asked, const Communicator& world);

/// Runs `action` on this thread, with so many for the functions below.
void with_threads(int threads, const std::function<void()>& action);
int thread_count();

/// Calls body(first, end) for ranges that make up [0, count), and are multiples of `grain` but for
/// the last. It must not call MPI.
void parallel_ranges(int count, int grain, const std::function<void(int first, int end)>& body);
/// Calls body(part) for each part, on a thread of its own if there are enough.
void parallel_parts(int parts, const std::function<void(int part)>& body);

/// Work that goes on beside this thread, if another is free.
class Background {
 public:
  explicit Background(std::function<void()> work);
  Background(const Background&) = delete;
  Background& operator=(const Background&) = delete;
  ~Background();

  /// Throws what the work threw.
  void wait();

 private:
  struct Group;
  std::unique_ptr<Group> group_;
};

}  // namespace sigfem
