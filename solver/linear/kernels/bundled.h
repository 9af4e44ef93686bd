#pragma once

#include "linear/kernels/kernels.h"
#include "linear/kernels/strip.h"

// The kernels whose lanes are bundles, for one_set.cc.

namespace sigfem::kernels {
namespace {

using Bundle = Strip<widest, bundle / widest>;

template <typename Number>
void transform(const Transform<Number>& task) {
  constexpr int tile = widest;  // values, which makes eight vectors of sums
  const int values = task.nodes * task.lanes;
  for (int first = 0, node = 0, lane = 0; first < values; first += tile) {
    const Number* sources[tile];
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

/// GCC would load a vector again for each of its products, and loads are the scarcer.
[[gnu::always_inline]] inline Pack in_register(Pack z) {
#if defined(__AVX2__)
  asm("" : "+v"(z));
#endif
  return z;
}

/// A tile of the sums. It takes whole bundles, and so whole cache lines, in one pass.
template <int Lefts, int Rights>
[[gnu::noinline]] void add_tile(const InnerProducts& task, int row, int column) {
  constexpr int packs = bundle / widest;
  const auto pack_at = [](const double* bundles, int index, int pack) {
    return reinterpret_cast<const Pack*>(bundles + index * bundle)[pack];
  };
  // For (a + ib)(c + id), these gather (ac, bd) and (ad, bc).
  Pack straight[Lefts][Rights * packs] = {}, crossed[Lefts][Rights * packs] = {};
  const double *left = task.left + row * bundle, *right = task.right + column * bundle;
  for (int node = 0; node < task.nodes; ++node) {
    for (int pack = 0; pack < packs; ++pack) {
      Pack y[Rights], turned[Rights];
      for (int j = 0; j < Rights; ++j) turned[j] = exchanged(y[j] = pack_at(right, j, pack));
      for (int i = 0; i < Lefts; ++i) {
        const Pack z = in_register(pack_at(left, i, pack));
        for (int j = 0; j < Rights; ++j) {
          straight[i][j * packs + pack] += z * y[j];
          crossed[i][j * packs + pack] += z * turned[j];
        }
      }
    }
    left += task.left_stride;
    right += task.rights * bundle;
  }
  Pack real = {};
  for (int k = 0; k < widest; k += 2) real[k] = 1;
#pragma GCC unroll 4  // or the sums would live in memory
  for (int i = 0; i < Lefts; ++i) {
    Pack* sums =
        reinterpret_cast<Pack*>(task.sums + (std::size_t(row + i) * task.rights + column) * bundle);
#pragma GCC unroll 4
    for (int k = 0; k < Rights * packs; ++k)
      sums[k] += real * (straight[i][k] - exchanged(straight[i][k])) +
                 exchanged(real) * (crossed[i][k] + exchanged(crossed[i][k]));
  }
}

/// The largest tile whose sums fit in the registers.
constexpr int tile_lefts = widest == 8 ? 4 : widest == 4 ? 3 : 1, tile_rights = widest == 8 ? 3 : 1;

/// Covers the columns from `column` on with tiles of so many rows, the widest first.
template <int Lefts, int Rights = tile_rights>
void add_tiles(const InnerProducts& task, int row, int column = 0) {
  for (; column + Rights <= task.rights; column += Rights)
    add_tile<Lefts, Rights>(task, row, column);
  if constexpr (Rights > 1) add_tiles<Lefts, Rights - 1>(task, row, column);
}

void add_inner_products(const InnerProducts& task) {
  int row = 0;
  for (; row + tile_lefts <= task.lefts; row += tile_lefts) add_tiles<tile_lefts>(task, row);
  for (; row < task.lefts; ++row) add_tiles<1>(task, row);
}

}  // namespace
}  // namespace sigfem::kernels
