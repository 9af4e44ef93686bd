#include <fmt/format.h>

#include "cli/commands.h"
#include "cli/options.h"
#include "cli/solve.h"
#include "io/encoding/text.h"
#include "io/results/geometry_file.h"
#include "io/results/samples.h"
#include "sigfem/sigfem.h"
#include "support/limits.h"

namespace sigfem {

ExitCode recover_command(const Arguments& arguments, const Communicator& world, Console& console) {
  DataHints hints;
  hints.layout = layout_option(arguments);
  hints.letters = option(arguments, "--letters", values::integer(1, limits::letters));
  hints.depth = option(arguments, "--depth", values::integer(1, limits::depth));
  hints.point = option(arguments, "--point", values::integer(0, limits::file_vertices));
  Vector times;
  for (const std::string& text : arguments.all("--time"))
    for (const std::string& time : split(text, ','))
      times.push_back(at_place("--time", [&] { return values::real(1e-300, 1e300)(time); }));
  const std::vector<std::string>& files = arguments.files;
  if (!times.empty() && times.size() != files.size())
    refuse("--time: {} lifetimes are given for {} files; give one for each, in their order",
           times.size(), files.size());

  std::vector<Sample> samples;
  for (std::size_t i = 0; i < files.size(); ++i) {
    if (!times.empty()) hints.time = times[i];
    for (Sample& sample : read_samples(files[i], hints, world)) {
      console.note(
          fmt::format("{}: {}, {} letters to depth {}, lifetime {}", files[i],
                      sample.paths > 0 ? fmt::format("{:.0f} paths", sample.paths) : "a mean",
                      sample.words.letters(), sample.words.depth(),
                      sample.lifetime ? fmt::format("{:g}", *sample.lifetime) : "unknown"));
      samples.push_back(std::move(sample));
    }
  }
  const Recovery recovery = at_place(fmt::to_string(fmt::join(files, ", ")),
                                     [&] { return recover_from(std::move(samples)); });
  if (recovery.geometry) {
    print_geometry({*recovery.geometry}, console);
  } else {
    console.note(fmt::format("Distance {:.7g} +- {:.1e}; the chord is {:.7g}",
                             recovery.distance.value, recovery.distance.error,
                             recovery.lower_bound));
    if (!recovery.reliable()) console.warn("unreliable; " + recovery.flag);
  }

  const std::string name = (std::filesystem::path(files[0]) / "").parent_path().stem();
  const std::string output = arguments.last("--output").value_or("output/" + name + "-recovered");
  world.on_root([&] {
    if (const std::string earlier = command_that_wrote(output);
        !earlier.empty() && earlier != "recover")
      refuse("{} holds the results of '{}', which would be lost; choose another --output", output,
             earlier);
  });
  ResultFolder folder(output, world);
  folder.begin();
  world.on_root([&] {
    write_json(folder, "geometry.json",
               {{"format", result_format}, {"points", Json::array({describe_recovery(recovery)})}});
    write_json(folder, "report.json",
               {{"version", version()},
                {"format", result_format},
                {"command", "recover"},
                {"data", files},
                {"converged", recovery.reliable()},
                {"warnings", console.warnings()}});
  });
  for (const std::string& warning : folder.commit()) console.warn(warning);
  console.note(
      fmt::format("Results are in {} ({:.1f} s)", folder.path().string(), console.seconds()));
  return recovery.reliable() ? done : not_met;
}

}  // namespace sigfem
