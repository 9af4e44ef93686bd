#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "algebra/words.h"

namespace sigfem {

/// A row of numbers for each time and point.
class Table {
 public:
  Table() = default;
  Table(std::size_t times, std::size_t points, std::size_t width, double value = 0)
      : times_(times), points_(points), width_(width), values_(times * points * width, value) {}

  std::size_t times() const { return times_; }
  std::size_t points() const { return points_; }
  std::size_t width() const { return width_; }
  double* at(std::size_t time, std::size_t point) {
    return values_.data() + (time * points_ + point) * width_;
  }
  const double* at(std::size_t time, std::size_t point) const {
    return values_.data() + (time * points_ + point) * width_;
  }
  std::vector<double>& values() { return values_; }
  const std::vector<double>& values() const { return values_; }

 private:
  std::size_t times_ = 0, points_ = 0, width_ = 0;
  std::vector<double> values_;
};

/// Expected signatures at some times and points, with their errors.
struct Signatures {
  Signatures() = default;
  Signatures(const Words& all_words, std::vector<double> all_times, std::size_t points)
      : words(all_words),
        times(std::move(all_times)),
        values(times.size(), points, words.size()),
        errors(times.size(), points, words.depth() + 1) {}

  std::size_t points() const { return values.points(); }
  /// The largest error of each level.
  std::vector<double> errors_by_level() const {
    std::vector<double> worst(errors.width());
    for (std::size_t i = 0; i < errors.values().size(); ++i)
      worst[i % worst.size()] = std::max(worst[i % worst.size()], errors.values()[i]);
    return worst;
  }

  Words words;
  std::vector<double> times;
  /// By word.
  Table values;
  /// By level: the estimated norm of the error over the size of the level.
  Table errors;
};

}  // namespace sigfem
