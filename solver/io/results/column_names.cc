#include "io/results/column_names.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <map>
#include <optional>
#include <regex>
#include <set>

#include "io/encoding/text.h"
#include "support/errors.h"

namespace sigfem {
namespace {

using Names = std::vector<std::string>;

bool is_digit(char c) { return c >= '0' && c <= '9'; }

Names picked(const Names& names, const Columns::Indices& columns) {
  Names some;
  for (const std::size_t column : columns) some.push_back(names[column]);
  return some;
}

/// "x" for "x [m]", "x (m)" and "x/m". The brackets of a word such as s(1,2) stay.
std::string without_unit(const std::string& name) {
  const std::size_t open = name.find_first_of("[(/");
  if (open == std::string::npos || open == 0 || is_digit(name[open + 1])) return name;
  return std::string(trim(name.substr(0, open)));
}

bool matches(const std::string& name, const std::string& pattern) {
  return std::regex_match(std::regex_replace(name, std::regex("[- _.:#]"), ""),
                          std::regex(pattern));
}

const std::string
    counter = "(id|index|idx|no|nr|num|number)?",
    place = "(pos|position|coord|coordinate|loc|location|centroid|center|centre)",
    path_names =
        "(path|sample|trajectory|traj|track|walk|walker|run|particle|reali[sz]ation|replicate|"
        "rep|trial|sim|simulation|seed|individual(localidentifier)?|animal|agent|molecule|trip)" +
        counter,
    time_names = place + "?(t|time|times)|timestamp|datetime|date",
    frame_names = "(step|t|time|times|timestep|timestamp|frame|node|tick)" + counter;

/// What is left of the names without the start and the end that all share: x for pos_x.
Names distinct_parts(Names names) {
  const auto all_share = [&](const auto& character) {
    return std::all_of(names.begin(), names.end(), [&](const std::string& name) {
      return name.size() > 1 && character(name) == character(names[0]);
    });
  };
  while (all_share([](const std::string& name) { return name.front(); }))
    for (std::string& name : names) name.erase(0, 1);
  while (all_share([](const std::string& name) { return name.back(); }))
    for (std::string& name : names) name.pop_back();
  return names;
}

/// Sorts as coordinates and words do: x2 before x10, z before w, and (2) before (1,1). None for a
/// name that has neither numbers nor only the letters of coordinates.
std::optional<std::vector<std::pair<std::size_t, std::string>>> sort_key(const std::string& name) {
  std::vector<std::pair<std::size_t, std::string>> key(1);
  for (std::size_t i = 0; i < name.size(); ++i) {
    if (!is_digit(name[i])) continue;
    if (i == 0 || !is_digit(name[i - 1])) key.emplace_back();
    key.back() = {key.back().first + 1, key.back().second + name[i]};
  }
  if (key.size() > 1) {
    key[0].first = key.size();
    return key;
  }
  if (name.find_first_not_of("xyzw") != std::string::npos) return std::nullopt;
  key.emplace_back(name.size(), name);
  std::replace(key[1].second.begin(), key[1].second.end(), 'w', '{');  // which follows z
  return key;
}

/// What a coordinate's name shares with its fellows: "pos" for pos_x, x_pos and pos2.
struct Family {
  static std::optional<Family> of(const std::string& name) {
    static const std::regex last("(?:(.*)[- _.:])?[xyzw]|(" + place + ")[xyzw]"),
        first("[xyzw][- _.:](.*)|[xyzw](" + place + ")"), numbered("(.*?)[- _.:]?[0-9]+");
    std::smatch parts;
    if (std::regex_match(name, parts, last) || std::regex_match(name, parts, first))
      return Family{parts.str(1) + parts.str(2), false};
    if (std::regex_match(name, parts, numbered)) return Family{parts.str(1), true};
    return std::nullopt;
  }

  /// The lower, the more surely it is that of the positions.
  int doubt() const {
    const bool is_place = matches(stem, is_numbered ? "[xy]?|dim|" + place : place + "?");
    return (is_place ? 0 : 2) + (is_numbered ? 1 : 0);
  }

  bool operator<(const Family& other) const {
    return std::tie(stem, is_numbered) < std::tie(other.stem, other.is_numbered);
  }

