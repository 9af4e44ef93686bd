#include "api/fit_data.h"

#include <algorithm>
#include <cmath>

#include "io/encoding/text.h"
#include "methods/method.h"

namespace sigfem {
namespace {

bool are_ragged(const Tracks& paths) {
  for (std::size_t path = 1; path < paths.paths(); ++path)
    if (paths.duration(path) != paths.duration(0)) return true;
  return false;
}

/// For paths that have no clock, from the one time of the case.
void time_by_case(Tracks& paths, const Case& study, std::optional<double> time,
                  Observer& observer) {
  if (!time || !std::isfinite(*time))
    refuse(
        "the paths do not say how long they last; give a column of times, the --step between "
        "frames, or one finite --time");
  if (study.problem.stopped) {
    paths.set_step(*time / longest_of(paths));
    observer.note(fmt::format(
        "  the longest path is taken to last for {:g}, and the others to have stopped", *time));
    return;
  }
  if (are_ragged(paths))
    observer.warn(
        fmt::format("the paths differ in length, and each is taken to last for {:g}; if they share "
                    "their step instead, give that",
                    *time));
  paths.set_durations([&](std::size_t) { return *time; });
}

Camera::Amount amount_of(const char* name, const Camera::Amount& given,
                         const Constants& constants) {
  Camera::Amount amount = given;
  if (const auto* text = std::get_if<std::string>(&given)) {
    if (const std::optional<double> number = to_real(*text))
      amount = *number;
    else if (constants.count(*text) == 0)
      refuse("{}: {} is none of the constants; give it a first guess there, or give a number", name,
             excerpt(*text));
  }
  if (const double value = Camera::value_of(amount, constants);
      !(value >= 0 && std::isfinite(value)))
    refuse("{}: {:g} is not allowed; give a number that is not negative", name, value);
  return amount;
}

/// All of them if none is named.
std::vector<int> axes_named(const std::vector<std::string>& observed, int ambient) {
  if (observed.empty()) return all_indices(ambient);
  const Expression::Variables names = coordinate_names(ambient);
  std::vector<int> axes;
  for (const std::string& name : observed) {
    const auto found = std::find_if(names.begin(), names.end(),
                                    [&](const auto& one) { return one.first == name; });
    if (found == names.end())
      refuse("observed: {} is no coordinate of the model; give x, y, z or x1 to x{}", excerpt(name),
             ambient);
    if (!axes.empty() && found->second <= axes.back())
      refuse("observed: give each coordinate once, and in the order of the model's");
    axes.push_back(found->second);
  }
  return axes;
}

void check_times_rise(const Tracks& paths) {
  for (std::size_t path = 0; path < paths.paths(); ++path)
    for (std::size_t node = 1; node < paths.length(path); ++node)
      if (!(paths.time(path, node) > paths.time(path, node - 1)))
        refuse("no time passes along path {} at {:g}; remove the node, or mend its time",
               paths.row_of(path), paths.start(path) + paths.time(path, node));
}

}  // namespace

double longest_of(const Tracks& paths) {
  double longest = 0;
  for (std::size_t path = 0; path < paths.paths(); ++path)
    longest = std::max(longest, paths.duration(path));
  return longest;
}

Tracks FitData::read(const Case& study, const Source& source, const FitOptions& wanted) {
  const Problem& problem = study.problem;
  const int ambient = int(problem.positions()[0].size());
  camera = {amount_of("noise", wanted.noise, study.description.constants),
            amount_of("exposure", wanted.exposure, study.description.constants),
            axes_named(wanted.observed, ambient)};
  const Rows rows = paths_of(source, int(camera.axes.size()), notes);
  if (problem.manifold && problem.manifold->dimension() == 2 && ambient == 3 &&
      rows.shape[2] == 2 && wanted.observed.empty()) {
    camera.axes = {0, 1};
    notes.emplace_back("its two coordinates are taken as x and y, and z as hidden");
  }
  return at_place(source.name, [&] {
    Timing timing{wanted.timing.times, wanted.timing.step, int(camera.axes.size()),
                  problem.form.time_letter()};
    if (timing.times.size() == 1) time = std::exchange(timing.times, {})[0];
    timing.check(rows.shape[0], rows.shape[1]);
    Tracks tracks = timing.tracks_of(rows.read(0, rows.shape[0]), 0, notes);
    if (tracks.paths() == 0) refuse("no path has two nodes; give paths x nodes x coordinates");
    if (tracks.channels() != camera.axes.size())
      refuse(
          "the paths have {} coordinates, and the model {}; give their positions, with the time "
          "first or last or not at all, or say which are observed",
          rows.shape[2], camera.axes.size());
    return tracks;
  });
}

FitData::FitData(const Case& study, const Source& source, const FitOptions& wanted,
                 Observer& observer)
    : paths(read(study, source, wanted)) {
  for (const std::string& note : notes) observer.note(source.name + ": " + note);
  at_place(source.name, [&] {
    if (!paths.has_clock()) time_by_case(paths, study, time, observer);
    if (wanted.window == FitOptions::whole || study.problem.stopped) return;
    paths.drop_repeats();
    check_times_rise(paths);
  });
  constexpr double slack = 0.01;
  if (time && !study.problem.stopped && std::abs(longest_of(paths) / *time - 1) > slack)
    observer.warn(
        fmt::format("the time {:g} is not used, since the paths last for up to {:g} by their own "
                    "times or step",
                    *time, longest_of(paths)));
}

}  // namespace sigfem
