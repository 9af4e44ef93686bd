#include "io/input/parameters.h"

#include <algorithm>

#include "io/encoding/text.h"
#include "support/limits.h"

namespace sigfem {
namespace {

std::string section_of(const std::string& key) {
  const std::size_t slash = key.find('/');
  return slash == std::string::npos ? "" : key.substr(0, slash);
}

std::string name_of(const std::string& key) { return key.substr(key.find('/') + 1); }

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

}  // namespace

Parameters::Parameters(const std::vector<Declaration>& declarations) {
  for (const Declaration& declaration : declarations)
    entries_.push_back({declaration, declaration.value, "", ""});
}

void Parameters::read(const std::filesystem::path& file, const Communicator& ranks) {
  parse(read_file(file, limits::parameter_file_bytes, ranks), file, ranks);
}

void Parameters::parse(const std::string& text, const std::filesystem::path& file,
                       const Communicator& ranks) {
  if (main_file_.empty()) main_file_ = file;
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
    if (!statement.empty())
      at_place(origin, [&] { parse_statement(statement, origin, file, ranks); });
  }
  if (section_ != outer_section)
    refuse("{}: this subsection is never closed; add a line 'end'", opened_at);
}

void Parameters::parse_statement(const std::string& statement, const std::string& origin,
                                 const std::filesystem::path& file, const Communicator& ranks) {
  const std::string_view first = words_of(statement).at(0);
  const std::string keyword = folded(first), rest(trim(statement.substr(first.size())));
  const std::size_t equals = rest.find('=');
  if (keyword == "set" && equals != std::string::npos) {
    Entry& entry = find(section_, rest.substr(0, equals));
    entry = {entry.declaration, unquoted(rest.substr(equals + 1)), origin, file.parent_path()};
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
      warnings_.push_back(fmt::format(
          "{}: this includes {}, beside the including file; deal.II would take the {} of the "
          "current folder",
          origin, included.string(), given.string()));
    read(included, ranks);
  } else {
    refuse(
        "cannot read {}; a line is 'set NAME = VALUE', 'subsection NAME', 'end', or a comment "
        "after #",
        excerpt(statement));
  }
}

void Parameters::override_with(const std::string& assignment) {
  at_place("--set " + excerpt(assignment), [&] {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos)
      refuse("give a name and a value, as in 'Manifold/Refinements=3'");
    const std::string key = assignment.substr(0, equals), section = section_of(key);
    Entry& entry = find(trim(section).empty() ? "" : find_section(section), name_of(key));
    entry = {entry.declaration, unquoted(assignment.substr(equals + 1)), "--set",
             main_file_.parent_path()};
  });
}

void Parameters::set(const std::string& key, const std::string& value) {
  const std::string section = section_of(key);
  Entry& entry = find(trim(section).empty() ? "" : find_section(section), name_of(key));
  entry = {entry.declaration, value, "a program", {}, true};
}

Parameters::Entry& Parameters::find(const std::string& section, const std::string& name) {
  std::vector<std::string> names;
  for (Entry& entry : entries_) {
    names.push_back(name_of(entry.declaration.key));
    if (section_of(entry.declaration.key) == section && folded(names.back()) == folded(name))
      return entry;
  }
  const std::string key = entries_[nearest(name, names)].declaration.key, home = section_of(key);
  refuse("there is no parameter {}{}; the nearest is '{}'{}", excerpt(trim(name)),
         section.empty() ? "" : " in subsection " + section, name_of(key),
         home == section ? ""
         : home.empty()  ? ", outside any subsection"
                         : ", in subsection " + home);
}

std::string Parameters::find_section(const std::string& name) const {
  std::vector<std::string> sections;
  for (const Entry& entry : entries_)
    if (!section_of(entry.declaration.key).empty())
      sections.push_back(section_of(entry.declaration.key));
  std::string best = sections[nearest(name, sections)];
  if (folded(best) != folded(name))
    refuse("there is no subsection {}; the nearest is '{}'", excerpt(name), best);
  return best;
}

std::size_t Parameters::index_of(const std::string& key) const {
  return std::find_if(entries_.begin(), entries_.end(),
                      [&](const Entry& entry) { return entry.declaration.key == key; }) -
         entries_.begin();
}

const Parameters::Entry& Parameters::operator[](const std::string& key) const {
  return entries_.at(index_of(key));
}

void Parameters::settle(const std::string& key, const std::string& value) {
  entries_.at(index_of(key)).value = value;
}

std::string Parameters::place_of(const std::string& key) const {
  if ((*this)[key].is_from_program) return key;
  const std::string& origin = (*this)[key].origin;
  const std::string where = origin.empty() ? main_file_.string() : origin;
  return where.empty() ? key : where + ": " + key;
}

std::string Parameters::print(bool with_meanings) const {
  std::string text, open;
  for (const Entry& entry : entries_) {
    const std::string section = section_of(entry.declaration.key),
                      indent = section.empty() ? "" : "  ";
    if (section != open)
      text += fmt::format("{}\nsubsection {}\n", open.empty() ? "" : "end\n", section);
    open = section;
    if (with_meanings)
      for (const std::string& line : split(entry.declaration.meaning, '\n'))
        text += fmt::format("{}# {}\n", indent, line);
    text += fmt::format("{}set {} ={}{}\n", indent, name_of(entry.declaration.key),
                        entry.value.empty() ? "" : " ", escaped(entry.value));
  }
  return text + (open.empty() ? "" : "end\n");
}

}  // namespace sigfem
