#pragma once

#include <array>
#include <bitset>
#include <cstddef>
#include <string_view>

namespace sigfem {

/// How finely a file's coordinates were written, as far as they show it. Round numbers show
/// nothing, and are taken to be exact.
class Precision {
 public:
  /// Takes in a coordinate that was printed, or one that was stored in single precision.
  void note(std::string_view text, double value);
  void note_single() { is_single_ = true; }

  /// The unit in the last place of a coordinate is the larger of `absolute`, and `relative` times
  /// its size.
  struct Unit {
    double absolute = 0, relative = 0;
  };
  Unit unit() const;

 private:
  static constexpr int most_digits = 20;

  bool is_single_ = false, all_fit_single_ = true;
  std::size_t printed_ = 0;
  /// How many were printed with so many significant digits, and with so many decimals.
  std::array<std::size_t, most_digits + 1> by_digits_{}, by_decimals_{};
  /// Which last digits those with so many significant ones had.
  std::array<std::bitset<10>, most_digits + 1> endings_{};
};

}  // namespace sigfem
