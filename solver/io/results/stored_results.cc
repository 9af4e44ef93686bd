#include "io/results/stored_results.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "algebra/tensor.h"
#include "io/encoding/text.h"
#include "io/input/values.h"
#include "io/results/number_table.h"
#include "support/errors.h"
#include "support/limits.h"

namespace sigfem {
namespace {

namespace fs = std::filesystem;

/// "(1,2)". A spreadsheet takes brackets for a minus sign, so "-1" is "(1)".
std::vector<int> parse_word(const Csv::Row& row, std::size_t column) {
  std::string text = row.cells[column];
  std::replace_if(
      text.begin(), text.end(),
      [](char c) { return std::string_view("()[],-").find(c) != std::string_view::npos; }, ' ');
  std::vector<int> word;
  for (const std::string_view spelt : words_of(text)) {
    const long long letter = to_integer(spelt).value_or(0);
    if (letter < 1 || letter > limits::letters || word.size() == limits::depth)
      refuse("line {}: {} is no word; spell words as (), (1), (1,2), with letters from 1", row.line,
             excerpt(row.cells[column]));
    word.push_back(static_cast<int>(letter) - 1);
  }
  return word;
}

Words words_in(const Csv& table, std::size_t column) {
  int letters = 1, depth = 0;
  for (const Csv::Row& row : table.rows) {
    const std::vector<int> word = parse_word(row, column);
    depth = std::max(depth, static_cast<int>(word.size()));
    for (const int letter : word) letters = std::max(letters, letter + 1);
  }
  if (depth == 0 || Words::total(letters, depth) > double(table.rows.size() + 1))
    refuse("the table lacks some of the words of {} letters up to level {}; it may be cut off",
           letters, std::max(depth, 1));
  return {letters, depth};
}

StoredResult from_table(const Csv& table, std::size_t word_column) {
  const auto time = table.column("time"), point = table.column("point"),
             error = table.column("std_error"), value = table.column("value");
  if (!value) refuse("the table has a column 'word' but none named 'value'; name it so");
  StoredResult result;
  const Words& words = result.words = words_in(table, word_column);
  result.states_errors = error.has_value();

  std::map<std::pair<double, double>, std::size_t> index;
  for (const Csv::Row& row : table.rows) {
    const std::pair key(time ? table.number(row, *time) : 0,
                        point ? table.finite_number(row, *point) : 0);
    if (index.emplace(key, index.size()).second) {
      if (index.size() * (words.size() - 1) > table.rows.size() ||
          std::abs(key.second) > limits::points)
        refuse(
            "line {}: time {:g}, point {:g} does not have all its words; the file may be cut off",
            row.line, key.first, key.second);
      Measurement& fresh = result.measurements.emplace_back();
      if (time) fresh.time = key.first;
      if (point) fresh.point = static_cast<int>(key.second);
      fresh.values.assign(words.size(), std::nan(""));
      fresh.standard_errors.resize(error ? words.size() : 0);
      if (error) fresh.paths = 1e4;  // a cautious guess, unless a report knows
    }
    Measurement& measurement = result.measurements[index[key]];
    const std::size_t word = words.position_of(parse_word(row, word_column));
    if (!std::isnan(measurement.values[word]))
      refuse("line {}: the word {} is given twice; remove one", row.line, words.spell(word));
    measurement.values[word] = table.finite_number(row, *value);
    if (error) measurement.standard_errors[word] = table.finite_number(row, *error);
  }
  for (Measurement& measurement : result.measurements) {
    if (std::isnan(measurement.values[0])) measurement.values[0] = 1;
    if (!all_finite(measurement.values))
      refuse("time {:g}, point {} does not have all its words; the file may be cut off",
             measurement.time.value_or(0), measurement.point.value_or(0));
  }
  return result;
}

void apply_entry(const Json& entry, Measurement& measurement, StoredResult& result) {
  if (!entry.at("reliable").get<bool>())
    result.notes.push_back(fmt::format("time {:g}, point {} is marked unreliable in its report",
                                       measurement.time.value_or(0),
                                       measurement.point.value_or(0)));
  if (entry.contains("natural_size"))
    measurement.spread = entry.at("natural_size").at(1).get<double>();
  if (entry.contains("effective_sample_size")) {
    measurement.paths = std::max(1.0, entry.at("effective_sample_size").get<double>());
    return;
  }
  // A solution that admits to more error than this must not pass for that reason.
  constexpr double most_allowed = 0.03;
  const Vector norms = level_norms(result.words, measurement.values.data());
  for (int level = 0; level <= result.words.depth(); ++level) {
    const Json &absolute = entry.at("absolute_error").at(level),
               &relative = entry.at("estimated_error").at(level);
    const bool usable =
        absolute.is_number() && relative.is_number() && relative.get<double>() <= most_allowed;
    measurement.systematic_errors.push_back(usable ? absolute.get<double>()
                                                   : most_allowed * norms[level]);
  }
}

void apply_report(const Json& report, StoredResult& result) {
  if (report.at("format").get<int>() > result_format)
    refuse("a later sigfem wrote this, in format {}; upgrade to read it",
           report.at("format").get<int>());
  for (const Json& entry : report.value("values", Json::array())) {
    const double time = entry.at("time").is_string() ? INFINITY : entry.at("time").get<double>();
    for (Measurement& measurement : result.measurements)
      if (measurement.time == time && measurement.point == entry.at("point").get<int>())
        apply_entry(entry, measurement, result);
  }
  const std::string time_letter = report.value("time_letter", "none");
  if (time_letter != "none")
    result.time_letter = time_letter == "first" ? TimeLetter::first : TimeLetter::last;
  result.integrals =
      Integrals(values::choice(report.value("integrals", "stratonovich"), names_of(Integrals())));
  result.order_of_bias = report.value("order_of_bias", 1.0);
  if (report.contains("polyline_steps"))
    result.polyline_steps = report.at("polyline_steps").get<int>();
  result.is_of_motion = report.value("problem", "") == "motion";
  result.stops = result.is_of_motion && report.value("boundary", "") == "stopped";
  if (report.at("command") == "simulate") return;
  result.tolerance = report.at("tolerance").get<double>();
  result.states_errors = !starts_with(report.at("error_covers").get<std::string>(), "time");
  if (!result.states_errors)
    result.notes.emplace_back("its mesh was fixed, so the error of the mesh is unknown");
}

}  // namespace

StoredResult parse_result(std::string bytes, const ColumnRoles& roles) {
  StoredResult result;
  if (starts_with(bytes, "PK\x03\x04"))
    refuse("this is an archive; save one array with numpy.save, or a sheet as CSV");
  if (starts_with(bytes, "\x93NUMPY")) {
    if (!roles.empty()) refuse("an array of NumPy has no named columns; leave their names out");
    result.array = read_npy(bytes);
    return result;
  }
  Csv table(std::move(bytes));
  if (const auto word = table.column("word"); word && roles.empty())
    return from_table(table, *word);
  result.array = array_from(Sheet(std::move(table)), roles, result.notes);
  return result;
}

StoredResult stored_result(const Signatures& signatures, const Table* standard_errors,
                           const Json& report) {
  StoredResult result;
  result.words = signatures.words;
  result.states_errors = standard_errors != nullptr;
  const std::size_t size = signatures.words.size();
  for (std::size_t time = 0; time < signatures.times.size(); ++time)
    for (std::size_t point = 0; point < signatures.points(); ++point) {
      Measurement& one = result.measurements.emplace_back();
      one.time = signatures.times[time];
      one.point = static_cast<int>(point);
      one.values.assign(signatures.values.at(time, point),
                        signatures.values.at(time, point) + size);
      if (standard_errors != nullptr)
        one.standard_errors.assign(standard_errors->at(time, point),
                                   standard_errors->at(time, point) + size);
    }
  apply_report(report, result);
  return result;
}

StoredResult read_table(const LongTable& table, const std::string& name) {
  if (!table.file.empty()) return read_result(table.file, table.roles);
  StoredResult result;
  at_place(name, [&] {
    const Sheet sheet(table);
    const auto word = std::find_if(sheet.names.begin(), sheet.names.end(),
                                   [](const std::string& own) { return folded(own) == "word"; });
    if (word != sheet.names.end() && table.roles.empty())
      result = from_table(sheet.as_text(), word - sheet.names.begin());
    else
      result.array = array_from(sheet, table.roles, result.notes);
  });
  result.name = name;
  return result;
}

StoredResult read_result(const fs::path& path, const ColumnRoles& roles) {
  std::error_code absent;
  const fs::path folder = fs::is_directory(path, absent) ? path : path.parent_path();
  const bool has_report = !command_that_wrote(folder).empty();
  // The table beside our own array holds the same numbers, with their times and points.
  const fs::path file = folder == path || (has_report && path.filename() == "signature.npy")
                            ? folder / "signature.csv"
                            : path;
  std::string bytes = read_file(file, limits::data_file_bytes);
  StoredResult result = at_place(file, [&] { return parse_result(std::move(bytes), roles); });
  result.name = path;
  if (!has_report || file.filename() != "signature.csv" || result.array) return result;

  const fs::path report = folder / "report.json";
  try {
    at_place(report, [&] {
      apply_report(Json::parse(read_file(report, limits::data_file_bytes)), result);
    });
  } catch (const Json::exception& error) {
    refuse("{} is damaged, or does not belong to the table beside it ({}); run the case again",
           report.string(), error.what());
  }
  return result;
}

}  // namespace sigfem
