#pragma once

/// Compiles a function for several instruction sets, of which the loader picks the best.
/// Only GCC 12 and later can pick AVX2 and FMA together.
#if !defined(__x86_64__)
#define SIGFEM_FOR_EACH_PROCESSOR
#elif __GNUC__ >= 12 && !defined(__clang__)
#define SIGFEM_FOR_EACH_PROCESSOR [[gnu::target_clones("avx512f", "arch=x86-64-v3", "default")]]
#else
#define SIGFEM_FOR_EACH_PROCESSOR __attribute__((target_clones("avx512f", "avx2", "default")))
#endif

namespace sigfem {

/// Paths go eight at a time, one in each lane of a FullPack or of two HalfPacks.
constexpr int path_lanes = 8, half_lanes = path_lanes / 2;
using FullPack [[gnu::vector_size(8 * path_lanes)]] = double;
using HalfPack [[gnu::vector_size(8 * half_lanes)]] = double;

/// The lanes of the pack that suits this processor. GCC keeps a vector that is wider than the
/// registers in memory, and is then several times slower.
inline int pack_lanes() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f")) return path_lanes;
#endif
  return half_lanes;
}

}  // namespace sigfem
