#include "fitting/observations.h"

#include <algorithm>
#include <map>

#include "sampling/track_signatures.h"
#include "support/errors.h"

namespace sigfem {
namespace {

template <typename Key>
int number_of(std::map<Key, int>& known, Key key) {
  return known.emplace(std::move(key), int(known.size())).first->second;
}

std::vector<int> words_given_by(const Tracks& paths, const Problem& problem) {
  double in_single_steps = 0, in_all = 0;
  for (std::size_t path = 0; path < paths.paths(); ++path) {
    in_all += paths.duration(path);
    if (paths.length(path) == 2) in_single_steps += paths.duration(path);
  }
  constexpr double harmless_share = 0.02;
  const bool gives_all = in_single_steps <= harmless_share * in_all;
  if (!gives_all && !problem.form.is_built_in())
    refuse("a one-form cannot be integrated along paths of a single step; leave it out, or them");
  const Words all = problem.words();
  std::vector<int> words;
  for (int word = 1; word < int(all.size()); ++word) {
    const std::vector<int> letters = all.word_at(word);
    const bool is_power =
        std::equal(letters.begin() + 1, letters.end(), letters.begin()) &&
        (letters.size() == 1 || problem.form.alphabet().integrals != Integrals::ito);
    if (gives_all || is_power) words.push_back(word);
  }
  return words;
}

}  // namespace

Observations::Observations(const Tracks& paths, const Problem& problem,
                           std::optional<double> horizon)
    : words(words_given_by(paths, problem)) {
  auto strided = TrackSignatures(problem.form, problem.depth).strided(paths, 0, paths.paths());
  signatures = extrapolated(strided, paths, 0);
  less_corrected = extrapolated(strided, paths, 0, true);
  fine = std::move(strided[0]);
  coarse = std::move(strided[1]);
  if (!all_finite(signatures.entries()))
    refuse("the signatures of these paths are not finite; rescale them, or lower the depth");

  Vector own;
  for (std::size_t path = 0; path < paths.paths(); ++path) {
    if (!(own.emplace_back(horizon.value_or(paths.duration(path))) > 0))
      refuse("no time passes along path {}; remove it, or mend its times", paths.row_of(path));
  }
  durations = own;
  std::sort(durations.begin(), durations.end());
  durations.erase(std::unique(durations.begin(), durations.end(),
                              [](double a, double b) { return b <= (1 + rounding_of_times) * a; }),
                  durations.end());

  std::map<Vector, int> known_starts;
  std::map<std::pair<int, int>, int> known_groups;
  for (std::size_t path = 0; path < paths.paths(); ++path) {
    const Vector start(paths.node(path, 0), paths.node(path, 1));
    const Group group{number_of(known_starts, start),
                      int(std::upper_bound(durations.begin(), durations.end(), own[path]) -
                          durations.begin() - 1)};
    if (known_starts.size() > starts.size()) starts.push_back(start);
    group_of.push_back(number_of(known_groups, {group.start, group.duration}));
    if (known_groups.size() > groups.size()) groups.push_back(group);
  }
}

}  // namespace sigfem
