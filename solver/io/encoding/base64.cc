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
  std::uint32_t bits = 0;
  int held = 0;
  auto next = text.begin();
  for (const char byte : bytes) {
    bits = bits << 8 | static_cast<std::uint8_t>(byte);
    for (held += 8; held >= 6; held -= 6) *next++ = alphabet[bits >> (held - 6) & 63];
  }
  if (held > 0) *next = alphabet[bits << (6 - held) & 63];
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
