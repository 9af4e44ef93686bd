#include <fmt/ranges.h>

#include <algorithm>
#include <cstdint>

#include "api/statistics.h"
#include "sampling/track_signatures.h"
#include "support/errors.h"
#include "support/limits.h"
#include "support/memory.h"
#include "support/threads.h"

namespace sigfem {

Rows paths_of(const Source& source, std::optional<int> coordinates,
              std::vector<std::string>& notes) {
  std::optional<Rows> rows = source.rows;
  if (!rows && !source.result)
    rows = at_place(source.name, [&] { return rows_of_npy(source.name); });
  if (!rows) {
    StoredResult read = source.result ? *source.result : read_result(source.name);
    if (!read.array) refuse("{} holds expected signatures; give paths", source.name);
    at_place(source.name, [&] { read.array->check_columns(coordinates); });
    notes = read.notes;
    rows = rows_of(std::move(*read.array));
  }
  const std::vector<std::size_t> shape = rows->shape;
  if (shape.empty() || shape.size() > 3 || std::count(shape.begin(), shape.end(), 0) > 0)
    refuse(
        "{}: an array of shape ({}) holds no paths; give it the shape paths x nodes x coordinates",
        source.name, fmt::join(shape, ", "));
  if (shape.size() == 3) return *rows;
  if (coordinates != 1 || shape.size() == 1 || shape[1] == 1) {
    Array path = rows->read(0, shape[0]);
    path.shape = {1, shape[0], shape.size() == 1 ? 1 : shape[1]};
    return rows_of(std::move(path));
  }
  return {{shape[0], shape[1], 1}, [read = rows->read](std::size_t first, std::size_t count) {
            Array part = read(first, count);
            part.shape.push_back(1);
            return part;
          }};
}

std::pair<Words, Matrix> signatures_of_paths(const Source& source, SignatureRequest request,
                                             Observer& observer) {
  std::vector<std::string> notes;
  const Rows rows = paths_of(source, request.timing.channels, notes);
  for (const std::string& note : notes) observer.note(source.name + ": " + note);
  return at_place(source.name, [&] {
    Timing& timing = request.timing;
    const std::size_t count = rows.shape[0];
    timing.check(count, rows.shape[1]);
    if (timing.letter == TimeLetter::none) timing.step.reset();
    if (timing.times.empty() && !timing.step && timing.letter != TimeLetter::none)
      timing.times = {1};
    const Alphabet alphabet{
        timing.channels.value_or(int(std::min<std::size_t>(rows.shape[2], INT16_MAX))),
        timing.letter, request.integrals};
    if (alphabet.letters() > limits::letters)
      refuse(
          "the paths have {} coordinates, and {} letters are the most; are the axes in the order "
          "paths, nodes, coordinates?",
          alphabet.channels, limits::letters);
    const double words = Words::total(alphabet.letters(), request.depth),
                 bytes = 8 * words * (double(count) + 64 * thread_count());
    if (words > limits::words || count > INT32_MAX ||
        bytes > memory_per_rank(Communicator(), thread_count()))
      refuse(
          "{} paths with {:.3g} words each need {} of memory; lower the depth, or give fewer at a "
          "time",
          count, words, describe_bytes(bytes));

    const TrackSignatures signatures(alphabet, request.depth);
    Matrix all(static_cast<int>(count), static_cast<int>(words));
    for (int row = 0; row < all.rows(); ++row) all[row][0] = 1;
    // So many numbers stay in the cache while they are read, checked and used.
    constexpr std::size_t numbers_at_a_time = 1 << 15;
    const std::size_t threads = thread_count(),
                      chunk = std::min(
                          signatures.paths_at_a_time(),
                          8 * threads *
                              (1 + numbers_at_a_time / (8 * rows.shape[1] * rows.shape[2])));
    for (std::size_t first = 0; first < count; first += chunk) {
      notes.clear();
      const Tracks paths =
          timing.tracks_of(rows.read(first, std::min(chunk, count - first)), first, notes);
      if (paths.paths() == 0) continue;
      if (paths.channels() != std::size_t(alphabet.channels))
        refuse(
            "the paths have {} coordinates, where {} are wanted; one more must be the first or the "
            "last, and be time",
            rows.shape[2], alphabet.channels);
      const Matrix part = request.extrapolates
                              ? extrapolated(signatures.strided(paths, 0, paths.paths()), paths, 0)
                              : signatures(paths, 0, paths.paths());
      if (!all_finite(part.entries()))
        refuse("the signatures overflow double precision; rescale the paths, or lower the depth");
      for (int path = 0; path < part.rows(); ++path)
        std::copy_n(part[path], part.columns(), all[int(first + paths.row_of(path))]);
    }
    return std::pair(signatures.words(), std::move(all));
  });
}

}  // namespace sigfem
