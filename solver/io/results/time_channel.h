#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/results/tracks.h"
#include "model/one_form.h"

namespace sigfem {

/// What the other side of a comparison says about time.
struct Clock {
  TimeLetter letter = TimeLetter::none;
  /// That of every path, if it is known and they do not stop.
  std::optional<double> duration;
};

/// The first or last channel of bridges, if it is time.
std::optional<std::size_t> time_channel_of(const Tracks& bridges);

/// Makes paths fit so many letters. A first or last channel that
/// never falls is time: it is moved to where the time letter is, or left out if there is none.
/// Paths that lack it are given one. What was done is added to `notes`.
void fit_time_channel(Tracks& paths, int letters, const Clock& clock,
                      std::vector<std::string>& notes);

}  // namespace sigfem
