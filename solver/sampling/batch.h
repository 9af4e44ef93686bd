#pragma once

#include <array>
#include <utility>

#include "algebra/words.h"
#include "model/alphabet.h"
#include "sampling/lanes.h"
#include "support/memory.h"
#include "support/vectors.h"

namespace sigfem {

/// The signatures of eight paths at once, one in each vector lane.
class Batch {
 public:
  /// The paths are kept in packs of `width` lanes, 4 or 8.
  explicit Batch(const Words& words, int width = pack_lanes());

  int width() const { return width_; }

  /// Starts from the signature of no path.
  void reset();
  /// Appends segments to the pack that starts at a lane. Each is an aligned pack for every letter.
  void extend(int first_lane, const double* increments, std::size_t segments);
  /// The same from each path's own increments. The paths may differ in length.
  void extend(const std::array<Vector, path_lanes>& increments);
  /// The same for whole steps, which the alphabet's integrals take as they will. Each has an
  /// increment for every letter, and they are used up.
  void take_steps(std::array<Vector, path_lanes>& increments, const Alphabet& alphabet);

  /// The word's values from a lane on, to the end of its pack.
  const double* at(std::size_t word, int lane) const {
    const int within = lane & (width_ - 1);
    return signatures_.data() + (lane - within) * size_ + word * width_ + within;
  }

  double* at(std::size_t word, int lane) {
    return const_cast<double*>(std::as_const(*this).at(word, lane));
  }

  /// Multiplies all the words of a lane.
  void weigh(int lane, double weight);
  /// It stands after the words, and is 1 for a path that has not stopped.
  double& survival(int lane) { return *at(size_ - 1, lane); }

 private:
  /// By Itô's sums if the alphabet says so, and otherwise straight.
  void extend(const std::array<Vector, path_lanes>& increments, const Alphabet& alphabet);

  Words words_;
  std::size_t size_;
  int width_;
  AlignedArray signatures_, scratch_;
};

}  // namespace sigfem
