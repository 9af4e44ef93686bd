#include "repair/precision.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace sigfem {

void Precision::note(std::string_view text, double value) {
  if (value == 0 || !std::isfinite(value)) return;
  const std::string_view mantissa = text.substr(0, text.find_first_of("eEdD"));
  const std::size_t first = std::min(mantissa.find_first_of("123456789"), mantissa.size()),
                    point = mantissa.find('.');
  const bool has_point = point != std::string_view::npos;
  const std::size_t digits = mantissa.size() - first - (has_point && point > first ? 1 : 0),
                    decimals = has_point && mantissa == text ? mantissa.size() - point - 1 : 0;
  ++printed_;
  ++by_digits_[std::min<std::size_t>(digits, most_digits)];
  if (const char last = mantissa.back(); last >= '0' && last <= '9')
    endings_[std::min<std::size_t>(digits, most_digits)].set(last - '0');
  ++by_decimals_[std::min<std::size_t>(decimals, most_digits)];

  constexpr double ninth_digit = 5e-9;  // nine digits tell one float from another
  all_fit_single_ = all_fit_single_ && std::abs(value) < std::numeric_limits<float>::max() &&
                    std::abs(value - static_cast<float>(value)) <= ninth_digit * std::abs(value);
}

Precision::Unit Precision::unit() const {
  Unit unit;
  const auto share_with = [&](int least_digits) {
    return double(std::accumulate(by_digits_.begin() + least_digits, by_digits_.end(),
                                  std::size_t{0})) /
           double(std::max<std::size_t>(printed_, 1));
  };
  // A format such as %.6f gives all numbers the same decimals. One such as %g gives many of them
  // all its digits, and drops zeros from the others. Fewer than these show only round numbers.
  constexpr int least_decimals = 3, least_digits = 5, digits_of_single = 8;
  constexpr std::size_t least_endings = 4;  // rounding leaves any last digit, and design a few
  constexpr double nearly_all = 0.9, many = 1.0 / 3;
  const auto decimals = std::max_element(by_decimals_.begin(), by_decimals_.end());
  int digits = most_digits;
  while (digits > 0 && by_digits_[digits] == 0) --digits;
  if (decimals - by_decimals_.begin() >= least_decimals &&
      double(*decimals) > nearly_all * double(printed_))
    unit.absolute = std::pow(10.0, double(by_decimals_.begin() - decimals));
  else if (digits >= least_digits && share_with(digits - 1) > many &&
           (endings_[digits] | endings_[digits - 1]).count() >= least_endings)
    unit.relative = std::pow(10.0, 1 - digits);

  if (is_single_ || (all_fit_single_ && share_with(digits_of_single) > many))
    unit.relative = std::max<double>(unit.relative, std::numeric_limits<float>::epsilon());
  unit.relative = std::max(unit.relative, std::numeric_limits<double>::epsilon());
  return unit;
}

}  // namespace sigfem
