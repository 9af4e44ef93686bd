#include "io/encoding/base64.h"

#include <array>
#include <cstdint>

namespace sigfem {
namespace {

constexpr std::string_view alphabet =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

}  // namespace

std::string encode_base64(std::string_view bytes) {
  std::string text((bytes.size() + 2) / 3 * 4, '=');
  char* next = text.data();
  const auto put = [&](std::size_t first, std::size_t count) {
    std::uint32_t bits = 0;
    for (std::size_t i = 0; i < count; ++i)
      bits |= std::uint32_t{static_cast<std::uint8_t>(bytes[first + i])} << (16 - 8 * i);
    for (std::size_t i = 0; i <= count; ++i) *next++ = alphabet[bits >> (18 - 6 * i) & 63];
  };
  const std::size_t rest = bytes.size() % 3, whole = bytes.size() - rest;
  for (std::size_t first = 0; first < whole; first += 3) put(first, 3);
  if (rest > 0) put(whole, rest);
  return text;
}

std::string decode_base64(std::string_view text) {
  std::array<int, 256> digits{};
  digits.fill(-1);
  for (std::size_t i = 0; i < alphabet.size(); ++i)
    digits[static_cast<std::uint8_t>(alphabet[i])] = static_cast<int>(i);
  std::string bytes;
  std::uint32_t bits = 0;
  int held = 0;
  for (const char c : text) {
    if (c == '=') held = 0;
    if (c == '=' || c == ' ' || c == '\n' || c == '\r' || c == '\t') continue;
    const int digit = digits[static_cast<std::uint8_t>(c)];
    if (digit < 0) break;
    bits = bits << 6 | digit;
    if ((held += 6) >= 8) bytes += static_cast<char>(bits >> (held -= 8));
  }
  return bytes;
}

}  // namespace sigfem
