#include "api/compare.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "support/errors.h"
#include "support/limits.h"

namespace sigfem {
namespace {

using Sides = std::array<StoredResult, 2>;
using Pairs = std::vector<std::pair<Measurement, Measurement>>;

bool same_time(double a, double b) { return a == b || std::abs(a - b) <= 1e-9 * std::min(a, b); }

Clock clock_of(const StoredResult& side, const CompareHints& given) {
  Clock clock{side.time_letter, given.time};
  if (!clock.duration && side.measurements.front().time == side.measurements.back().time)
    clock.duration = side.measurements.front().time;
  if (side.stops) clock.duration.reset();
  return clock;
}

Integrals integrals_of(const Sides& sides, const CompareHints& given) {
  const std::optional<Integrals> first = sides[0].integrals, second = sides[1].integrals,
                                 stated = first ? first : second;
  if (first && second && first != second)
    refuse("{} has the integrals {}, and {} has {}; run both with the same One-form/Integrals",
           sides[0].name, name_of(*first), sides[1].name, name_of(*second));
  if (stated && given.integrals && stated != given.integrals)
    refuse("{} has the integrals {}; leave out --integrals", sides[first ? 0 : 1].name,
           name_of(*stated));
  return stated.value_or(given.integrals.value_or(Integrals::stratonovich));
}

void interpret_arrays(Sides& sides, const CompareHints& given, Integrals integrals) {
  // An array with three axes tells its own letters, so it goes first.
  const int first = sides[1].array && sides[1].array->shape.size() == 3 ? 1 : 0;
  for (const int i : {first, 1 - first}) {
    if (!sides[i].array) continue;
    ArrayHints hints;
    hints.layout = given.layout;
    hints.letters = given.letters;
    hints.depth = given.depth;
    if (const StoredResult& other = sides[1 - i]; !other.array) {
      hints = {hints.layout,
               hints.letters.value_or(other.words.letters()),
               hints.depth.value_or(other.words.depth()),
               other.measurements,
               clock_of(other, given),
               integrals,
               other.order_of_bias,
               other.polyline_steps};
    }
    hints.integrals = integrals;
    at_place(sides[i].name, [&] { interpret_array(sides[i], hints); });
  }
}

/// --paths is about the side that is most likely a mean of the user's.
void count_paths(Sides& sides, const CompareHints& given) {
  const auto paths = given.paths;
  if (!paths) return;
  const auto likelihood = [](const StoredResult& side) {
    const Measurement& first = side.measurements[0];
    if (side.tolerance || !first.extremes.empty()) return 0;
    return 1 + (side.states_errors ? 0 : 1) + (first.time ? 0 : 2);
  };
  StoredResult& side = sides[likelihood(sides[0]) > likelihood(sides[1]) ? 0 : 1];
  if (likelihood(side) == 0)
    refuse("--paths is for a mean signature, and neither side is one; leave it out");
  for (Measurement& measurement : side.measurements) measurement.paths = double(*paths);
  side.notes.push_back(fmt::format("taken as the mean of {} paths", *paths));
}

/// Gives an error to a side that states none.
void allow_for_unknown_errors(Sides& sides, const std::array<bool, 2>& is_outside,
                              const CompareHints& given) {
  constexpr double for_tables = 1e-6, for_sample_means = 0.02;
  const std::optional<double> stated = given.tolerance;
  const auto is_sample_mean = [&](int i) {
    return is_outside[i] || !sides[i].measurements[0].time;
  };
  for (const int i : {0, 1}) {
    StoredResult& side = sides[i];
    // A tolerance that the user gives counts once, on the first side that needs one.
    const bool takes_given = stated && (i == 0 ? !side.states_errors || sides[1].states_errors
                                               : sides[0].states_errors && !side.states_errors);
    if (stated ? !takes_given : side.states_errors) continue;
    const double allowed = stated.value_or(
        is_sample_mean(i) ? for_sample_means
                          : side.tolerance.value_or(sides[1 - i].tolerance.value_or(for_tables)));
    for (Measurement& measurement : side.measurements) {
      measurement.relative_error += allowed;
      measurement.error_is_unknown = !stated && is_sample_mean(i) && measurement.paths == 0;
    }
    if (!stated)
      side.notes.push_back(fmt::format(
          "it states no error, and is allowed {:g} of each level; --tolerance changes that",
          allowed));
  }
}

void select(StoredResult& side, const StoredResult& other, const CompareHints& given) {
  const std::optional<double> time = given.time;
  const std::optional<int> point = given.point;
  std::set<double> all_times, times;
  std::set<int> points;
  std::vector<Measurement> kept;
  for (Measurement& one : side.measurements) {
    if (one.time) all_times.insert(*one.time);
    if ((time && one.time && !same_time(*time, *one.time)) ||
        (point && one.point && *point != *one.point))
      continue;
    times.insert(one.time.value_or(0));
    points.insert(one.point.value_or(0));
    kept.push_back(std::move(one));
  }
  if (kept.empty())
    refuse("{} has no such time and point; its times are {}", side.name,
           fmt::join(all_times, ", "));
  side.measurements = std::move(kept);

  std::vector<std::string> flags;
  if (times.size() > 1 && !other.measurements[0].time)
    flags.push_back(fmt::format("--time (one of {})", fmt::join(times, ", ")));
  if (points.size() > 1 && !other.measurements[0].point)
    flags.push_back(fmt::format("--point (0 to {})", *points.rbegin()));
  if (!flags.empty())
    refuse("it is ambiguous which part of {} the file {} stands for; give {}", side.name,
           other.name, fmt::join(flags, " and "));
}

Pairs pair_up(const Sides& sides) {
  Pairs pairs;
  for (const Measurement& a : sides[0].measurements)
    for (const Measurement& b : sides[1].measurements)
      if ((!a.time || !b.time || same_time(*a.time, *b.time)) &&
          (!a.point || !b.point || a.point == b.point))
        pairs.emplace_back(a, b);
  if (pairs.empty())
    refuse("{} and {} have no time and point in common; run both with the same Times and Points",
           sides[0].name, sides[1].name);
  return pairs;
}

void print_table(const std::vector<LevelComparison>& levels, const Words& words, const Pairs& pairs,
                 Observer& observer) {
  constexpr const char* row = "{:>5}  {:>14}  {:<18} {:<20} {:>7}  {:>7}  {:>5}  {:>10}  {}";
  const auto or_dash = [](const std::optional<double>& z) {
    return z ? fmt::format("{:.2f}", *z) : "-";
  };
  observer.note(fmt::format(row, "level", "relative error", "worst word", "at time, point",
                            "z-score", "limit", "rms z", "could show", ""));
  for (std::size_t i = 0; i < levels.size(); ++i) {
    const LevelComparison& level = levels[i];
    const auto& [a, b] = pairs[level.worst_pair];
    const Measurement& labelled = a.time ? a : b;
    observer.note(fmt::format(
        row, i + 1, fmt::format("{:.2e}", level.relative_gap), words.spell(level.worst_word),
        labelled.time ? fmt::format("{:g}, {}", *labelled.time, labelled.point.value_or(0)) : "-",
        or_dash(level.z), level.z ? or_dash(level.limit) : fmt::format("{:.1e}", level.limit),
        or_dash(level.rms_z), fmt::format("{:.1e}", level.resolution),
        std::array{"ok", "inconclusive", "DIFFERS"}[static_cast<int>(level.verdict)]));
  }
}

Verdict print_verdict(const std::vector<LevelComparison>& levels, std::size_t values,
                      Observer& observer) {
  const auto worst = std::max_element(levels.begin(), levels.end(),
                                      [](auto& a, auto& b) { return a.verdict < b.verdict; });
  const auto coarsest = std::max_element(
      levels.begin(), levels.end(), [](auto& a, auto& b) { return a.resolution < b.resolution; });
  if (worst->verdict == Verdict::inconclusive)
    observer.note(fmt::format("The comparison is inconclusive at level {}: {}.",
                              worst - levels.begin() + 1, worst->doubt));
  else
    observer.note(fmt::format("The results {} ({} values compared).",
                              worst->verdict == Verdict::agree ? "agree" : "DIFFER", values));
  if (worst->verdict != Verdict::differ)
    observer.note(
        fmt::format("The data could have shown a difference of {:.3g}% of level {}, and "
                    "smaller ones in any other.",
                    100 * coarsest->resolution, coarsest - levels.begin() + 1));
  return worst->verdict;
}

}  // namespace

Compared compare_results(std::array<StoredResult, 2> sides, const CompareHints& given,
                         Observer& observer) {
  const std::array is_outside{sides[0].array.has_value(), sides[1].array.has_value()};
  const Integrals integrals = integrals_of(sides, given);
  interpret_arrays(sides, given, integrals);
  for (Measurement& measurement : sides[0].measurements)
    measurement.is_ito = integrals == Integrals::ito;
  if (sides[0].words.letters() != sides[1].words.letters())
    refuse("{} has {} letters and {} has {}; compare results for the same one-form", sides[0].name,
           sides[0].words.letters(), sides[1].name, sides[1].words.letters());
  if (sides[0].time_letter != sides[1].time_letter &&
      std::min(sides[0].time_letter, sides[1].time_letter) != TimeLetter::none)
    refuse(
        "{} has time as its first letter, and {} as its last; run both with the same Time letter",
        sides[sides[0].time_letter == TimeLetter::first ? 0 : 1].name,
        sides[sides[0].time_letter == TimeLetter::first ? 1 : 0].name);
  const int depth = given.depth.value_or(limits::depth);
  const Words words(sides[0].words.letters(),
                    std::min({sides[0].words.depth(), sides[1].words.depth(), depth}));
  count_paths(sides, given);
  allow_for_unknown_errors(sides, is_outside, given);
  for (const int i : {0, 1}) select(sides[i], sides[1 - i], given);
  const Pairs pairs = pair_up(sides);

  for (const int i : {0, 1}) {
    observer.note(fmt::format("{}: {}", "AB"[i], sides[i].name));
    for (const std::string& note : sides[i].notes) observer.note("   " + note);
    if (sides[i].measurements.size() > pairs.size())
      observer.note(fmt::format("   {} of its times and points have no partner, and are left out",
                                sides[i].measurements.size() - pairs.size()));
  }
  const std::vector<LevelComparison> levels = compare(
      words, pairs,
      Alphabet::of(words.letters(), std::max(sides[0].time_letter, sides[1].time_letter), integrals)
          .time_letter());
  print_table(levels, words, pairs, observer);
  return {print_verdict(levels, pairs.size() * (words.size() - 1), observer), levels};
}

}  // namespace sigfem
