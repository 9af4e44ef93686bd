#include "polynomial/smooth_pieces.h"

#include <algorithm>
#include <cmath>

#include "support/errors.h"
#include "support/stop.h"

namespace sigfem {
namespace {

/// A step of Radau's method integrates this degree exactly.
constexpr int degree = 14;
/// What a piece may miss of a function's integral, over the largest value times the last time; and
/// what rounding makes it miss of the function itself.
constexpr double allowed_miss = 1e-14, rounding = 1e-13;
constexpr std::size_t most_pieces = 5000;

class Pieces {
 public:
  Pieces(const Histories& histories, double last) : histories_(histories), last_(last) {
    for (int k = 0; k <= samples_in_time; ++k) times_.push_back(last * k / samples_in_time);
    samples_ = read(times_);
    sizes_.resize(samples_.columns());
    for (int row = 0; row < samples_.rows(); ++row)
      for (int c = 0; c < samples_.columns(); ++c)
        sizes_[c] = std::max(sizes_[c], std::abs(samples_[row][c]));
  }

  /// The furthest end of a piece, by bisection.
  double end_from(double start) const {
    const double shortest = allowed_miss * last_ / 4;
    double good = std::min(start + shortest, last_), bad = last_;
    if (is_smooth(start, last_)) return last_;
    while (bad - good > shortest) {
      const double middle = (good + bad) / 2;
      (is_smooth(start, middle) ? good : bad) = middle;
    }
    return good;
  }

 private:
  Matrix read(const Vector& times) const {
    Matrix values = histories_(times);
    for (int row = 0; row < values.rows(); ++row)
      if (!all_finite(values.row(row)))
        refuse("a coefficient is not finite at t = {:g}; mend it, or give earlier Times",
               times[row]);
    return values;
  }

  /// Whether the interpolant at Chebyshev's points meets the samples, and some points between.
  bool is_smooth(double start, double end) const {
    Vector nodes;
    for (int k = 0; k <= degree; ++k)
      nodes.push_back(start + (end - start) * square(std::sin(pi * k / (2 * degree))));
    nodes.back() = end;
    for (const int k : {0, degree / 2, degree - 1}) nodes.push_back((nodes[k] + nodes[k + 1]) / 2);
    const Matrix values = read(nodes);
    const double allowed = std::max(rounding, allowed_miss * last_ / (end - start));
    Vector miss(values.columns());
    const auto meets = [&](double time, const double* truth) {
      std::fill(miss.begin(), miss.end(), 0.0);
      double sum = 0;
      for (int k = 0; k <= degree; ++k) {  // the barycentric formula
        if (time == nodes[k]) return true;
        const double weight =
            (k % 2 == 0 ? 1 : -1) * (k % degree == 0 ? 0.5 : 1) / (time - nodes[k]);
        for (int c = 0; c < values.columns(); ++c) miss[c] += weight * (values[k][c] - truth[c]);
        sum += weight;
      }
      for (int c = 0; c < values.columns(); ++c)
        if (std::abs(miss[c]) > allowed * std::abs(sum) * std::max(sizes_[c], std::abs(truth[c])))
          return false;
      return true;
    };
    for (int k = degree + 1; k < values.rows(); ++k)
      if (!meets(nodes[k], values[k])) return false;
    for (auto k = std::upper_bound(times_.begin(), times_.end(), start) - times_.begin();
         k < samples_.rows() && times_[k] < end; ++k)
      if (!meets(times_[k], samples_[int(k)])) return false;
    return true;
  }

  const Histories& histories_;
  double last_;
  Vector times_, sizes_;
  Matrix samples_;
};

}  // namespace

Vector smooth_pieces(const Histories& histories, double last) {
  const Pieces pieces(histories, last);
  Vector ends{pieces.end_from(0)};
  while (ends.back() < last) {
    stop_if_asked();
    if (ends.size() == most_pieces)
      refuse(
          "the coefficients change too fast to be followed beyond t = {:.3g}; smooth them, or give "
          "earlier Times",
          ends.back());
    ends.push_back(pieces.end_from(ends.back()));
  }
  return ends;
}

}  // namespace sigfem
