#include "sampling/target_border.h"

namespace sigfem {
namespace {

std::vector<Box> boxes_round(const Matrix& segments) {
  const int n = segments.columns() / 2;
  std::vector<Box> boxes;
  for (int k = 0; k < segments.rows(); ++k)
    boxes.emplace_back(Box::around(segments[k], n, 0)).include(Box::around(segments[k] + n, n, 0));
  return boxes;
}

}  // namespace

TargetBorder::TargetBorder(Matrix segments)
    : segments_(std::move(segments)), tree_(boxes_round(segments_)) {}

double TargetBorder::distance_from(const Vector& x, double reach, Vector& nearest) const {
  const int n = static_cast<int>(x.size());
  thread_local Vector foot;
  foot.resize(n);
  tree_.any_of(Box::around(x.data(), n, reach), [&](int k) {
    if (const double gap = distance_to_segment(x.data(), segments_[k], segments_[k] + n, foot);
        gap < reach) {
      reach = gap;
      nearest = foot;
    }
    return false;
  });
  return reach;
}

}  // namespace sigfem
