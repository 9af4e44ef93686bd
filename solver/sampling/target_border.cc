#include "sampling/target_border.h"

namespace sigfem {
namespace {

std::vector<Box> boxes_round(const Matrix& segments) {
  const int n = segments.columns() / 3;
  std::vector<Box> boxes;
  for (int k = 0; k < segments.rows(); ++k)
    boxes.emplace_back(Box::around(segments[k], n, 0)).include(Box::around(segments[k] + n, n, 0));
  return boxes;
}

}  // namespace

TargetBorder::TargetBorder(Matrix segments)
    : segments_(std::move(segments)), tree_(boxes_round(segments_)) {}

double TargetBorder::distance_from(const Vector& x, double reach, Vector& nearest) const {
  return nearest_segment(x, reach, nearest).first;
}

void TargetBorder::move_inside(Vector& x, double reach, const Coefficients& condition) const {
  constexpr double first_share = 1e-6;  // far beyond rounding, and far below any standard error
  Vector foot;
  const int segment = nearest_segment(x, reach, foot).second;
  if (segment < 0) return;
  const double* within = segments_[segment] + 2 * x.size();
  double share = first_share;
  do {
    for (std::size_t k = 0; k < x.size(); ++k) x[k] += share * (within[k] - x[k]);
  } while (condition.at(x)[0] == 0 && (share *= 2) < 1);
}

std::pair<double, int> TargetBorder::nearest_segment(const Vector& x, double reach,
                                                     Vector& nearest) const {
  int segment = -1;
  const int n = static_cast<int>(x.size());
  thread_local Vector foot;
  foot.resize(n);
  tree_.any_of(Box::around(x.data(), n, reach), [&](int k) {
    if (const double gap = distance_to_segment(x.data(), segments_[k], segments_[k] + n, foot);
        gap < reach) {
      reach = gap;
      nearest = foot;
      segment = k;
    }
    return false;
  });
  return {reach, segment};
}

}  // namespace sigfem
