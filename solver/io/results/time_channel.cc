#include "io/results/time_channel.h"

#include "support/errors.h"

namespace sigfem {
namespace {

bool is_time(const Array& paths, std::size_t channel) {
  const std::size_t steps = paths.shape[1], channels = paths.shape[2];
  bool rises = false;
  for (std::size_t row = 0; row < paths.shape[0] * steps; ++row) {
    if (row % steps == 0) continue;
    const std::size_t at = row * channels + channel;
    if (paths.values[at] < paths.values[at - channels]) return false;
    rises = rises || paths.values[at] > paths.values[at - channels];
  }
  return rises;
}

Vector take_channel(Array& paths, std::size_t channel) {
  Vector taken, rest;
  for (std::size_t i = 0; i < paths.values.size(); ++i)
    (i % paths.shape[2] == channel ? taken : rest).push_back(paths.values[i]);
  paths.values = std::move(rest);
  --paths.shape[2];
  return taken;
}

void add_channel(Array& paths, const Vector& times, TimeLetter place) {
  Vector all;
  const double* row = paths.values.data();
  for (const double time : times) {
    if (place == TimeLetter::first) all.push_back(time);
    all.insert(all.end(), row, row + paths.shape[2]);
    if (place == TimeLetter::last) all.push_back(time);
    row += paths.shape[2];
  }
  paths.values = std::move(all);
  ++paths.shape[2];
}

Vector even_times(const Array& paths, const Clock& clock) {
  if (!clock.duration)
    refuse(
        "the other side has a time letter, and these paths have no time channel; add one, or give "
        "--time if they are evenly spaced and do not stop");
  const std::size_t steps = paths.shape[1];
  Vector times;
  for (std::size_t row = 0; row < paths.shape[0] * steps; ++row)
    times.push_back(*clock.duration * double(row % steps) / double(steps - 1));
  return times;
}

}  // namespace

std::optional<double> drop_common_time(Array& paths) {
  const std::size_t steps = paths.shape[1], channels = paths.shape[2];
  for (const std::size_t channel : {std::size_t{0}, channels - 1}) {
    bool is_common = channels > 1 && is_time(paths, channel);
    for (std::size_t at = steps * channels + channel; is_common && at < paths.values.size();
         at += channels)
      is_common = paths.values[at] == paths.values[at - steps * channels];
    if (!is_common) continue;
    const Vector times = take_channel(paths, channel);
    return times[steps - 1] - times[0];
  }
  return paths.times.empty() ? std::nullopt
                             : std::optional(paths.times[steps - 1] - paths.times[0]);
}

void fit_time_channel(Array& paths, int letters, const Clock& clock,
                      std::vector<std::string>& notes) {
  if (paths.shape.size() != 3 || paths.shape[1] < 2) return;
  const bool is_wanted = clock.letter != TimeLetter::none;
  const std::size_t channels = paths.shape[2], in_space = letters - (is_wanted ? 1 : 0);
  if (channels == in_space && is_wanted) {
    notes.emplace_back(paths.times.empty()
                           ? "it has no time channel, so its steps are taken as even in time"
                           : "its column of times is taken as the time letter");
    return add_channel(paths, paths.times.empty() ? even_times(paths, clock) : paths.times,
                       clock.letter);
  }
  if (channels != in_space + 1) return;

  const std::size_t expected = clock.letter == TimeLetter::last ? in_space : 0;
  for (const std::size_t channel : {expected, in_space - expected}) {
    if (!is_time(paths, channel)) continue;
    const Vector times = take_channel(paths, channel);
    notes.push_back(fmt::format("its {} channel is time, from {:g} to {:g} in the first path{}",
                                channel == 0 ? "first" : "last", times[0],
                                times[paths.shape[1] - 1],
                                !is_wanted            ? ", and is left out"
                                : channel != expected ? ", and is moved to the other end"
                                                      : ""));
    if (is_wanted) add_channel(paths, times, clock.letter);
    return;
  }
}

}  // namespace sigfem
