#include <climits>
#include <cmath>

#include "api/compare.h"
#include "api/outcome.h"
#include "cli/commands.h"
#include "io/encoding/text.h"
#include "io/input/values.h"
#include "support/errors.h"
#include "support/limits.h"

namespace sigfem {
namespace {

/// The number of an option, if it is given.
template <typename T>
std::optional<T> number(const Arguments& arguments, const std::string& name, T low, T high) {
  const std::optional<std::string> text = arguments.last(name);
  if (!text) return std::nullopt;
  return at_place(name, [&] {
    const auto value = std::is_integral_v<T> ? double(values::whole(*text)) : values::real(*text);
    check_range(value, double(low), double(high));
    return T(value);
  });
}

template <typename Hints>
Hints hints_of(const Arguments& arguments) {
  Hints hints;
  if (const auto layout = arguments.last("--layout"))
    hints.layout =
        ArrayLayout(at_place("--layout", [&] { return values::choice(*layout, layout_names); }));
  hints.letters = number(arguments, "--letters", 1, limits::letters);
  hints.depth = number(arguments, "--depth", 1, limits::depth);
  hints.point = number<int>(arguments, "--point", 0, limits::points);
  return hints;
}

}  // namespace

ExitCode compare_command(const Arguments& arguments, const Communicator& world, Log& console) {
  auto hints = hints_of<CompareHints>(arguments);
  hints.paths = number(arguments, "--paths", 1, INT_MAX);
  hints.time = number<double>(arguments, "--time", 0, INFINITY);
  hints.tolerance = number(arguments, "--tolerance", 0.0, 1.0);
  if (const auto name = arguments.last("--integrals"))
    hints.integrals = Integrals(
        at_place("--integrals", [&] { return values::choice(*name, names_of(Integrals())); }));
  bool agree = true;
  world.on_root([&] {
    agree = compare_results({read_result(arguments.files[0]), read_result(arguments.files[1])},
                            hints, console)
                .verdict == Verdict::agree;
  });
  return world.min(agree ? 1 : 0) == 1 ? done : not_met;
}

ExitCode recover_command(const Arguments& arguments, const Communicator& world, Log& console) {
  Vector times;
  for (const std::string& text : arguments.all("--time"))
    for (const std::string& time : split(text, ','))
      times.push_back(at_place("--time", [&] { return values::real(time); }));
  const std::string name = (std::filesystem::path(arguments.files[0]) / "").parent_path().stem(),
                    output = arguments.last("--output").value_or("output/" + name + "-recovered");
  world.on_root([&] {
    if (const std::string earlier = command_that_wrote(output);
        !earlier.empty() && earlier != "recover")
      refuse("{} holds the results of '{}', which would be lost; choose another --output", output,
             earlier);
  });
  std::vector<Source> sources;
  for (const std::string& file : arguments.files) sources.push_back({file});

  Outcome outcome = recover_sources(sources, times, hints_of<DataHints>(arguments), world, console);
  close_report(outcome.report, console, world);
  for (const std::string& warning : outcome.save(output, nullptr, world)) console.warn(warning);
  console.note(fmt::format("Results are in {} ({:.1f} s)", output, console.seconds()));
  return outcome.converged ? done : not_met;
}

}  // namespace sigfem
