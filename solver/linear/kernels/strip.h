#pragma once

#include <cstddef>

// The vector registers of the instruction set that one_set.cc is being compiled for.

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

/// A product holds only its sums in registers, and so has room for wider strips than a solve.
constexpr int product_vectors = widest == 8 ? 4 : 8;

constexpr int largest_divisor(int number, int most) {
  return number % most == 0 ? most : largest_divisor(number, most - 1);
}

template <int Width, typename Number = double>
struct PackOf {
  using Type [[gnu::vector_size(sizeof(Number) * Width), gnu::aligned(sizeof(Number))]] = Number;
};
/// GCC keeps a vector of one lane in memory, not in a register.
template <>
struct PackOf<1> {
  using Type = double;
};

/// `Count` vectors of `Width` numbers.
template <int Width, int Count, typename Number = double>
struct Strip {
  static constexpr int lanes = Width * Count;
  using Pack = typename PackOf<Width, Number>::Type;
  /// The widest that this is a multiple of, with no more vectors than so many.
  template <int Most>
  using AtMost = Strip<Width, largest_divisor(Count, Most), Number>;
  Pack packs[Count];

  [[gnu::always_inline]] static Strip load(const Number* from) {
    Strip strip;
    for (int k = 0; k < Count; ++k) strip.packs[k] = reinterpret_cast<const Pack*>(from)[k];
    return strip;
  }
  [[gnu::always_inline]] static void prefetch(const Number* from) {
    for (int lane = 0; lane < lanes; lane += 64 / sizeof(Number))
      __builtin_prefetch(from + lane, 0, 2);
  }
  [[gnu::always_inline]] void store(Number* to) const {
    for (int k = 0; k < Count; ++k) reinterpret_cast<Pack*>(to)[k] = packs[k];
  }
  [[gnu::always_inline]] void store_first(int count, Number* to) const {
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
  [[gnu::always_inline]] void add(Number factor, const Strip& other) {
    for (int k = 0; k < Count; ++k) packs[k] += factor * other.packs[k];
  }
  [[gnu::always_inline]] void subtract(Number factor, const Strip& other) {
    for (int k = 0; k < Count; ++k) packs[k] -= factor * other.packs[k];
  }
  [[gnu::always_inline]] void scale(Number factor) {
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

/// The same for doubles. For floats it is the widest that their lanes are a multiple of.
template <typename Number, int Count = most_vectors, typename Action>
void with_strip_of(std::size_t lanes, const Action& action) {
  if constexpr (sizeof(Number) == sizeof(double)) {
    with_strip<Count>(lanes, action);
  } else {
    using S = Strip<2 * widest, Count, Number>;
    if (lanes % S::lanes == 0) return action(S{});
    if constexpr (Count > 1)  // beyond 8, lanes come in sixteens
      with_strip_of<Number, Count - (Count > 2 && widest < 8 ? 2 : 1)>(lanes, action);
    else
      action(Strip<widest, 1, Number>{});  // eight lanes of AVX-512
  }
}

}  // namespace
}  // namespace sigfem::kernels
