#pragma once

#include <functional>
#include <string>
#include <vector>

#include "support/array.h"

namespace sigfem {

/// Durations that differ by a smaller share are one, since they are differences of rounded times.
constexpr double rounding_of_times = 1e-9;

/// Paths of any lengths and steps, as paths x nodes x channels. One that is shorter stays at its
/// last node, which changes no signature.
class Tracks {
 public:
  /// Leaves out each node that has an entry that is not finite, and then the paths with no step.
  /// That is added to `notes`.
  Tracks(Array array, std::vector<std::string>& notes);

  std::size_t paths() const { return lengths_.size(); }
  /// The row of the array that a path came from.
  std::size_t row_of(std::size_t path) const { return rows_[path]; }
  std::size_t channels() const { return channels_; }
  /// The nodes of a path, and those that each has room for.
  std::size_t length(std::size_t path) const { return lengths_[path]; }
  std::size_t room() const { return room_; }
  const double* node(std::size_t path, std::size_t node) const {
    return &values_[(path * room_ + node) * channels_];
  }

  /// From the start of its path. It is a number of frames, unless the tracks have a clock.
  double time(std::size_t path, std::size_t node) const {
    return times_[path * room_ + node] - times_[path * room_];
  }
  /// The time of its first node.
  double start(std::size_t path) const { return times_[path * room_]; }
  double duration(std::size_t path) const { return time(path, room_ - 1); }
  bool has_clock() const { return has_clock_; }
  /// Each makes a clock of the frames: by stretching those of a row to its duration, or by the time
  /// from one to the next.
  void set_durations(const std::function<double(std::size_t row)>& duration);
  void set_step(double step);
  /// The steps between every `stride`-th node and the last, as a share of the duration. Each counts
  /// by its length, as it does for the bias of the signature.
  double mean_step(std::size_t path, std::size_t stride) const;

  /// Leaves out each node that only repeats the one before, in its time too.
  void drop_repeats();

  /// Whether a channel never falls, and rises somewhere.
  bool only_rises(std::size_t channel) const;
  bool is_zero(std::size_t channel) const;
  /// Takes a channel out, and returns it.
  Vector remove(std::size_t channel);
  void take_clock_from(std::size_t channel);

 private:
  std::size_t room_, channels_;
  std::vector<std::size_t> lengths_, rows_;
  Vector values_, times_;
  bool has_clock_;
};

}  // namespace sigfem
