#include "io/encoding/text.h"

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstring>
#include <fstream>
#include <numeric>

#include "support/errors.h"
#include "support/memory.h"

namespace sigfem {
namespace {

std::optional<std::string> to_utf8(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text(3 * bytes.size(), '\0');
  char *from = bytes.data(), *to = text.data();
  std::size_t left = bytes.size(), room = text.size();
  iconv(converter, &from, &left, &to, &room);
  iconv_close(converter);
  if (left > 0) return std::nullopt;
  text.resize(text.size() - room);
  return text;
}

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  if (text.find(from) == std::string::npos) return;
  std::string result;
  std::size_t done = 0;
  for (std::size_t at = 0; (at = text.find(from, done)) != std::string::npos;
       done = at + from.size())
    result.append(text, done, at - done).append(to);
  text = result.append(text, done);
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j)
      diagonal = std::exchange(
          row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter == b[j - 1] ? 0 : 1)}));
  }
  return row.back();
}

template <typename Number>
std::optional<Number> parse_whole(std::string_view text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  Number value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

}  // namespace

std::string read_file(const std::filesystem::path& path, std::size_t most_bytes,
                      const Communicator& ranks) {
  std::string bytes;
  ranks.on_root([&] {
    std::error_code no_size;
    if (std::filesystem::is_directory(path, no_size))
      refuse("{} is a folder; name a file", path.string());
    std::ifstream file(path, std::ios::binary);
    if (!file) refuse("cannot open {}: {}; check the path", path.string(), std::strerror(errno));
    const std::size_t size = std::filesystem::file_size(path, no_size);  // a pipe has none
    const auto too_large = [&] { return (no_size ? bytes.size() : size) > most_bytes; };
    std::string chunk(1 << 16, '\0');
    if (!no_size && !too_large()) bytes.reserve(size);
    while (!too_large() && file.read(chunk.data(), std::streamsize(chunk.size())).gcount() > 0)
      bytes.append(chunk, 0, file.gcount());
    if (too_large())
      refuse("{} is larger than {}, the limit for such a file", path.string(),
             describe_bytes(double(most_bytes)));
    if (file.bad()) refuse("cannot read {}: {}", path.string(), std::strerror(errno));
  });
  ranks.broadcast(bytes);
  return bytes;
}

std::string decode_text(std::string bytes) {
  using namespace std::string_view_literals;
  // The byte-order mark says how wide the characters are, and iconv reads their order from it.
  for (const auto& [mark, encoding] : {std::pair("\xFF\xFE\0\0"sv, "UTF-32"),
                                       {"\0\0\xFE\xFF"sv, "UTF-32"},
                                       {"\xFF\xFE"sv, "UTF-16"},
                                       {"\xFE\xFF"sv, "UTF-16"}})
    if (starts_with(bytes, mark)) {
      std::optional<std::string> text = to_utf8(bytes, encoding);
      if (!text) refuse("the file starts as {} text but is not; save it as UTF-8", encoding);
      bytes = std::move(*text);
    }
  if (bytes.size() > 2 && (bytes[0] == 0) != (bytes[1] == 0))
    refuse(
        "the file has a zero byte at its start, as UTF-16 with no byte-order mark does; save it as "
        "UTF-8");
  if (std::any_of(bytes.begin(), bytes.end(), [](char byte) { return (byte & 0x80) != 0; })) {
    replace_all(bytes, "\xEF\xBB\xBF", "");
    for (const char* space : {"\u00A0", "\u202F"}) replace_all(bytes, space, " ");
    for (const char* quote : {"\u201C", "\u201D"}) replace_all(bytes, quote, "\"");
    replace_all(bytes, "\u2212", "-");
    replace_all(bytes, "\u200B", "");
  }
  replace_all(bytes, "\r\r\n", "\n");
  replace_all(bytes, "\r\n", "\n");
  std::replace(bytes.begin(), bytes.end(), '\r', '\n');
  bytes.erase(bytes.find_last_not_of(std::string_view("\x1A\0", 2)) + 1);  // DOS end marks, padding
  return bytes;
}

std::string_view trim(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

std::string folded(std::string_view text) {
  std::string result;
  for (const std::string_view word : words_of(text))
    result.append(result.empty() ? "" : " ").append(word);
  for (char& letter : result)
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
  return result;
}

bool starts_with(std::string_view text, std::string_view start) {
  return text.substr(0, start.size()) == start;
}

std::vector<std::string> split(std::string_view text, char separator, bool nested) {
  std::vector<std::string> parts;
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (nested) depth += text[i] == '(' ? 1 : text[i] == ')' ? -1 : 0;
    if (text[i] != separator || depth > 0) continue;
    parts.emplace_back(trim(text.substr(start, i - start)));
    start = i + 1;
  }
  parts.emplace_back(trim(text.substr(start)));
  return parts;
}

std::vector<std::string_view> words_of(std::string_view text) {
  std::vector<std::string_view> words;
  const auto is_blank = [](char c) { return c == ' ' || (c >= '\t' && c <= '\r'); };
  for (const char *at = text.data(), *end = at + text.size();
       (at = std::find_if_not(at, end, is_blank)) != end;) {
    const char* stop = std::find_if(at, end, is_blank);
    words.emplace_back(at, stop - at);
    at = stop;
  }
  return words;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 60;
  std::size_t end = std::min(longest, text.size());
  while (end > 0 && end < text.size() && (text[end] & 0xC0) == 0x80) --end;  // within a character
  std::string result(text.substr(0, end));
  const bool is_text = to_utf8(result, "UTF-8").has_value();
  for (char& c : result)
    if ((c & 0x80) != 0 ? !is_text : c < ' ' || c == 0x7F) c = '?';
  return "'" + result + (text.size() > longest ? "...'" : "'") +
         (is_text ? "" : " (which is not UTF-8; save the file as that)");
}

std::size_t nearest(std::string_view text, const std::vector<std::string>& candidates) {
  const std::string wanted = folded(text.substr(0, 100));
  std::vector<std::size_t> distances;
  distances.reserve(candidates.size());
  for (const std::string& candidate : candidates)
    distances.push_back(edit_distance(wanted, folded(candidate)));
  return std::min_element(distances.begin(), distances.end()) - distances.begin();
}

std::optional<double> to_real(std::string_view text) {
  if (const std::optional<double> value = parse_whole<double>(text)) return value;
  std::string fortran(text);  // 1.5D-3
  std::replace_if(
      fortran.begin(), fortran.end(), [](char c) { return c == 'd' || c == 'D'; }, 'e');
  return parse_whole<double>(fortran);
}

std::optional<long long> to_integer(std::string_view text) {
  if (const std::optional<long long> value = parse_whole<long long>(text)) return value;
  const std::optional<double> real = to_real(text);
  if (!real || !(std::abs(*real) < 9e15) || *real != std::round(*real)) return std::nullopt;
  return static_cast<long long>(*real);
}

}  // namespace sigfem
