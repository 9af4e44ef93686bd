#pragma once

#include "linear/kernels/kernels.h"
#include "linear/kernels/strip.h"

// Sparse products and sums of multivectors, for one_set.cc.

namespace sigfem::kernels {
namespace {

/// A product holds only its sums in registers, and so has room for wider strips than a solve.
constexpr int product_vectors = widest == 8 ? 4 : 8;

/// The strip that starts at `lane`.
template <typename S, int Operands, typename Number>
[[gnu::noinline]] void multiply_rows(const Product<Number> product, int lane, int first_row,
                                     int rows, int out_row) {
  // A row's columns lie near it, but in an order that the processor does not foresee.
  constexpr int rows_ahead = 128;
  // In a narrow strip each operand has its own sums, or the additions would wait for one another.
  constexpr int chains = 1 + (sizeof(S) <= sizeof(double) * 4 * widest ? Operands - 1 : 0);
  const Operand<Number>* operands = product.operands;
  Number* out = product.out + out_row * product.stride + lane;
  for (int row = first_row; row < first_row + rows; ++row, out += product.stride) {
    for (int f = 0; f < Operands; ++f)
      S::prefetch(operands[f].multivector + (row + rows_ahead) * operands[f].stride + lane);
    S sums[chains] = {};
    for (int k = product.row_starts[row], end = product.row_starts[row + 1]; k < end; ++k)
      for (int f = 0; f < Operands; ++f)
        sums[f % chains].add(
            operands[f].matrix[k],
            S::load(operands[f].multivector + product.columns[k] * operands[f].stride + lane));
    for (int f = 1; f < chains; ++f) sums[0].add(1, sums[f]);
    if (product.accumulate) sums[0].add(1, S::load(out));
    if (lane + S::lanes <= product.lanes)
      sums[0].store(out);
    else
      sums[0].store_first(product.lanes - lane, out);
  }
}

template <typename Number>
void multiply(const Product<Number>& product, int first_row, int rows, int out_row) {
  for (int lane = 0; lane < product.lanes;)
    with_strip_of<Number, product_vectors>(product.lanes - lane, [&](auto strip) {
      using S = decltype(strip);
      if (product.operand_count == 3)
        multiply_rows<S, 3>(product, lane, first_row, rows, out_row);
      else if (product.operand_count == 2)
        multiply_rows<S, 2>(product, lane, first_row, rows, out_row);
      else
        multiply_rows<S, 1>(product, lane, first_row, rows, out_row);
      lane += S::lanes;
    });
}

void combine(const double* weights, const double* const* terms, double* __restrict sum,
             std::size_t size) {
  const double a = weights[0], b = weights[1], c = weights[2], d = weights[3];
  const double *x = terms[0], *y = terms[1], *z = terms[2];
  for (std::size_t i = 0; i < size; ++i) sum[i] = a * x[i] + b * y[i] + c * z[i] + d * sum[i];
}

}  // namespace
}  // namespace sigfem::kernels
