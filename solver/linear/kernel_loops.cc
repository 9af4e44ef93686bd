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

template <int Width>
struct PackOf {
  using Type [[gnu::vector_size(8 * Width), gnu::aligned(8)]] = double;
};
/// GCC keeps a vector of one lane in memory, not in a register.
template <>
struct PackOf<1> {
  using Type = double;
};

/// `Count` vectors of `Width` doubles.
template <int Width, int Count>
struct Strip {
  static constexpr int lanes = Width * Count;
  using Pack = typename PackOf<Width>::Type;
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
  [[gnu::always_inline]] void store_first(int count, double* to) const {
    for (int k = 0; k < Count; ++k, to += Width, count -= Width) {
      if (count >= Width) {
        *reinterpret_cast<Pack*>(to) = packs[k];
        continue;
      }
      for (int lane = 0; lane < Width - 1; ++lane)
        if constexpr (Width > 1)
          if (lane < count) to[lane] = packs[k][lane];
    }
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
    if (lanes == 12 && widest >= 4) return action(Strip<4, 3>{});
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
[[gnu::noinline]] void multiply_rows(const Product product, int first_row, int rows, int out_row) {
  // A row's columns lie near it, but in an order that the processor does not foresee.
  constexpr int rows_ahead = 128;
  const Factor* factors = product.factors;
  for (int lane = 0; lane < product.lanes; lane += S::lanes) {
    double* out = product.out + out_row * product.stride + lane;
    for (int row = first_row; row < first_row + rows; ++row, out += product.stride) {
      for (int f = 0; f < Factors; ++f)
        S::prefetch(factors[f].plane + (row + rows_ahead) * factors[f].stride + lane);
      S sums[Factors] = {};  // one each, so that the additions do not wait for one another
      for (int k = product.row_starts[row], end = product.row_starts[row + 1]; k < end; ++k)
        for (int f = 0; f < Factors; ++f)
          sums[f].add(factors[f].matrix[k],
                      S::load(factors[f].plane + product.columns[k] * factors[f].stride + lane));
      for (int f = 1; f < Factors; ++f) sums[0].add(1, sums[f]);
      if (product.accumulate) sums[0].add(1, S::load(out));
      if (lane + S::lanes <= product.lanes)
        sums[0].store(out);
      else
        sums[0].store_first(product.lanes - lane, out);
    }
  }
}

void multiply(const Product& product, int first_row, int rows, int out_row) {
  with_strip(product.lanes, [&](auto strip) {
    using S = decltype(strip);
    if (product.factor_count == 3)
      multiply_rows<S, 3>(product, first_row, rows, out_row);
    else if (product.factor_count == 2)
      multiply_rows<S, 2>(product, first_row, rows, out_row);
    else
      multiply_rows<S, 1>(product, first_row, rows, out_row);
  });
}

using Bundle = Strip<widest, bundle / widest>;

void transform(const Transform& task) {
  constexpr int tile = widest;  // values, which makes eight vectors of sums
  const int values = task.nodes * task.lanes;
  for (int first = 0, node = 0, lane = 0; first < values; first += tile) {
    const double* sources[tile];
    for (int i = 0; i < tile; ++i) {
      sources[i] = task.terms + std::size_t(node) * task.stride + lane;
      if (first + i + 1 < values && ++lane == task.lanes) lane = 0, ++node;
    }
    const double* row = task.matrix;
    for (int b = 0; b < task.bundles; ++b) {
      Bundle sums[tile] = {};
      for (int k = 0; k < task.term_count; ++k, row += bundle) {
        if (b == 0) __builtin_prefetch(sources[0] + k * task.term_step + 32);
        const Bundle weights = Bundle::load(row);
        for (int i = 0; i < tile; ++i) sums[i].add(sources[i][k * task.term_step], weights);
      }
      double* out = task.out + b * task.out_step + std::size_t(first) * bundle;
      for (int i = 0; i < tile; ++i)
        if (first + i < values) sums[i].store(out + i * bundle);
    }
  }
}

using Pack = Bundle::Pack;

/// Exchanges the real and imaginary parts.
[[gnu::always_inline]] inline Pack exchanged(Pack z) {
#if defined(__AVX512F__)
  return Pack{z[1], z[0], z[3], z[2], z[5], z[4], z[7], z[6]};
#elif defined(__AVX2__)
  return Pack{z[1], z[0], z[3], z[2]};
#else
  return Pack{z[1], z[0]};
#endif
}

/// One vector of each bundle, for a tile of the sums.
template <int Lefts, int Rights>
[[gnu::noinline]] void add_tile(const InnerProducts& task, int row, int column, int lane) {
  const auto pack_at = [](const double* bundles, int index) {
    return *reinterpret_cast<const Pack*>(bundles + index * bundle);
  };
  // For (a + ib)(c + id), these gather (ac, bd) and (ad, bc).
  Pack straight[Lefts][Rights] = {}, crossed[Lefts][Rights] = {};
  const double *left = task.left + row * bundle + lane,
               *right = task.right + column * bundle + lane;
  for (int node = 0; node < task.nodes; ++node) {
    Pack y[Rights], turned[Rights];
    for (int j = 0; j < Rights; ++j) turned[j] = exchanged(y[j] = pack_at(right, j));
    for (int i = 0; i < Lefts; ++i) {
      const Pack z = pack_at(left, i);
      for (int j = 0; j < Rights; ++j) {
        straight[i][j] += z * y[j];
        crossed[i][j] += z * turned[j];
      }
    }
    left += task.left_stride;
    right += task.rights * bundle;
  }
  Pack real = {};
  for (int k = 0; k < widest; k += 2) real[k] = task.sign;
#pragma GCC unroll 4  // or the sums would live in memory
  for (int i = 0; i < Lefts; ++i)
#pragma GCC unroll 4
    for (int j = 0; j < Rights; ++j) {
      double* sums = task.sums + (std::size_t(row + i) * task.rights + column + j) * bundle + lane;
      *reinterpret_cast<Pack*>(sums) +=
          real * (straight[i][j] - exchanged(straight[i][j])) +
          exchanged(real) * (crossed[i][j] + exchanged(crossed[i][j]));
    }
}

/// The largest tile whose sums fit in the registers.
constexpr int tile_lefts = widest == 8 ? 4 : 2, tile_rights = widest == 8 ? 3 : 2;

/// Covers the columns from `column` on with tiles of so many rows, the widest first.
template <int Lefts, int Rights = tile_rights>
void add_tiles(const InnerProducts& task, int row, int column = 0) {
  for (; column + Rights <= task.rights; column += Rights)
    for (int lane = 0; lane < bundle; lane += widest)
      add_tile<Lefts, Rights>(task, row, column, lane);
  if constexpr (Rights > 1) add_tiles<Lefts, Rights - 1>(task, row, column);
}

void add_inner_products(const InnerProducts& task) {
  int row = 0;
  for (; row + tile_lefts <= task.lefts; row += tile_lefts) add_tiles<tile_lefts>(task, row);
  for (; row < task.lefts; ++row) add_tiles<1>(task, row);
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
const Set KERNEL_SET{SIGFEM_NAME_OF(KERNEL_SET), solve_lower, solve_transposed, multiply, transform,
                     add_inner_products,         combine};

}  // namespace sigfem::kernels
