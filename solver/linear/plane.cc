#include "linear/plane.h"

namespace sigfem {

void Products::add(const Plane& out, const std::vector<Factor>& factors) {
  for (auto next = factors.begin(); next != factors.end();) {
    const Pattern& pattern = *next->matrix->pattern;
    kernels::Product product{pattern.row_starts.data(),
                             pattern.columns.data(),
                             {},
                             0,
                             out.data,
                             std::size_t(out.stride),
                             out.lanes,
                             next != factors.begin()};
    for (; next != factors.end() && next->matrix->pattern.get() == &pattern &&
           product.factor_count < 3;
         ++next)
      product.factors[product.factor_count++] = {next->matrix->values.data(), next->plane.data,
                                                 std::size_t(next->plane.stride)};
    products_.push_back(product);
  }
}

void Products::accumulate(const Plane& out, const std::vector<Factor>& factors) {
  const std::size_t first = products_.size();
  add(out, factors);
  products_[first].accumulate = true;
}

void Products::compute(int first_row, int rows, int out_row) const {
  for (const kernels::Product& product : products_)
    kernels::chosen().multiply(product, first_row, rows, out_row);
}

}  // namespace sigfem
