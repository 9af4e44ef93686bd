#pragma once

#include <array>

#include "algebra/words.h"
#include "model/one_form.h"
#include "sampling/tracks.h"

namespace sigfem {

/// The signatures of tracks as polylines, a row for each of those from `first` to before `end`.
/// Threads share the paths. A time letter takes their clock.
class TrackSignatures {
 public:
  /// The channels are those of the tracks.
  TrackSignatures(const Alphabet& alphabet, int depth)
      : alphabet_(alphabet), words_(alphabet.letters(), depth) {}
  /// They are the integrals of a form, at positions that may have to end with the time.
  TrackSignatures(const OneForm& form, int depth);

  const Alphabet& alphabet() const { return alphabet_; }
  const Words& words() const { return words_; }
  /// So many paths make a few megabytes of rows.
  std::size_t paths_at_a_time() const;

  /// With every `stride`-th node, and the last.
  Matrix operator()(const Tracks& paths, std::size_t first, std::size_t end,
                    std::size_t stride = 1) const;

  /// Those of every node, every second and every fourth.
  static constexpr int strides = 3;
  using Strided = std::array<Matrix, strides>;
  Strided strided(const Tracks& paths, std::size_t first, std::size_t end) const;

 private:
  void find_increments(const Tracks& paths, std::size_t path, std::size_t stride,
                       Vector& increments) const;
  Vector integrals_of_form(const Tracks& paths, std::size_t path, std::size_t stride) const;

  Alphabet alphabet_;
  Words words_;
  const OneForm* form_ = nullptr;
};

/// Richardson's extrapolation of each row to a step of zero, by a parabola, or by a line where a
/// path has too few steps. Its mean then lacks the bias of the polyline. One degree less shows its
/// error.
Matrix extrapolated(const TrackSignatures::Strided& rows, const Tracks& paths, std::size_t first,
                    bool one_degree_less = false);

}  // namespace sigfem
