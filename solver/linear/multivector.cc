#include "linear/multivector.h"

namespace sigfem {

void Products::assign(const Multivector& out, const std::vector<Operand>& operands) {
  for (auto next = operands.begin(); next != operands.end();) {
    const Pattern& pattern = *next->matrix->pattern;
    kernels::Product product{pattern.row_starts.data(),
                             pattern.columns.data(),
                             {},
                             0,
                             out.data,
                             std::size_t(out.stride),
                             out.lanes,
                             next != operands.begin()};
    for (; next != operands.end() && next->matrix->pattern.get() == &pattern &&
           product.operand_count < 3;
         ++next)
      product.operands[product.operand_count++] = {next->matrix->values.data(),
                                                   next->multivector.data,
                                                   std::size_t(next->multivector.stride)};
    products_.push_back(product);
  }
}

void Products::add(const Multivector& out, const std::vector<Operand>& operands) {
  const std::size_t first = products_.size();
  assign(out, operands);
  products_[first].accumulate = true;
}

void Products::compute(int first_row, int rows, int out_row) const {
  for (const auto& product : products_)
    kernels::chosen().multiply(product, first_row, rows, out_row);
}

}  // namespace sigfem
