#pragma once

/// Compiles a function for several instruction sets, of which the loader picks the best.
#ifdef __x86_64__
#define SIGFEM_FOR_EACH_PROCESSOR [[gnu::target_clones("avx512f", "arch=x86-64-v3", "default")]]
#else
#define SIGFEM_FOR_EACH_PROCESSOR
#endif

namespace sigfem {

/// Paths go eight at a time, one in each lane of a Pack.
constexpr int path_lanes = 8;
using Pack [[gnu::vector_size(8 * path_lanes)]] = double;

}  // namespace sigfem
