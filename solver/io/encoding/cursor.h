#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "support/errors.h"

namespace sigfem {

/// How a number is stored in a binary file.
struct Scalar {
  enum Kind { signed_integer, unsigned_integer, real };
  Kind kind;
  int bytes;

  /// By its name in PLY or VTK.
  static Scalar named(std::string_view name);
  double decode(const char* data, bool big_endian) const;
};

/// The number that a word spells. Refuses anything else.
double parse_real(std::string_view word);
long long parse_integer(std::string_view word);
/// A number from a file as an index or a count. Refuses one that is not whole.
long long whole_number(double value);

/// Reads a file's lines, words and binary numbers in turn. It knows its place, refuses to run
/// past the end, and checks a header's claims against the bytes that are left.
class Cursor {
 public:
  enum class Encoding { text, little_endian, big_endian };

  explicit Cursor(std::string_view bytes) : bytes_(bytes) {}

  /// Runs a reader, and puts the place where it stands in front of what it refuses.
  template <typename Reader>
  auto reading(const Reader& reader) {
    try {
      return reader();
    } catch (const InputError& error) {
      refuse("{}: {}", describe_place(), error.what());
    }
  }

  bool at_end() const { return offset_ == bytes_.size(); }
  std::size_t remaining() const { return bytes_.size() - offset_; }
  /// The line of what was last read or, in a binary file, its offset.
  std::size_t place() const { return encoding == Encoding::text ? last_line_ : last_offset_; }
  const char* place_unit() const { return encoding == Encoding::text ? "line" : "byte"; }

  /// The rest of the current line.
  std::string_view line();
  /// The next word, on whichever line; empty at the end.
  std::string_view peek_word() const;
  std::string_view word();
  std::string_view take(std::size_t count);
  /// Moves past the next occurrence of the text.
  void skip_past(std::string_view text);

  /// A word in a text file; a stored number in a binary one.
  double number(const Scalar& type);
  /// The same, but NaN for a word that spells none.
  double number_or_nan(const Scalar& type);
  long long integer(const Scalar& type) { return whole_number(number(type)); }
  /// Passes over numbers, whatever they spell.
  void skip(std::size_t count, const Scalar& type);
  /// Checks that so many items, of at least `bytes_each`, can still follow.
  std::size_t claimed(long long count, const char* items, std::size_t bytes_each = 1) const;

  Encoding encoding = Encoding::text;

 private:
  std::string describe_place() const;

  std::string_view bytes_;
  std::size_t offset_ = 0, line_ = 1, last_offset_ = 0, last_line_ = 1;
};

namespace scalars {
constexpr Scalar int32{Scalar::signed_integer, 4}, uint32{Scalar::unsigned_integer, 4};
constexpr Scalar uint64{Scalar::unsigned_integer, 8};
constexpr Scalar float32{Scalar::real, 4}, float64{Scalar::real, 8};
}  // namespace scalars

}  // namespace sigfem