  std::string stem;
  bool is_numbered;
};

/// The column of this name, or else of one that differs by its case or its unit.
std::size_t column_named(const std::string& name, const Names& header) {
  using Form = std::string (*)(const std::string&);
  for (const Form form :
       std::array<Form, 3>{[](const std::string& text) { return text; },
                           [](const std::string& text) { return folded(text); },
                           [](const std::string& text) { return without_unit(folded(text)); }}) {
    const auto is_it = [&](const std::string& own) { return form(own) == form(name); };
    const auto count = std::count_if(header.begin(), header.end(), is_it);
    if (count > 1) refuse("several columns are named {}; rename all but one", excerpt(name));
    if (count == 1) return std::find_if(header.begin(), header.end(), is_it) - header.begin();
  }
  if (header.empty())
    refuse("the table has no header, and so no column {}; add one", excerpt(name));
  Names all;
  for (const std::string& own : header) all.push_back(excerpt(own));
  refuse("there is no column {}; choose from {}", excerpt(name), fmt::join(all, ", "));
}

}  // namespace

Columns::Columns(const Names& header, std::size_t width, const ColumnRoles& roles) {
  for (const std::string& name : header) names.push_back(without_unit(folded(name)));
  std::set<std::size_t> taken;
  const auto take = [&](const std::string& name, Indices& role) {
    if (!taken.insert(role.emplace_back(column_named(name, header))).second)
      refuse("the column {} is named twice; give it one role", excerpt(name));
  };
  if (!roles.time.empty() && !roles.frame.empty())
    refuse("both a time and a frame are named; leave one out");
  for (const std::string& name : roles.path) take(name, paths);
  if (!roles.time.empty()) take(roles.time, times);
  if (!roles.frame.empty()) take(roles.frame, frames);
  for (const std::string& name : roles.coordinates) take(name, values);

  const bool has_clock = !times.empty() || !frames.empty();
  Indices rest, unused;
  for (std::size_t column = 0; column < width; ++column) {
    const auto is = [&](const std::string& pattern) {
      return !names.empty() && matches(names[column], pattern);
    };
    if (taken.count(column) > 0) continue;
    if (is("id|" + path_names))
      (roles.path.empty() ? paths : unused).push_back(column);
    else if (is(time_names))
      (has_clock ? unused : times).push_back(column);
    else if (is(frame_names))
      (has_clock ? unused : frames).push_back(column);
    else if (!is("row|unnamed0|" + counter))
      rest.push_back(column);
  }
  if (paths.empty() && !names.empty()) {
    const auto ids = std::stable_partition(rest.begin(), rest.end(), [&](std::size_t column) {
      return !std::regex_match(names[column], std::regex(".*[- _.]id"));
    });
    paths.assign(ids, rest.end());
    rest.erase(ids, rest.end());
  }
  if (roles.coordinates.empty()) values = rest;
}

void Columns::keep_coordinates() {
  if (names.empty()) return;
  std::map<Family, Indices> families;
  for (const std::size_t column : values)
    if (const auto family = Family::of(names[column])) families[*family].push_back(column);
  constexpr int no_coordinates = 3;
  std::multimap<int, Indices> by_doubt;
  for (const auto& [family, columns] : families)
    if (columns.size() > 1 || (family.doubt() == 0 && matches(names[columns[0]], ".*x.*")))
      by_doubt.emplace(family.doubt(), columns);
  const auto best = by_doubt.begin();
  if (by_doubt.empty() || best->first == no_coordinates || best->second == values) return;
  if (by_doubt.count(best->first) > 1) {
    if (best->first % 2 != 0) return;  // x1, x2, y1, y2 may well be one point
    refuse(
        "the columns {} and {} could each be a coordinate of the paths; name those that are with "
        "--coordinates",
        excerpt(names[best->second[0]]), excerpt(names[std::next(best)->second[0]]));
  }
  values = best->second;
}

bool Columns::are_coordinates() const {
  return !names.empty() && !values.empty() &&
         std::all_of(values.begin(), values.end(), [&](std::size_t column) {
           const std::optional<Family> family = Family::of(names[column]);
           return family && family->doubt() < 2 && !(family->is_numbered && family->stem.empty());
         });
}

bool Columns::sort_values() {
  if (names.empty() || values.size() < 2) return true;
  const Names own = picked(names, values);
  const Names parts = distinct_parts(own);
  std::map<std::vector<std::pair<std::size_t, std::string>>, std::size_t> sorted;
  Names strangers;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (const auto key = sort_key(parts[i]))
      sorted[*key] = values[i];
    else if (i == 0 && values.size() > 3 && std::any_of(parts[1].begin(), parts[1].end(), is_digit))
      sorted[{}] = values[i];  // the empty word, by whatever name
    else
      strangers.push_back(own[i]);
  }
  if (sorted.size() == values.size()) {
    values.clear();
    for (const auto& entry : sorted) values.push_back(entry.second);
    return true;
  }
  if (!strangers.empty() && std::count(own.begin(), own.end(), "x") > 0)
    refuse(
        "the column {} is no coordinate; remove it, or name the columns with --coordinates, "
        "--path-column and --time-column",
        excerpt(strangers[0]));
  return false;
}

}  // namespace sigfem
