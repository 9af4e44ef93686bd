#pragma once

namespace sigfem {

/// Holds deal.II's own tasks to so many threads while it lives. That limits TBB in the whole
/// process, so calls that overlap get the largest of their limits, and the last one lifts it.
class ThreadLimit {
 public:
  explicit ThreadLimit(int threads);
  ThreadLimit(const ThreadLimit&) = delete;
  ThreadLimit& operator=(const ThreadLimit&) = delete;
  ~ThreadLimit();
};

}  // namespace sigfem
