#include "support/smooth_pieces.h"

#include <algorithm>
#include <cmath>

#include "support/stop.h"

namespace sigfem {
namespace {

class Cutter {
 public:
  explicit Cutter(const SmoothPieces& task) : task_(task), sizes_(task.sizes) {
    for (int k = 0; k <= task.samples; ++k)
      grid_.push_back(std::min(task.high, task.low + (task.high - task.low) * k / task.samples));
    for (const double share : task.more_samples)
      grid_.push_back(task.low + (task.high - task.low) * share);
    std::sort(grid_.begin(), grid_.end());
    samples_ = task.functions(grid_);
    sizes_.resize(samples_.columns());
    for (int row = 0; row < samples_.rows() && task.sizes.empty(); ++row)
      for (int c = 0; c < samples_.columns(); ++c)
        if (std::isfinite(samples_[row][c]))
          sizes_[c] = std::max(sizes_[c], std::abs(samples_[row][c]));
  }

  /// The furthest end of a piece, by bisection.
  double end_from(double start) const {
    if (is_smooth(start, task_.high)) return task_.high;
    const double finest =
        2 * std::numeric_limits<double>::epsilon() * (std::abs(task_.low) + std::abs(task_.high));
    double good = start, bad = task_.high;
    while (bad - good > finest) {
      const double middle = (good + bad) / 2;
      (is_smooth(start, middle) ? good : bad) = middle;
    }
    return good > start || !all_finite(task_.functions({start, bad}).entries()) ? good : bad;
  }

 private:
  /// Whether the interpolant at Chebyshev's points meets the samples, and some points between.
  bool is_smooth(double start, double end) const {
    const int degree = task_.degree;
    Vector nodes;
    for (int k = 0; k < degree; ++k)
      nodes.push_back(start + (end - start) * square(std::sin(pi * k / (2 * degree))));
    nodes.push_back(end);
    for (const int k : {0, degree / 2, degree - 1}) nodes.push_back((nodes[k] + nodes[k + 1]) / 2);
    const Matrix values = task_.functions(nodes);
    if (!all_finite(values.entries())) return false;
    const double allowed = std::max(task_.allowed_share, task_.allowed_integral / (end - start));
    Vector miss(values.columns());
    const auto meets = [&](double x, const double* truth) {
      std::fill(miss.begin(), miss.end(), 0.0);
      double sum = 0;
      for (int k = 0; k <= degree; ++k) {  // the barycentric formula
        if (x == nodes[k]) return true;
        const double weight = (k % 2 == 0 ? 1 : -1) * (k % degree == 0 ? 0.5 : 1) / (x - nodes[k]);
        for (int c = 0; c < values.columns(); ++c) miss[c] += weight * (values[k][c] - truth[c]);
        sum += weight;
      }
      for (int c = 0; c < values.columns(); ++c)
        if (!(std::abs(miss[c] / sum) <=
              std::max(allowed * sizes_[c], task_.allowed_share * std::abs(truth[c]))))
          return false;
      return true;
    };
    for (int k = degree + 1; k < values.rows(); ++k)
      if (!meets(nodes[k], values[k])) return false;
    for (auto k = std::upper_bound(grid_.begin(), grid_.end(), start) - grid_.begin();
         k < samples_.rows() && grid_[k] < end; ++k)
      if (!meets(grid_[k], samples_[int(k)])) return false;
    return true;
  }

  const SmoothPieces& task_;
  Vector grid_, sizes_;
  Matrix samples_;
};

}  // namespace

Vector SmoothPieces::ends() const {
  const Cutter cutter(*this);
  Vector all;
  for (double start = low; start < high && all.size() < most_pieces;) {
    stop_if_asked();
    const double end = cutter.end_from(start);
    if (end == start) break;
    all.push_back(start = end);
  }
  return all;
}

}  // namespace sigfem
