// Compiled once for each instruction set, with KERNEL_SET naming it. Everything but that set
// has internal linkage, so that the linker cannot swap one processor's code for another's.

#include "linear/kernels.h"

namespace sigfem::kernels {
namespace {

// A strip of lanes is `widest` doubles in each of up to `most_vectors` registers: as much as
// lets a panel keep its four columns of the strip in registers.
#if defined(__AVX512F__)
constexpr int widest = 8, most_vectors = 4;
#elif defined(__AVX2__)
constexpr int widest = 4, most_vectors = 2;
#else
constexpr int widest = 2, most_vectors = 2;
#endif

/// `Count` vectors of `Width` doubles.
template <int Width, int Count>
struct Strip {
  static constexpr int lanes = Width * Count;
  using Pack [[gnu::vector_size(8 * Width), gnu::aligned(8)]] = double;
  Pack packs[Count];

  [[gnu::always_inline]] static Strip load(const double* from) {
    Strip strip;
    for (int k = 0; k < Count; ++k) strip.packs[k] = reinterpret_cast<const Pack*>(from)[k];
    return strip;
  }
  [[gnu::always_inline]] static void prefetch(const double* from) {
    for (int lane = 0; lane < lanes; lane += 8) __builtin_prefetch(from + lane, 0, 2);
  }
  [[gnu::always_inline]] void store(double* to) const {
    for (int k = 0; k < Count; ++k) reinterpret_cast<Pack*>(to)[k] = packs[k];
  }
  [[gnu::always_inline]] void add(double factor, const Strip& other) {
    for (int k = 0; k < Count; ++k) packs[k] += factor * other.packs[k];
  }
  [[gnu::always_inline]] void subtract(double factor, const Strip& other) {
    for (int k = 0; k < Count; ++k) packs[k] -= factor * other.packs[k];
  }
  [[gnu::always_inline]] void scale(double factor) {
    for (int k = 0; k < Count; ++k) packs[k] *= factor;
  }
};

/// Calls `action` with the narrowest Strip that holds so many lanes, or with the widest.
template <int Count = most_vectors, typename Action>
void with_strip(std::size_t lanes, const Action& action) {
  if constexpr (Count > 1) {
    if (lanes <= std::size_t{widest} * (Count - 1)) return with_strip<Count - 1>(lanes, action);
  } else {
    if (lanes == 1) return action(Strip<1, 1>{});
    if (lanes <= 4 && widest > 4) return action(Strip<4, 1>{});
  }
  action(Strip<widest, Count>{});
}

struct Forward {
  template <typename S, int Columns>
  [[gnu::always_inline]] static void apply(const Panel& panel, const int* rows,
                                           const double* values, double* x, std::size_t stride) {
    S solved[Columns];
    for (int c = 0; c < Columns; ++c) {
      double* own = x + (panel.first_column + c) * stride;
      solved[c] = S::load(own);
      for (int j = 0; j < c; ++j) solved[c].subtract(values[c * Columns + j], solved[j]);
      solved[c].scale(values[c * Columns + c]);
      solved[c].store(own);
    }
    values += std::size_t{Columns} * Columns;
    for (int r = 0; r < panel.rows; ++r, values += Columns) {
      double* below = x + rows[r] * stride;
      S rest = S::load(below);
      for (int c = 0; c < Columns; ++c) rest.subtract(values[c], solved[c]);
      rest.store(below);
    }
  }
};

struct Backward {
  template <typename S, int Columns>
  [[gnu::always_inline]] static void apply(const Panel& panel, const int* rows,
                                           const double* values, double* x, std::size_t stride) {
    S rest[Columns];
    for (int c = 0; c < Columns; ++c) rest[c] = S::load(x + (panel.first_column + c) * stride);
    // Last row first: the stream is then read in one direction, which the prefetcher follows.
    for (int r = panel.rows - 1; r >= 0; --r) {
      const S solved = S::load(x + rows[r] * stride);
      for (int c = 0; c < Columns; ++c)
        rest[c].subtract(values[(Columns + r) * Columns + c], solved);
    }
    for (int c = Columns - 1; c >= 0; --c) {
      rest[c].scale(values[c * Columns + c]);
      rest[c].store(x + (panel.first_column + c) * stride);
      for (int j = 0; j < c; ++j) rest[j].subtract(values[c * Columns + j], rest[c]);
    }
  }
};

template <typename Sweep, typename S>
[[gnu::always_inline]] inline void apply_panel(const Panel panel, const int* rows,
                                               const double* values, double* x,
                                               std::size_t stride) {
  for (const double* end = x + stride; x < end; x += S::lanes) {
    if (panel.columns == 4)
      Sweep::template apply<S, 4>(panel, rows, values, x, stride);
    else if (panel.columns == 3)
      Sweep::template apply<S, 3>(panel, rows, values, x, stride);
    else if (panel.columns == 2)
      Sweep::template apply<S, 2>(panel, rows, values, x, stride);
    else
      Sweep::template apply<S, 1>(panel, rows, values, x, stride);
  }
}

int values_in(const Panel& panel) { return (panel.columns + panel.rows) * panel.columns; }

void solve_lower(const PanelStream& matrix, double* x, std::size_t stride) {
  with_strip(stride, [&](auto strip) {
    const int* rows = matrix.rows;
    const double* values = matrix.values;
    for (const Panel* panel = matrix.panels; panel != matrix.panels_end; ++panel) {
      apply_panel<Forward, decltype(strip)>(*panel, rows, values, x, stride);
      rows += panel->rows;
      values += values_in(*panel);
    }
  });
}

void solve_transposed(const PanelStream& matrix, double* x, std::size_t stride) {
  with_strip(stride, [&](auto strip) {
    const int* rows = matrix.rows_end;
    const double* values = matrix.values_end;
    for (const Panel* panel = matrix.panels_end; panel != matrix.panels;) {
      --panel;
      rows -= panel->rows;
      values -= values_in(*panel);
      apply_panel<Backward, decltype(strip)>(*panel, rows, values, x, stride);
    }
  });
}

template <typename S, int Factors>
void multiply_rows(const Product product) {
  // A row's columns lie near it, but in an order that the processor does not foresee.
  constexpr int rows_ahead = 96;
  Factor factors[Factors];
  for (int f = 0; f < Factors; ++f) factors[f] = product.factors[f];
  for (int row = 0; row < product.rows; ++row)
    for (int lane = 0; lane < product.lanes; lane += S::lanes) {
      double* out = product.out + row * product.stride + lane;
      for (int f = 0; f < Factors; ++f)
        S::prefetch(factors[f].plane + (row + rows_ahead) * factors[f].stride + lane);
      S::prefetch(out + rows_ahead * product.stride);
      S sums[Factors] = {};  // one each, so that the additions do not wait for one another
      for (int k = product.row_starts[row]; k < product.row_starts[row + 1]; ++k)
        for (int f = 0; f < Factors; ++f)
          sums[f].add(factors[f].matrix[k],
                      S::load(factors[f].plane + product.columns[k] * factors[f].stride + lane));
      for (int f = 1; f < Factors; ++f) sums[0].add(1, sums[f]);
      if (product.accumulate) sums[0].add(1, S::load(out));

      if (lane + S::lanes <= product.lanes) {
        sums[0].store(out);
      } else {
        double spare[S::lanes];
        sums[0].store(spare);
        for (int k = 0; k < S::lanes; ++k)
          if (lane + k < product.lanes) out[k] = spare[k];
      }
    }
}

void multiply(const Product& product) {
  with_strip(product.lanes, [&](auto strip) {
    using S = decltype(strip);
    if (product.factor_count == 3)
      multiply_rows<S, 3>(product);
    else if (product.factor_count == 2)
      multiply_rows<S, 2>(product);
    else
      multiply_rows<S, 1>(product);
  });
}

void combine(const double* weights, const double* const* terms, double* __restrict sum,
             std::size_t size) {
  const double a = weights[0], b = weights[1], c = weights[2], d = weights[3];
  const double *x = terms[0], *y = terms[1], *z = terms[2];
  for (std::size_t i = 0; i < size; ++i) sum[i] = a * x[i] + b * y[i] + c * z[i] + d * sum[i];
}

}  // namespace

#define SIGFEM_QUOTED(name) #name
#define SIGFEM_NAME_OF(name) SIGFEM_QUOTED(name)
const Set KERNEL_SET{SIGFEM_NAME_OF(KERNEL_SET), solve_lower, solve_transposed, multiply, combine};

}  // namespace sigfem::kernels
