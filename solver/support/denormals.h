#pragma once

namespace sigfem {

/// While it lives, this thread takes numbers that underflow for 0. A walk from a point decays below
/// the range of a float, where some processors would take a hundred times as long.
class FlushToZero {
 public:
  explicit FlushToZero(bool is_wanted = true);
  FlushToZero(const FlushToZero&) = delete;
  FlushToZero& operator=(const FlushToZero&) = delete;
  ~FlushToZero();

 private:
  /// The control word to put back, or 0 if it has not been changed.
  unsigned before_ = 0;
};

}  // namespace sigfem
