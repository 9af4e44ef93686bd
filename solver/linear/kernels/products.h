#pragma once

#include "linear/kernels/kernels.h"
#include "linear/kernels/strip.h"

// Sparse products and sums of multivectors, for one_set.cc.

namespace sigfem::kernels {
namespace {

/// A row's columns lie near it, but in an order that the processor does not foresee.
constexpr int rows_ahead = 128;

/// The strip that starts at `lane`.
template <typename S, int Operands>
[[gnu::noinline]] void multiply_rows(const Product product, int lane, int first_row, int rows,
                                     int out_row) {
  // In a narrow strip each operand has its own sums, or the additions would wait for one another.
  constexpr int chains = 1 + (sizeof(S) <= sizeof(double) * 4 * widest ? Operands - 1 : 0);
  const Operand* operands = product.operands;
  double* out = product.out + out_row * product.stride + lane;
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

void multiply(const Product& product, int first_row, int rows, int out_row) {
  for (int lane = 0; lane < product.lanes;)
    with_strip<product_vectors>(product.lanes - lane, [&](auto strip) {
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

/// So many matrices from `first` on, which share each load of the multivector.
template <typename S, int Matrices>
[[gnu::noinline]] void multiply_stack_rows(const StackProduct product, int first, std::size_t lane,
                                           int first_row, int rows) {
  const float* x = product.multivector + lane;
  float* out = product.out + first * product.lanes + lane;
  for (int row = first_row; row < first_row + rows; ++row, out += product.out_stride) {
    S::prefetch(x + (row + rows_ahead) * product.stride);
    S sums[Matrices] = {};
    const int start = product.row_starts[row], end = product.row_starts[row + 1];
    const float* values = product.values + std::size_t(start) * product.matrices + first;
    for (int k = start; k < end; ++k, values += product.matrices) {
      const S factor = S::load(x + product.columns[k] * product.stride);
      for (int m = 0; m < Matrices; ++m) sums[m].add(values[m], factor);
    }
#pragma GCC unroll 6  // or the sums would live in memory
    for (int m = 0; m < Matrices; ++m) sums[m].store(out + m * product.lanes);
  }
}

void multiply_stack(const StackProduct& product, int first_row, int rows) {
  if (product.matrices == 1)
    return with_strip_of<float, product_vectors>(product.lanes, [&](auto strip) {
      for (std::size_t lane = 0; lane < product.lanes; lane += strip.lanes)
        multiply_stack_rows<decltype(strip), 1>(product, 0, lane, first_row, rows);
    });
  // Three letters have three singles and six pairs.
  with_strip_of<float>(product.lanes, [&](auto strip) {
    using S = decltype(strip);
    for (std::size_t lane = 0; lane < product.lanes; lane += S::lanes) {
      int m = 0;
      for (; m + 6 <= product.matrices; m += 6)
        multiply_stack_rows<S, 6>(product, m, lane, first_row, rows);
      for (; m + 3 <= product.matrices; m += 3)
        multiply_stack_rows<S, 3>(product, m, lane, first_row, rows);
      for (; m < product.matrices; ++m)
        multiply_stack_rows<S, 1>(product, m, lane, first_row, rows);
    }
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
