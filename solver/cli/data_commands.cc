#include <climits>
#include <cmath>

#include "api/compare.h"
#include "api/statistics.h"
#include "cli/commands.h"
#include "io/encoding/text.h"
#include "io/input/values.h"
#include "io/results/signature_files.h"
#include "sigfem/sigfem.h"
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

template <typename Choice>
std::optional<Choice> choice(const Arguments& arguments, const std::string& name) {
  const std::optional<std::string> text = arguments.last(name);
  if (!text) return std::nullopt;
  return Choice(at_place(name, [&] { return values::choice(*text, names_of(Choice())); }));
}

Timing timing_of(const Arguments& arguments) {
  Timing timing{{}, number<double>(arguments, "--step", 0, INFINITY)};
  if (const auto time = number<double>(arguments, "--time", 0, INFINITY)) timing.times = {*time};
  return timing;
}

std::vector<std::string> listed(const Arguments& arguments, const std::string& option) {
  std::vector<std::string> all;
  for (const std::string& names : arguments.all(option))
    for (const std::string& name : split(names, ',')) all.push_back(name);
  return all;
}

ColumnRoles roles_of(const Arguments& arguments) {
  return {listed(arguments, "--path-column"), arguments.last("--time-column").value_or(""),
          arguments.last("--frame-column").value_or(""), listed(arguments, "--coordinates")};
}

Source source_of(const std::string& file, const Arguments& arguments) {
  const ColumnRoles roles = roles_of(arguments);
  return roles.empty() ? Source{file} : Source{file, std::nullopt, read_result(file, roles)};
}

/// The names of columns are for a side that is no result of ours, and no array.
StoredResult side_at(const std::filesystem::path& file, const Arguments& arguments) {
  std::error_code absent;
  const bool is_table = !std::filesystem::is_directory(file, absent) &&
                        file.extension() != ".npy" && file.filename() != "signature.csv";
  return read_result(file, is_table ? roles_of(arguments) : ColumnRoles());
}

FitOptions fit_options_of(const Arguments& arguments) {
  const Timing timing = timing_of(arguments);
  FitOptions wanted;
  wanted.timing = {timing.times, timing.step};
  wanted.fixed = listed(arguments, "--fixed");
  wanted.observed = listed(arguments, "--observed");
  if (const auto noise = arguments.last("--noise")) wanted.noise = *noise;
  if (const auto exposure = arguments.last("--exposure")) wanted.exposure = *exposure;
  if (const std::string window = arguments.last("--window").value_or("auto"); window != "auto")
    wanted.window =
        window == "whole" ? FitOptions::whole : number(arguments, "--window", 1, INT_MAX).value();
  for (const std::string& text : listed(arguments, "--bounds"))
    at_place("--bounds", [&] {
      const std::vector<std::string> parts = split(text, '='), ends = split(parts.back(), ':');
      if (parts.size() != 2 || ends.size() != 2)
        refuse("{} is not understood; write NAME=LOW:HIGH, as in D=0: or rho=-1:1", excerpt(text));
      wanted.bounds[parts[0]] = {ends[0].empty() ? -infinity : values::real(ends[0]),
                                 ends[1].empty() ? infinity : values::real(ends[1])};
    });
  return wanted;
}

/// The folder for what a command makes of a file. Refuses one that holds another command's results.
std::string output_for(const Arguments& arguments, const std::string& file, const char* suffix,
                       const Communicator& world) {
  const std::string name = (std::filesystem::path(file) / "").parent_path().stem();
  std::string output = arguments.last("--output").value_or("output/" + name + suffix);
  world.on_root([&] {
    if (const std::string earlier = command_that_wrote(output);
        !earlier.empty() && earlier != arguments.command)
      refuse("{} holds the results of '{}', which would be lost; choose another --output", output,
             earlier);
  });
  return output;
}

ExitCode finish(Outcome& outcome, const std::string& output, const Description* description,
                const Communicator& world, Log& console,
                const std::function<void(const ResultFolder&)>& add_more = nullptr) {
  close_report(outcome.report, console, world);
  for (const std::string& warning : outcome.save(output, description, world, add_more))
    console.warn(warning);
  console.note(fmt::format("Results are in {} ({:.1f} s)", output, console.seconds()));
  return outcome.converged ? done : not_met;
}

}  // namespace

ExitCode compare_command(const Arguments& arguments, const Communicator& world, Log& console) {
  auto hints = hints_of<CompareHints>(arguments);
  hints.paths = number(arguments, "--paths", 1, INT_MAX);
  hints.time = number<double>(arguments, "--time", 0, INFINITY);
  hints.tolerance = number(arguments, "--tolerance", 0.0, 1.0);
  hints.integrals = choice<Integrals>(arguments, "--integrals");
  bool agree = true;
  world.on_root([&] {
    agree = compare_results(
                {side_at(arguments.files[0], arguments), side_at(arguments.files[1], arguments)},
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
  const std::string output = output_for(arguments, arguments.files[0], "-recovered", world);
  std::vector<Source> sources;
  for (const std::string& file : arguments.files) sources.push_back(source_of(file, arguments));

  Outcome outcome = recover_sources(sources, times, hints_of<DataHints>(arguments), world, console);
  return finish(outcome, output, nullptr, world, console);
}

ExitCode fit_command(const Arguments& arguments, const Communicator& world, Log& console) {
  const std::string data = arguments.files.back(),
                    file = arguments.files.size() > 1 ? arguments.files[0] : "";
  const Parameters parameters(file, arguments.all("--set"), world);
  for (const std::string& warning : parameters.warnings) console.warn(warning);
  const std::string output = output_for(arguments, arguments.files[0], "-fit", world);
  auto [outcome, fitted] =
      fit_case(parameters.applied_to(), parameters.origins, source_of(data, arguments),
               fit_options_of(arguments), nullptr, world, console);
  return finish(outcome, output, &fitted, world, console);
}

ExitCode signature_command(const Arguments& arguments, const Communicator& world, Log& console) {
  SignatureRequest request;
  request.depth = number(arguments, "--depth", 1, limits::depth).value_or(request.depth);
  request.integrals = choice<Integrals>(arguments, "--integrals").value_or(request.integrals);
  request.extrapolates = arguments.has("--extrapolate");
  Timing& timing = request.timing = timing_of(arguments);
  timing.letter = choice<TimeLetter>(arguments, "--time-letter").value_or(timing.letter);

  const std::string data = arguments.files[0],
                    output = output_for(arguments, data, "-signatures", world);

  std::pair<Words, Matrix> found;
  world.on_root([&] { found = signatures_of_paths(source_of(data, arguments), request, console); });
  const Words& words = found.first;
  const Matrix& rows = found.second;
  console.note(fmt::format("{}: {} paths, {} letters to depth {}", data, rows.rows(),
                           words.letters(), words.depth()));
  Outcome outcome{{{"version", version()},
                   {"format", result_format},
                   {"command", "signature"},
                   {"data", data},
                   {"paths", rows.rows()},
                   {"letters", words.letters()},
                   {"depth", words.depth()},
                   {"time_letter", name_of(timing.letter)},
                   {"integrals", name_of(request.integrals)}},
                  true};
  return finish(outcome, output, nullptr, world, console, [&](const ResultFolder& folder) {
    write_npy(folder, "signatures.npy", {std::size_t(rows.rows()), words.size()}, rows.entries());
  });
}

}  // namespace sigfem
