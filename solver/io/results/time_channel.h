#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/encoding/npy.h"
#include "model/one_form.h"

namespace sigfem {

/// What the other side of a comparison says about time.
struct Clock {
  TimeLetter letter = TimeLetter::none;
  /// That of every path, if it is known and they do not stop.
  std::optional<double> duration;
};

/// Takes out of an array of paths x steps x channels a first or last channel that rises, and is the
/// same in all paths. Returns how long they last, by that or by their column of times.
std::optional<double> drop_common_time(Array& paths);

/// Makes an array of paths x steps x channels fit so many letters. A first or last channel that
/// never falls is time: it is moved to where the time letter is, or left out if there is none.
/// Paths that lack it are given one. What was done is added to `notes`.
void fit_time_channel(Array& paths, int letters, const Clock& clock,
                      std::vector<std::string>& notes);

}  // namespace sigfem
