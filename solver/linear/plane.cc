#include "linear/plane.h"

#include <array>

namespace sigfem {

void multiply(const std::vector<Factor>& factors, const Plane& out) {
  for (auto next = factors.begin(); next != factors.end();) {
    const Pattern& pattern = *next->matrix->pattern;
    std::array<kernels::Factor, 3> fused{};
    kernels::Product product{pattern.rows(),
                             pattern.row_starts.data(),
                             pattern.columns.data(),
                             fused.data(),
                             0,
                             out.data,
                             std::size_t(out.stride),
                             out.lanes,
                             next != factors.begin()};
    for (; next != factors.end() && next->matrix->pattern.get() == &pattern &&
           product.factor_count < 3;
         ++next)
      fused[product.factor_count++] = {next->matrix->values.data(), next->plane.data,
                                       std::size_t(next->plane.stride)};
    kernels::chosen().multiply(product);
  }
}

}  // namespace sigfem
