#include "io/input/parameters.h"

#include <algorithm>

#include "io/encoding/text.h"
#include "io/input/declarations.h"
#include "support/limits.h"

namespace sigfem {
namespace {

std::string section_of(const std::string& key) {
  const std::size_t slash = key.find('/');
  return slash == std::string::npos ? "" : key.substr(0, slash);
}

std::string last_part_of(const std::string& key) { return key.substr(key.find('/') + 1); }

bool is_quote(char c) { return c == '"' || c == '\''; }

/// A # starts a comment, unless it is written \# or stands in a quoted value.
std::string without_comment(std::string_view line) {
  std::string kept;
  for (std::size_t i = 0; i < line.size() && line[i] != '#'; ++i) {
    const bool opens = is_quote(line[i]) && !trim(kept).empty() && trim(kept).back() == '=';
    const std::size_t close = opens ? line.find(line[i], i + 1) : std::string_view::npos;
    if (close != std::string_view::npos) {
      kept += line.substr(i, close - i);
      i = close;
    } else if (line.substr(i, 2) == "\\#") {
      ++i;
    }
    kept += line[i];
  }
  return std::string(trim(kept));
}

std::string unquoted(std::string_view value) {
  value = trim(value);
  if (value.size() >= 2 && is_quote(value[0]) && value.find(value[0], 1) == value.size() - 1)
    value = trim(value.substr(1, value.size() - 2));
  return std::string(value);
}

std::string escaped(const std::string& value) {
  if (!value.empty() && value.back() == '\\') return '"' + value + '"';
  std::string text;
  for (const char c : value) text += c == '#' ? "\\#" : std::string(1, c == '\n' ? ' ' : c);
  return text;
}

std::string find_section(const std::string& name) {
  std::vector<std::string> sections;
  for (const auto& entry : texts_of({}))
    if (!section_of(entry.first).empty()) sections.push_back(section_of(entry.first));
  std::string best = sections[nearest(name, sections)];
  if (folded(best) != folded(name))
    refuse("there is no subsection {}; the nearest is '{}'", excerpt(name), best);
  return best;
}

/// Refuses an unknown name, and suggests the nearest.
std::string find_key(const std::string& section, const std::string& name) {
  static const auto all = texts_of({});
  std::vector<std::string> names;
  for (const auto& entry : all) {
    names.push_back(last_part_of(entry.first));
    if (section_of(entry.first) == section && folded(names.back()) == folded(name))
      return entry.first;
  }
  const std::string key = all[nearest(name, names)].first, home = section_of(key);
  refuse("there is no parameter {}{}; the nearest is '{}'{}", excerpt(trim(name)),
         section.empty() ? "" : " in subsection " + section, last_part_of(key),
         home == section ? ""
         : home.empty()  ? ", outside any subsection"
                         : ", in subsection " + home);
}

/// In the folder, also with Windows' separators; and perhaps where the user is.
std::filesystem::path locate(const std::string& name, const std::filesystem::path& folder,
                             bool may_be_here) {
  std::string slashed = name;
  std::replace(slashed.begin(), slashed.end(), '\\', '/');
  std::error_code absent;
  for (const std::filesystem::path& path :
       {folder / name, folder / slashed, (may_be_here ? "" : folder) / name})
    if (std::filesystem::exists(path, absent)) return path;
  return folder / name;
}

}  // namespace

Parameters::Parameters(const std::filesystem::path& file, const Settings& overrides,
                       const Communicator& ranks)
    : ranks_(ranks) {
  if (!file.empty()) parse(read_file(file, limits::parameter_file_bytes, ranks), file);
  for (const std::string& assignment : overrides)
    at_place("--set " + excerpt(assignment), [&] { assign(assignment, "--set"); });
  if (!file.empty() && values_.empty())
    refuse("{} sets nothing; start from an example, or from sigfem --print-parameters",
           file.string());
}

void Parameters::parse(const std::string& text, const std::filesystem::path& file) {
  if (origins.file.empty()) origins.file = file;
  const std::string outer_section = section_;
  const std::vector<std::string> lines =
      split(at_place(file.string(), [&] { return decode_text(text); }), '\n');
  std::string opened_at;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const std::string origin = fmt::format("{}, line {}", file.string(), i + 1);
    std::string statement = without_comment(lines[i]);
    while (!statement.empty() && statement.back() == '\\' && i + 1 < lines.size())
      statement.replace(statement.size() - 1, 1, without_comment(lines[++i]));
    if (section_ == outer_section) opened_at = origin;
    if (!statement.empty()) at_place(origin, [&] { parse_statement(statement, origin, file); });
  }
  if (section_ != outer_section)
    refuse("{}: this subsection is never closed; add a line 'end'", opened_at);
}

