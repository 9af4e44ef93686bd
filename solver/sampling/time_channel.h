#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/one_form.h"
#include "sampling/tracks.h"

namespace sigfem {

/// What the other side of a comparison says about time.
struct Clock {
  TimeLetter letter = TimeLetter::none;
  /// That of every path, if it is known and they do not stop.
  std::optional<double> duration;
};

/// The first or last channel of bridges, if it is time.
std::optional<std::size_t> time_channel_of(const Tracks& bridges);

/// A first or last channel beyond so many in space is time if it never falls, and becomes the
/// clock. Paths that lack a clock are given one if there is a time letter. What was done is added
/// to `notes`.
void fit_time_channel(Tracks& paths, std::size_t in_space, const Clock& clock,
                      std::vector<std::string>& notes);

/// What the user says of when the nodes of paths were seen. Their own clock comes before it, and a
/// step must agree with that.
struct Timing {
  /// Refuses one that does not suit an array of this size.
  void check(std::size_t rows, std::size_t nodes) const;
  /// Of some rows of that array.
  Tracks tracks_of(Array part, std::size_t first_row, std::vector<std::string>& notes) const;
  bool are_of_nodes() const { return times.size() > 1 && times[0] == 0; }

  /// One duration, one for each path, or the times of the nodes from 0.
  Vector times;
  /// From one frame to the next.
  std::optional<double> step;
  /// Those in space, if they are known. One more may then be time, and is looked for at this end.
  std::optional<int> channels = std::nullopt;
  TimeLetter letter = TimeLetter::none;
};

}  // namespace sigfem
