#include <fmt/ranges.h>

#include <cmath>

#include "api/summaries.h"
#include "sigfem/sigfem.h"
#include "support/errors.h"

namespace sigfem {

namespace {

std::vector<Sample> samples_of(const Source& source, const DataHints& hints,
                               const Communicator& world, Observer& observer) {
  if (!source.rows && !source.result) return read_samples(source.name, hints, world, observer);
  return at_place(source.name, [&] {
    return source.rows ? std::vector{sample_of(*source.rows, hints, world)}
                       : samples_of(source.result.value(), hints, world, observer);
  });
}

}  // namespace

Outcome recover_sources(const std::vector<Source>& sources, const Vector& times, DataHints hints,
                        const Communicator& world, Observer& observer) {
  if (sources.empty()) refuse("there are no data; give loops or bridges");
  if (!times.empty() && times.size() != sources.size())
    refuse("--time: {} lifetimes are given for {} files; give one for each, in their order",
           times.size(), sources.size());
  std::vector<Sample> samples;
  std::vector<std::string> names;
  for (const Source& source : sources) {
    if (!times.empty()) hints.time = times[names.size()];
    if (hints.time && !(*hints.time > 0 && std::isfinite(*hints.time)))
      refuse("--time: {:g} is no lifetime; give a positive number", *hints.time);
    names.push_back(source.name);
    for (Sample& sample : samples_of(source, hints, world, observer)) {
      observer.note(
          fmt::format("{}: {}, {} letters to depth {}, lifetime {}", source.name,
                      sample.paths > 0 ? fmt::format("{:.0f} paths", sample.paths) : "a mean",
                      sample.words.letters(), sample.words.depth(),
                      sample.lifetime ? fmt::format("{:g}", *sample.lifetime) : "unknown"));
      samples.push_back(std::move(sample));
    }
  }

  const Recovery recovery = at_place(fmt::to_string(fmt::join(names, ", ")),
                                     [&] { return recover_from(std::move(samples)); });
  if (recovery.geometry) {
    tell_of_geometry({*recovery.geometry}, observer);
  } else {
    observer.note(fmt::format("Distance {:.7g} +- {:.1e}; the chord is {:.7g}",
                              recovery.distance.value, recovery.distance.error,
                              recovery.lower_bound));
    if (!recovery.reliable()) observer.warn("unreliable; " + recovery.flag);
  }
  Outcome outcome{{{"version", version()},
                   {"format", result_format},
                   {"command", "recover"},
                   {"data", names},
                   {"converged", recovery.reliable()}},
                  recovery.reliable()};
  outcome.geometry.emplace_back(recovery);
  return outcome;
}

}  // namespace sigfem
