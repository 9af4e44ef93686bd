#include "io/results/time_channel.h"

#include <algorithm>
#include <cmath>

#include "support/errors.h"

namespace sigfem {
namespace {

bool is_common(const Tracks& paths, std::size_t channel) {
  for (std::size_t path = 1; path < paths.paths(); ++path)
    for (std::size_t k = 0; k < paths.room(); ++k)
      if (paths.node(path, k)[channel] != paths.node(0, k)[channel]) return false;
  return true;
}

/// Whether the bridges are so short that a coordinate never falls. Its steps then vary little, and
/// about as much as those of the noisiest channel.
bool are_ballistic(const Tracks& bridges) {
  Vector means(bridges.channels()), spreads = means;
  for (std::size_t c = 0; c < means.size(); ++c) {
    double steps = 0;
    for (std::size_t path = 0; path < bridges.paths(); ++path)
      for (std::size_t k = 1; k < bridges.length(path); ++k, ++steps) {
        const double step = bridges.node(path, k)[c] - bridges.node(path, k - 1)[c];
        means[c] += step;
        spreads[c] += square(step);
      }
    means[c] /= steps;
    spreads[c] = std::sqrt(std::max(0.0, spreads[c] / steps - square(means[c])));
  }
  // Normal steps that vary by more would go back once in 160.
  constexpr double most_variation = 0.4, least_share = 1.0 / 3;
  const double noisiest = *std::max_element(spreads.begin(), spreads.end());
  for (std::size_t c = 0; c < means.size(); ++c)
    if (spreads[c] < most_variation * std::abs(means[c]) && spreads[c] > least_share * noisiest)
      return true;
  return false;
}

}  // namespace

std::optional<std::size_t> time_channel_of(const Tracks& bridges) {
  if (bridges.channels() < 2) return std::nullopt;
  for (const std::size_t channel : {std::size_t{0}, bridges.channels() - 1})
    if (bridges.only_rises(channel) && (is_common(bridges, channel) || !are_ballistic(bridges)))
      return channel;
  return std::nullopt;
}

void fit_time_channel(Tracks& paths, int letters, const Clock& clock,
                      std::vector<std::string>& notes) {
  const bool is_wanted = clock.letter != TimeLetter::none;
  const std::size_t in_space = letters - (is_wanted ? 1 : 0),
                    expected = clock.letter == TimeLetter::last ? in_space : 0;
  bool had_channel = false;
  for (const std::size_t channel : {expected, in_space - expected}) {
    if (paths.channels() != in_space + 1 || !paths.only_rises(channel)) continue;
    notes.push_back(fmt::format("its {} channel is time, from {:g} to {:g} in the first path{}",
                                channel == 0 ? "first" : "last", paths.node(0, 0)[channel],
                                paths.node(0, paths.room() - 1)[channel],
                                !is_wanted            ? ", and is left out"
                                : channel != expected ? ", and is moved to the other end"
                                                      : ""));
    paths.take_clock_from(channel);
    had_channel = true;
  }
  if (paths.channels() == in_space + 1 && paths.is_zero(in_space)) {
    notes.emplace_back("its last channel is zero, and is left out");
    paths.remove(in_space);
  }
  if (paths.channels() != in_space || !is_wanted) return;

  if (!had_channel)
    notes.emplace_back(paths.has_clock()
                           ? "its column of times is taken as the time letter"
                           : "it has no time channel, so its steps are taken as even in time");
  if (!paths.has_clock() && !clock.duration)
    refuse(
        "the other side has a time letter, and these paths have no time channel; add one, or give "
        "--time if they are evenly spaced and do not stop");
  if (!paths.has_clock() && clock.duration) paths.set_duration(*clock.duration);
  paths.insert_clock_at(expected);
}

}  // namespace sigfem
