#include "io/results/outside_results.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "sampling/sample_mean.h"
#include "support/errors.h"
#include "support/limits.h"
#include "support/stop.h"

namespace sigfem {
namespace {

bool is_signature_length(std::size_t length, int letters) {
  return words_of_length(length, letters, true) || words_of_length(length, letters, false);
}

/// Whether the Lyndon words up to some level above the first are so many, by Witt's formula.
bool is_log_signature_length(std::size_t length, int letters) {
  Vector counts(1);
  double total = 0;
  for (int level = 1; level <= limits::depth; ++level) {
    double aperiodic = std::pow(letters, level);
    for (int period = 1; period < level; ++period)
      if (level % period == 0) aperiodic -= period * counts[period];
    total += counts.emplace_back(aperiodic / level);
    if (level > 1 && total == double(length)) return true;
  }
  return false;
}

/// What else the last axis of an array could be, for the end of a message.
std::string suspicion(const Array& array, int letters) {
  const std::size_t length = array.shape.back();
  const auto fits = [&](int channels) {
    return array.shape.size() == 3 ? length == std::size_t(channels)
                                   : is_signature_length(length, channels);
  };
  std::string text;
  if (array.shape.size() < 3 && is_log_signature_length(length, letters))
    text += ". The shape suggests log-signatures: give signatures instead";
  if (fits(letters + 1))
    text += array.shape.size() == 3
                ? ". A time channel would have to be the first or the last, and never fall"
                : ". The shape suggests a time channel: set One-form/Time letter, or leave it out";
  if (fits(2 * letters) || fits(2 * letters + 1) || (letters > 2 && fits(2 * letters - 1)))
    text +=
        ". The shape suggests a lead-lag transform: set One-form/Integrals = lead-lag, and give "
        "the plain paths or their signatures";
  return text;
}

/// Whether the word 11 is half the square of the word 1, as it is for any one path.
bool obeys_shuffle(const Vector& signature, int letters) {
  constexpr double rounding = 1e-3;
  return signature.size() <= std::size_t(letters) + 1 ||
         std::abs(2 * signature[letters + 1] - square(signature[1])) <=
             rounding * (square(signature[1]) + rounding);
}

/// The rows of `length` numbers, each as a signature with its leading 1.
template <typename Take>
Words for_each_signature(const Array& array, std::size_t length, int letters, const Take& take) {
  if (!is_signature_length(length, letters))
    refuse(
        "the array has shape ({}), but a signature in {} letters has {}, {}, {}, ... entries, or "
        "one fewer without its leading 1; if it holds something else, give --layout or --letters{}",
        fmt::join(array.shape, ", "), letters, Words::total(letters, 1), Words::total(letters, 2),
        Words::total(letters, 3), suspicion(array, letters));
  for (std::size_t i = 0; i < array.values.size(); ++i)
    if (!std::isfinite(array.values[i]))
      refuse(
          "entry {} of row {} is not finite; remove the paths that failed, or give --layout paths "
          "if the rows are paths",
          i % length, i / length);
  bool all_lead = true;
  for (std::size_t i = 0; i < array.values.size(); i += length)
    all_lead = all_lead && std::abs(array.values[i] - 1) < 1e-6;
  const bool leading_one = all_lead && words_of_length(length, letters, true);
  const std::optional<Words> words = words_of_length(length, letters, leading_one);
  if (!words)
    refuse("signatures of {} entries start with 1, but these do not; check the order of the axes{}",
           length, suspicion(array, letters));
  Vector signature(words->size(), 1);
  for (std::size_t i = 0; i < array.values.size(); i += length) {
    std::copy_n(&array.values[i], length, signature.end() - std::ptrdiff_t(length));
    take(signature);
    stop_if_asked();
  }
  return *words;
}

ArrayLayout guess_layout(const Array& array, int letters, std::optional<int> depth) {
  const std::vector<std::size_t>& shape = array.shape;
  if (std::count_if(shape.begin(), shape.end(), [](std::size_t extent) { return extent > 1; }) <=
          1 &&
      (letters > 1 || shape.size() < 3))
    return ArrayLayout::mean;
  if (shape.size() == 3 &&
      (shape[2] <= std::size_t(letters) + 1 || !is_signature_length(shape[2], letters)))
    return ArrayLayout::paths;
  if (shape.size() == 2 && (shape[1] != std::size_t(letters) || depth == 1))
    return ArrayLayout::signatures;
  refuse(
      "an array of shape ({}) is ambiguous with {} letters: say what it holds with --layout mean, "
      "signatures (one a path) or paths (paths x steps x {}){}",
      fmt::join(shape, ", "), letters, letters, suspicion(array, letters));
}

/// For a comparison with a result, whose paths start at one point.
void check_starts(const Tracks& paths) {
  const int n = static_cast<int>(paths.channels());
  const auto count = double(paths.paths());
  Vector centre(n);
  for (std::size_t path = 0; path < paths.paths(); ++path)
    add(centre.data(), 1 / count, paths.node(path, 0), n);
  double scatter = 0, spread = 0;
  for (std::size_t path = 0; path < paths.paths(); ++path) {
    const double* start = paths.node(path, 0);
    scatter += square(distance(start, centre.data(), n)) / count;
    double farthest = 0;
    for (std::size_t k = 1; k < paths.length(path); ++k)
      farthest = std::max(farthest, distance(paths.node(path, k), start, n));
    spread += square(farthest) / count;
  }
  // Paths whose first node is after one of a dozen steps scatter by less.
  constexpr double widest_scatter = 0.3;
  if (scatter > square(widest_scatter) * spread)
    refuse(
        "the paths share no start: theirs scatter by {:.2g}, and the paths reach {:.2g} from them. "
        "The other side is of one point; keep the paths that start there or, if the process is the "
        "same everywhere, subtract each path's start",
        std::sqrt(scatter), std::sqrt(spread));
}

void tell_of_durations(const Tracks& paths, const Clock& clock, std::vector<std::string>& notes) {
  if (!paths.has_clock() || !clock.duration) return;
  double least = INFINITY, most = 0;
  for (std::size_t path = 0; path < paths.paths(); ++path) {
    least = std::min(least, paths.duration(path));
    most = std::max(most, paths.duration(path));
  }
  constexpr double rounding = 1e-3;
  if (std::max(most - *clock.duration, *clock.duration - least) > rounding * *clock.duration)
    notes.push_back(
        fmt::format("its paths last from {:g} to {:g}, and those of the other side {:g}", least,
                    most, *clock.duration));
}

Measurement from_paths(Array array, const Words& words, const Alphabet& alphabet,
                       const ArrayHints& hints, std::vector<std::string>& notes) {
  const int letters = Alphabet{alphabet.channels, alphabet.time}.letters();
  const Array given{array.shape, {}};
  const auto refuse_shape = [&] {
    refuse(
        "an array of shape ({}) holds no paths in {} letters; give it the shape paths x steps x "
        "{}{}",
        fmt::join(given.shape, ", "), letters, letters, suspicion(given, letters));
  };
  if (array.shape.size() == 2 && array.shape[1] % letters == 0)
    array.shape = {array.shape[0], array.shape[1] / letters, std::size_t(letters)};
  if (array.shape.size() != 3 || array.shape[1] < 2) refuse_shape();
  Tracks paths(std::move(array), notes);
  if (paths.paths() < 2) refuse("one path has no standard error; give many");
  fit_time_channel(paths, alphabet.channels, hints.clock, notes);
  if (paths.channels() != std::size_t(alphabet.channels)) refuse_shape();
  if (!hints.table.empty() && hints.table[0].point) check_starts(paths);
  tell_of_durations(paths, hints.clock, notes);
  if (hints.polyline_steps && paths.room() != std::size_t(*hints.polyline_steps) + 1)
    refuse(
        "the paths have {0} steps, and the other side is a polyline of {1}; solve with Polyline "
        "steps = {0}",
        paths.room() - 1, *hints.polyline_steps);
  Measurement mean = mean_of_paths(paths, {alphabet, words.depth()});
  mean.step_biases = scaled(hints.polyline_steps ? 0 : 1 / (std::pow(2, hints.order_of_bias) - 1),
                            mean.step_biases);
  return mean;
}

}  // namespace

std::optional<Words> words_of_length(std::size_t length, int letters, bool leading_one) {
  for (int depth = 1; depth <= limits::depth; ++depth)
    if (Words::total(letters, depth) == double(length + (leading_one ? 0 : 1)))
      return Words(letters, depth);
  return std::nullopt;
}

void interpret_array(StoredResult& result, const ArrayHints& hints) {
  Array array = std::exchange(result.array, std::nullopt).value();
  if (array.values.empty() || array.shape.empty())
    refuse("the array is empty; is it the right file?");
  if (!hints.letters && array.shape.size() != 3)
    refuse("the number of letters is ambiguous; give --letters");
  const int letters = hints.letters.value_or(static_cast<int>(std::min<std::size_t>(
      (hints.integrals == Integrals::lead_lag ? 2 : 1) * array.shape.back(), limits::letters)));
  if (hints.letters)
    array.check_columns(Alphabet::of(letters, hints.clock.letter, hints.integrals).channels);
  else
    array.check_columns(std::nullopt);
  const double precision = array.precision;
  std::vector<Measurement>& measurements = result.measurements;

  const bool is_our_table = !hints.layout && array.shape.size() == 3 &&
                            array.shape[0] * array.shape[1] == hints.table.size() &&
                            words_of_length(array.shape[2], letters, true);
  const ArrayLayout layout = is_our_table   ? ArrayLayout::mean
                             : hints.layout ? *hints.layout
                                            : guess_layout(array, letters, hints.depth);
  if (layout == ArrayLayout::mean) {
    result.words = for_each_signature(array, is_our_table ? array.shape[2] : array.values.size(),
                                      letters, [&](const Vector& signature) {
                                        Measurement& next = measurements.emplace_back();
                                        next.values = signature;
                                        if (!is_our_table) return;
                                        next.time = hints.table[measurements.size() - 1].time;
                                        next.point = hints.table[measurements.size() - 1].point;
                                      });
  } else if (layout == ArrayLayout::signatures) {
    std::optional<SampleMean> mean;
    double odd_rows = 0;
    result.words =
        for_each_signature(array, array.shape.back(), letters, [&](const Vector& signature) {
          (mean ? *mean : mean.emplace(signature.size())).add(signature.data());
          if (!obeys_shuffle(signature, letters)) ++odd_rows;
        });
    measurements = {mean.value().result()};
    if (2 * odd_rows > measurements[0].paths && hints.integrals != Integrals::ito)
      result.notes.emplace_back(
          "its rows are not signatures of single paths: are they means, log-signatures or Itô "
          "integrals?");
  } else {
    if (Words::total(letters, hints.depth.value_or(4)) > 1e7)
      refuse("that is too many words to compute from paths; give a lower --depth");
    result.words = Words(letters, hints.depth.value_or(4));
    const Alphabet alphabet = Alphabet::of(letters, hints.clock.letter, hints.integrals);
    if (alphabet.letters() != letters)
      refuse(
          "{} letters are no lead-lag alphabet; give twice the channels, or compare with a result "
          "folder",
          letters);
    measurements = {from_paths(std::move(array), result.words, alphabet, hints, result.notes)};
    if (hints.integrals != Integrals::stratonovich)
      result.notes.push_back(
          fmt::format("its integrals are taken as {}", name_of(hints.integrals)));
  }

  result.states_errors = !measurements[0].standard_errors.empty();
  result.notes.push_back(result.states_errors
                             ? fmt::format("read as {:.0f} {}", measurements[0].paths,
                                           layout == ArrayLayout::paths ? "paths" : "signatures")
                             : "read as a mean signature");
  constexpr double rounding_growth = 100;  // over the steps of a path
  for (Measurement& measurement : measurements)
    measurement.relative_error = rounding_growth * precision;
}

}  // namespace sigfem
