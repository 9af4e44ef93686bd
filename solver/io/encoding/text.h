#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "support/communicator.h"

namespace sigfem {

/// The bytes of a file, read by the root and sent to all. Refuses one that cannot be read, or is
/// larger than `most_bytes`.
std::string read_file(const std::filesystem::path& path, std::size_t most_bytes,
                      const Communicator& ranks = Communicator());

/// Text as people save it, turned into UTF-8 with \n line ends and plain spaces and minus signs.
/// It is UTF-16 or UTF-32 if a byte-order mark says so. Otherwise its bytes are kept, so those that
/// are not UTF-8 do no harm in a comment or a name.
std::string decode_text(std::string bytes);

constexpr std::string_view blanks = " \t\n\r\v\f";
std::string_view trim(std::string_view text);
/// Lower case, with each run of blanks as one space: the form in which names are compared.
std::string folded(std::string_view text);
bool starts_with(std::string_view text, std::string_view start);
/// The trimmed parts between separators. With `nested`, separators inside brackets do not count.
std::vector<std::string> split(std::string_view text, char separator, bool nested = false);
/// The parts between blanks.
std::vector<std::string_view> words_of(std::string_view text);
/// A short and printable quotation, for messages.
std::string excerpt(std::string_view text);
/// The candidate that the fewest edits turn the text into.
std::size_t nearest(std::string_view text, const std::vector<std::string>& candidates);

/// The whole text as a number, whatever the locale. Infinity and NaN are numbers.
std::optional<double> to_real(std::string_view text);
/// Also takes a whole number written as a real, such as 1e5.
std::optional<long long> to_integer(std::string_view text);

}  // namespace sigfem
