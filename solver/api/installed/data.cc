#include <fmt/format.h>

#include <cmath>
#include <limits>
#include <numeric>

#include "api/compare.h"
#include "api/installed/call.h"
#include "io/input/values.h"
#include "support/errors.h"
#include "support/limits.h"
#include "support/stop.h"

namespace sigfem {
namespace {

std::size_t row_size(const std::vector<std::size_t>& shape) {
  return std::accumulate(shape.begin() + 1, shape.end(), std::size_t{1}, std::multiplies<>());
}

StoredResult side_of(const Data& data, const std::string& name) {
  Source source = source_for(data, name);
  if (!source.rows && !source.result) return read_result(source.name);
  StoredResult side = std::move(source.result).value_or(StoredResult());
  if (source.rows)
    side.array = at_place(name, [&] { return source.rows->read(0, source.rows->shape[0]); });
  side.name = source.name;
  return side;
}

template <typename Hints>
Hints hints_of(const DataOptions& options) {
  const auto checked = [](const char* name, std::optional<int> value, int low, int high) {
    return Origins().within(name, value, low, high);
  };
  Hints hints;
  if (!options.layout.empty())
    hints.layout = ArrayLayout(
        at_place("layout", [&] { return values::choice(options.layout, layout_names); }));
  hints.letters = checked("letters", options.letters, 1, limits::letters);
  hints.depth = checked("depth", options.depth, 1, limits::depth);
  hints.point = checked("point", options.point, 0, limits::file_vertices);
  checked("paths", options.paths, 1, std::numeric_limits<int>::max());
  return hints;
}

class Transcript : public Observer {
 public:
  void note(const std::string& line) override { text += line + "\n"; }
  std::string text;
};

}  // namespace

Source source_for(const Data& data, const std::string& name) {
  if (const auto* path = std::get_if<std::string>(&data)) return {*path};
  if (const auto* answer = std::get_if<Answer>(&data)) {
    if (!answer->details || !answer->details->outcome.signatures)
      refuse("{} holds no signatures; give a result of motion or bridges", name);
    const Outcome& outcome = answer->details->outcome;
    StoredResult result = stored_result(
        outcome.signatures.value(), outcome.standard_errors ? &*outcome.standard_errors : nullptr,
        outcome.report);
    result.name = name;
    return {name, std::nullopt, std::move(result)};
  }
  if (const auto* table = std::get_if<LongTable>(&data))
    return {table->file.empty() ? name : table->file, std::nullopt, read_table(*table, name)};
  const auto& numbers = std::get<Numbers>(data);
  if (numbers.shape.empty()) refuse("{} is one number; give paths or signatures", name);
  return {name, Rows{numbers.shape, [&numbers](std::size_t first, std::size_t count) {
                       Array part{numbers.shape, numbers.read(first, count),
                                  numbers.has_single_precision ? 6e-8 : 0};
                       part.shape[0] = count;
                       if (part.values.size() != count * row_size(part.shape))
                         refuse("the numbers do not have the shape that is given");
                       return part;
                     }}};
}

Numbers Numbers::at(const double* values, const std::vector<std::size_t>& shape) {
  return {shape, [=](std::size_t first, std::size_t count) {
            return std::vector<double>(values + first * row_size(shape),
                                       values + (first + count) * row_size(shape));
          }};
}

Comparison compare(const Data& a, const Data& b, const DataOptions& hints) {
  return compare(a, b, hints, {});
}

Comparison compare(const Data& a, const Data& b, const DataOptions& hints, const Options& options) {
  auto given = hints_of<CompareHints>(hints);
  given.paths = hints.paths;
  given.tolerance = hints.tolerance;
  if (!hints.integrals.empty())
    given.integrals = Integrals(at_place(
        "integrals", [&] { return values::choice(hints.integrals, names_of(Integrals())); }));
  if (hints.tolerance && !(*hints.tolerance >= 0 && *hints.tolerance <= 1))
    refuse("tolerance: give a number from 0 to 1");
  if (hints.times.size() > 1)
    refuse("time: {} are given; compare one time, or all", hints.times.size());
  if (!hints.times.empty()) given.time = hints.times[0];

  Transcript transcript;
  const Compared compared = [&] {
    const StopRequests requests(options.should_stop, Communicator());
    try {
      return compare_results({side_of(a, "the first side"), side_of(b, "the second side")}, given,
                             transcript);
    } catch (const Stop&) {
      throw Interrupted("the call was stopped");
    }
  }();
  Comparison result{Comparison::Verdict(compared.verdict), {}, transcript.text};
  for (const LevelComparison& level : compared.levels)
    result.levels.push_back({Comparison::Verdict(level.verdict), level.relative_gap,
                             level.resolution, level.z, level.rms_z});
  return result;
}

Answer recover(const std::vector<Data>& data, const DataOptions& hints, const Options& options) {
  TypedCall call(options);
  return call.run([&] {
    std::vector<Source> sources;
    sources.reserve(data.size());
    for (const Data& one : data)
      sources.push_back(
          source_for(one, data.size() == 1 ? "the data" : fmt::format("data {}", sources.size())));
    return Answer::Details{
        recover_sources(sources, hints.times, hints_of<DataHints>(hints), call.world, call),
        call.world};
  });
}

}  // namespace sigfem