void Parameters::parse_statement(const std::string& statement, const std::string& origin,
                                 const std::filesystem::path& file) {
  const std::string_view first = words_of(statement).at(0);
  const std::string keyword = folded(first), rest(trim(statement.substr(first.size())));
  const std::size_t equals = rest.find('=');
  if (keyword == "set" && equals != std::string::npos) {
    set(find_key(section_, rest.substr(0, equals)), unquoted(rest.substr(equals + 1)), origin,
        file);
  } else if (keyword == "subsection") {
    if (!section_.empty())
      refuse("subsection {} is still open; close it with 'end' first", section_);
    section_ = find_section(unquoted(rest));
  } else if (keyword == "end" && rest.empty()) {
    if (section_.empty()) refuse("this 'end' closes no subsection; remove it");
    section_.clear();
  } else if (keyword == "include") {
    if (++includes_ > 32) refuse("more than 32 files are included; does one include itself?");
    const std::filesystem::path given = unquoted(rest), included = file.parent_path() / given;
    std::error_code absent;
    if (std::filesystem::exists(given, absent) &&
        !std::filesystem::equivalent(given, included, absent))
      warnings.push_back(fmt::format(
          "{}: this includes {}, beside the including file; deal.II would take the {} of the "
          "current folder",
          origin, included.string(), given.string()));
    parse(read_file(included, limits::parameter_file_bytes, ranks_), included);
  } else {
    refuse(
        "cannot read {}; a line is 'set NAME = VALUE', 'subsection NAME', 'end', or a comment "
        "after #",
        excerpt(statement));
  }
}

void Parameters::assign(const std::string& assignment, const std::string& origin) {
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos)
    refuse("{} has no value; write it as in 'Manifold/Refinements=3'", excerpt(assignment));
  const std::string key = assignment.substr(0, equals), section = section_of(key),
                    value = assignment.substr(equals + 1);
  set(find_key(trim(section).empty() ? "" : find_section(section), last_part_of(key)),
      origin.empty() ? value : unquoted(value), origin, origins.file);
}

void Parameters::set(const std::string& key, std::string_view value, const std::string& origin,
                     const std::filesystem::path& file) {
  values_[key] = value;
  origins.lines[key] = origin;
  folders_[key] = file.parent_path();
}

Description Parameters::applied_to(Description description) const {
  for_each_parameter(
      description, [&](const char* key, auto& member, const auto& format, const char*) {
        if (const auto given = values_.find(key); given != values_.end())
          origins.at(key, [&] { formats::read_into(description, member, format, given->second); });
      });
  const auto find = [&](const char* key, std::string& file) {
    if (!origins.is_written(key) || file.empty()) return;
    file = locate(file, folders_.at(key), origins.lines.at(key) == "--set");
    ranks_.broadcast(file);
  };
  find("Manifold/File", description.manifold.file);
  find("Gradient", description.gradient_weights);
  find("Manifold/Rates", description.manifold.rates_file);
  for (auto& [name, data] : description.equation.point_data) find("Manifold/Point data", data.file);
  for (auto& [name, data] : description.equation.cell_data) find("Manifold/Cell data", data.file);
  const bool is_users =
      origins.is_written("Bridge/End point") && !origins.lines.at("Bridge/End point").empty();
  if (is_users && description.end_point && !origins.is_written("Problem"))
    refuse("{}: this is only used with 'set Problem = bridge'; add that line",
           origins.of("Bridge/End point"));
  if (origins.is_written("Development/Matrices") && !description.equation.matrices.empty() &&
      !origins.is_written("Problem") && description.kind != Task::development)
    refuse("{}: this is only used with 'set Problem = development'; add that line",
           origins.of("Development/Matrices"));
  return description;
}

Description with_settings(Description description, const Settings& settings) {
  Parameters parameters;
  for (const std::string& setting : settings) parameters.assign(setting);
  return parameters.applied_to(std::move(description));
}

std::vector<std::pair<std::string, std::string>> texts_of(const Description& description) {
  std::vector<std::pair<std::string, std::string>> texts;
  for_each_parameter(description,
                     [&](const char* key, const auto& member, const auto& format, const char*) {
                       std::string& text = texts.emplace_back(key, format.print(member)).second;
                       std::replace(text.begin(), text.end(), '\n', ' ');
                     });
  return texts;
}

std::string print(const Description& description, bool with_meanings) {
  std::string text, open;
  for_each_parameter(description, [&](const char* key, const auto& member, const auto& format,
                                      const char* meaning) {
    const std::string section = section_of(key), indent = section.empty() ? "" : "  ",
                      value = formats::text_of(description, member, format);
    if (section != open)
      text += fmt::format("{}\nsubsection {}\n", open.empty() ? "" : "end\n", section);
    open = section;
    if (with_meanings)
      for (const std::string& line : split(meaning, '\n'))
        text += fmt::format("{}# {}\n", indent, line);
    text += fmt::format("{}set {} ={}{}\n", indent, last_part_of(key), value.empty() ? "" : " ",
                        escaped(value));
  });
  return text + (open.empty() ? "" : "end\n");
}

}  // namespace sigfem
