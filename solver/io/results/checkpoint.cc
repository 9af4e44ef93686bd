#include "io/results/checkpoint.h"

#include <zlib.h>

#include <algorithm>
#include <cstdint>

#include "io/encoding/cursor.h"
#include "io/encoding/text.h"
#include "io/results/result_folder.h"

namespace sigfem {
namespace {

constexpr std::string_view first_line = "sigfem checkpoint\n";

std::string checksum_of(std::string_view bytes) {
  return fmt::format("{:08x}",
                     crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

void append_item(std::string& bytes, std::string_view item) {
  const std::uint64_t length = item.size();
  bytes.append(reinterpret_cast<const char*>(&length), sizeof length).append(item);
}

}  // namespace

Checkpoint Checkpoint::decode(std::string_view bytes) {
  const std::size_t body = bytes.size() - std::min(bytes.size(), checksum_of("").size());
  if (!starts_with(bytes, first_line) || checksum_of(bytes.substr(0, body)) != bytes.substr(body))
    refuse("the checkpoint is damaged; run without --resume to start afresh");
  Cursor cursor(bytes.substr(0, body));
  cursor.encoding = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? Cursor::Encoding::little_endian
                                                              : Cursor::Encoding::big_endian;
  cursor.take(first_line.size());
  const auto item = [&] { return cursor.take(cursor.integer(scalars::uint64)); };
  if (const long long found = parse_integer(item()); found != format)
    refuse("the checkpoint has format {}, from another version of sigfem; resume with that version",
           found);

  Checkpoint checkpoint{std::string(item()), {}};
  while (!cursor.at_end()) {
    Vector& numbers = checkpoint.parts[std::string(item())];
    const std::string_view stored = item();
    numbers.resize(stored.size() / sizeof(double));
    std::copy_n(stored.begin(), numbers.size() * sizeof(double),
                reinterpret_cast<char*>(numbers.data()));
  }
  return checkpoint;
}

std::string Checkpoint::encode() const {
  std::string bytes(first_line);
  append_item(bytes, std::to_string(format));
  append_item(bytes, settings);
  for (const auto& [name, numbers] : parts) {
    append_item(bytes, name);
    append_item(bytes,
                {reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(double)});
  }
  return bytes.append(checksum_of(bytes));
}

void Checkpoint::save(const std::filesystem::path& path) const {
  const std::filesystem::path aside =
      path.parent_path() / ("." + path.filename().string() + ".part");
  try {
    OutputFile file(aside, path);
    file.write(encode());
    file.close();
    std::filesystem::rename(aside, path);
  } catch (...) {
    std::error_code ignored;
    std::filesystem::remove(aside, ignored);
    throw;
  }
}

}  // namespace sigfem
