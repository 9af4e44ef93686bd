#include "sampling/time_channel.h"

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

/// Returns whether there was one.
bool take_time_channel(Tracks& paths, std::size_t in_space, TimeLetter letter,
                       std::vector<std::string>& notes) {
  const std::size_t expected = letter == TimeLetter::last ? in_space : 0;
  bool had_channel = false;
  for (const std::size_t channel : {expected, in_space - expected}) {
    if (paths.channels() != in_space + 1 || !paths.only_rises(channel)) continue;
    notes.push_back(fmt::format("its {} channel is time, from {:g} to {:g} in the first path{}",
                                channel == 0 ? "first" : "last", paths.node(0, 0)[channel],
                                paths.node(0, paths.room() - 1)[channel],
                                letter == TimeLetter::none ? ", and is left out"
                                : channel != expected      ? ", and is moved to the other end"
                                                           : ""));
    paths.take_clock_from(channel);
    had_channel = true;
  }
  if (paths.channels() == in_space + 1 && paths.is_zero(in_space)) {
    notes.emplace_back("its last channel is zero, and is left out");
    paths.remove(in_space);
  }
  return had_channel;
}

/// Times that count frames are common, and their step must not be passed over.
void check_step_agrees(const Tracks& paths, double step) {
  Vector steps;
  for (std::size_t path = 0; path < paths.paths(); ++path)
    for (std::size_t node = 1; node < paths.length(path); ++node)
      steps.push_back(paths.time(path, node) - paths.time(path, node - 1));
  // Where frames are missing, a step spans several.
  constexpr double slack = 0.02;
  const auto near = std::count_if(steps.begin(), steps.end(),
                                  [&](double own) { return std::abs(own / step - 1) < slack; });
  if (!steps.empty() && 4 * std::size_t(near) < steps.size())
    refuse(
        "the step is given as {:g}, but the paths have times of their own, with steps of about "
        "{:g}; leave out the step or, if that column counts frames, name it with --frame-column",
        step, median_of(steps));
}

}  // namespace

std::optional<std::size_t> time_channel_of(const Tracks& bridges) {
  if (bridges.channels() < 2) return std::nullopt;
  for (const std::size_t channel : {std::size_t{0}, bridges.channels() - 1})
    if (bridges.only_rises(channel) && (is_common(bridges, channel) || !are_ballistic(bridges)))
      return channel;
  return std::nullopt;
}

void fit_time_channel(Tracks& paths, std::size_t in_space, const Clock& clock,
                      std::vector<std::string>& notes) {
  const bool had_channel = take_time_channel(paths, in_space, clock.letter, notes);
  if (paths.channels() != in_space || clock.letter == TimeLetter::none || had_channel) return;
  notes.emplace_back(paths.has_clock()
                         ? "its column of times is taken as the time letter"
                         : "it has no time channel, so its steps are taken as even in time");
  if (paths.has_clock()) return;
  if (!clock.duration)
    refuse(
        "the other side has a time letter, and these paths have no time channel; add one, or give "
        "--time if they are evenly spaced and do not stop");
  paths.set_durations([duration = *clock.duration](std::size_t) { return duration; });
}

void Timing::check(std::size_t rows, std::size_t nodes) const {
  if (step && !times.empty()) refuse("both a step and times are given; leave one out");
  if (step && !(*step > 0 && std::isfinite(*step)))
    refuse("{:g} is no step in time; give a positive number", *step);
  if (are_of_nodes()) {
    if (times.size() != nodes || !all_finite(times) ||
        std::adjacent_find(times.begin(), times.end(), std::greater_equal<>()) != times.end())
      refuse("times that start at 0 are those of the nodes; give {} that rise", nodes);
    return;
  }
  if (times.size() > 1 && times.size() != rows)
    refuse(
        "{} times are given for {} paths of {} nodes; give one duration, one for each path, or the "
        "times of the nodes, of which the first must be 0",
        times.size(), rows, nodes);
  for (const double duration : times)
    if (!(duration > 0 && std::isfinite(duration)))
      refuse("{:g} is no duration; give a positive number", duration);
}

Tracks Timing::tracks_of(Array part, std::size_t first_row, std::vector<std::string>& notes) const {
  if (are_of_nodes() && part.times.empty())
    for (std::size_t row = 0; row < part.shape[0]; ++row)
      part.times.insert(part.times.end(), times.begin(), times.end());
  Tracks paths(std::move(part), notes);
  if (channels && paths.paths() > 0) take_time_channel(paths, *channels, letter, notes);
  if (paths.has_clock() && step) check_step_agrees(paths, *step);
  if (paths.has_clock()) return paths;
  if (step)
    paths.set_step(*step);
  else if (!times.empty())
    paths.set_durations(
        [&](std::size_t row) { return times.size() == 1 ? times[0] : times[first_row + row]; });
  return paths;
}

}  // namespace sigfem
