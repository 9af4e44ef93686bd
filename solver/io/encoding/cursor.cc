#include "io/encoding/cursor.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "io/encoding/text.h"

namespace sigfem {
namespace {

[[noreturn]] void refuse_cut_off() {
  refuse("the file ends too soon; it seems cut off, so copy or export it again");
}

}  // namespace

Scalar Scalar::named(std::string_view name) {
  static const std::vector<std::pair<Scalar, std::string>> names{
      {{signed_integer, 1}, " char int8 signed_char "},
      {{unsigned_integer, 1}, " uchar uint8 unsigned_char "},
      {{signed_integer, 2}, " short int16 "},
      {{unsigned_integer, 2}, " ushort uint16 unsigned_short "},
      {{signed_integer, 4}, " int int32 vtktypeint32 vtkidtype "},
      {{unsigned_integer, 4}, " uint uint32 unsigned_int vtktypeuint32 "},
      {{signed_integer, 8}, " long int64 vtktypeint64 "},
      {{unsigned_integer, 8}, " uint64 unsigned_long vtktypeuint64 "},
      {{real, 4}, " float float32 "},
      {{real, 8}, " double float64 "}};
  for (const auto& [scalar, spellings] : names)
    if (spellings.find(" " + folded(name) + " ") != std::string::npos) return scalar;
  refuse("{} is no type of number; export the mesh again, without such arrays", excerpt(name));
}

double Scalar::decode(const char* data, bool big_endian) const {
  std::uint64_t bits = 0;
  for (int i = 0; i < bytes; ++i)
    bits = bits << 8 | static_cast<unsigned char>(data[big_endian ? i : bytes - 1 - i]);
  if (kind == unsigned_integer) return double(bits);
  if (kind == signed_integer) {
    const int unused = 64 - 8 * bytes;
    return double(static_cast<std::int64_t>(bits << unused) >> unused);
  }
  const auto as = [](auto value, auto pattern) {
    std::memcpy(&value, &pattern, sizeof value);
    return double(value);
  };
  return bytes == 4 ? as(float{}, static_cast<std::uint32_t>(bits)) : as(double{}, bits);
}

double parse_real(std::string_view word) {
  const std::optional<double> value = to_real(word);
  if (!value)
    refuse("{} stands where a number belongs; {}", excerpt(word),
           word.find(',') != std::string_view::npos
               ? "save the file with decimal points, not decimal commas"
               : "the file may be cut off or damaged");
  return *value;
}

long long parse_integer(std::string_view word) { return whole_number(parse_real(word)); }

long long whole_number(double value) {
  if (!(std::abs(value) < 9e15) || value != std::round(value))
    refuse("{:g} stands where an index or a count belongs; the file may be damaged", value);
  return static_cast<long long>(value);
}

std::string Cursor::describe_place() const { return fmt::format("{} {}", place_unit(), place()); }

std::string_view Cursor::take(std::size_t count) {
  last_offset_ = offset_;
  last_line_ = line_;
  if (count > remaining()) refuse_cut_off();
  const std::string_view taken = bytes_.substr(offset_, count);
  offset_ += count;
  if (encoding == Encoding::text) line_ += std::count(taken.begin(), taken.end(), '\n');
  return taken;
}

std::string_view Cursor::line() {
  if (at_end()) refuse_cut_off();
  return trim(take(std::min(bytes_.find('\n', offset_), bytes_.size() - 1) + 1 - offset_));
}

std::string_view Cursor::peek_word() const {
  const std::size_t start = std::min(bytes_.find_first_not_of(blanks, offset_), bytes_.size());
  return bytes_.substr(start, bytes_.find_first_of(blanks, start) - start);
}

std::string_view Cursor::word() {
  const std::string_view next = peek_word();
  if (next.empty()) refuse_cut_off();
  take(next.data() - bytes_.data() - offset_);
  return take(next.size());
}

void Cursor::skip_past(std::string_view text) {
  const std::size_t at = bytes_.find(text, offset_);
  if (at == std::string_view::npos) refuse_cut_off();
  take(at + text.size() - offset_);
}

double Cursor::number(const Scalar& type) {
  if (encoding == Encoding::text) return parse_real(word());
  return type.decode(take(type.bytes).data(), encoding == Encoding::big_endian);
}

double Cursor::number_or_nan(const Scalar& type) {
  return encoding == Encoding::text ? to_real(word()).value_or(NAN) : number(type);
}

void Cursor::skip(std::size_t count, const Scalar& type) {
  for (; count > 0; --count) encoding == Encoding::text ? word() : take(type.bytes);
}

std::size_t Cursor::claimed(long long count, const char* items, std::size_t bytes_each) const {
  if (count < 0 || std::size_t(count) > remaining() / bytes_each)
    refuse(
        "the file claims {} {}, but only {} bytes follow; it is cut off or damaged, so copy or "
        "export it again",
        count, items, remaining());
  return count;
}

}  // namespace sigfem
