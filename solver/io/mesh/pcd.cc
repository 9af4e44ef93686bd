#include <algorithm>
#include <array>
#include <map>

#include "io/encoding/compression.h"
#include "io/encoding/text.h"
#include "io/mesh/mesh_file.h"

namespace sigfem {
namespace {

struct PcdField {
  std::string name;
  Scalar type;
  std::size_t count;

  std::size_t bytes() const { return count * type.bytes; }
};

/// The header of the Point Cloud Library's format.
struct PcdHeader {
  explicit PcdHeader(Cursor& cursor) {
    std::map<std::string, std::vector<std::string>> lines;
    while (lines.count("data") == 0) {
      if (cursor.at_end()) refuse("the header has no line DATA; the file may be cut off");
      const std::vector<std::string> words = split(folded(cursor.line()), ' ');
      if (!words.empty()) lines[words[0]].assign(words.begin() + 1, words.end());
    }
    const std::vector<std::string>& names = lines["fields"];
    lines.try_emplace("count", names.size(), "1");
    for (const char* key : {"size", "type", "count"})
      if (lines[key].size() != names.size())
        refuse("the header has {} FIELDS, and a {} for {}; export the cloud again", names.size(),
               key, lines[key].size());
    for (std::size_t k = 0; k < names.size(); ++k) {
      const std::string& kind = lines["type"][k];
      const long long size = parse_integer(lines["size"][k]),
                      count = parse_integer(lines["count"][k]);
      constexpr long long most_in_a_field = 1 << 20;
      if ((size != 4 && size != 8 && (kind == "f" || (size != 1 && size != 2))) || count < 0 ||
          count > most_in_a_field)
        refuse("the field {} has no size that is known; export the cloud again", excerpt(names[k]));
      fields.push_back({names[k],
                        {kind == "f"   ? Scalar::real
                         : kind == "u" ? Scalar::unsigned_integer
                                       : Scalar::signed_integer,
                         int(size)},
                        std::size_t(count)});
    }
    for (const char* axis : {"x", "y", "z"})
      if (std::none_of(fields.begin(), fields.end(),
                       [&](const PcdField& one) { return one.name == axis && one.count == 1; }))
        refuse("the FIELDS have no {}; export the cloud with x, y and z", axis);
    if (lines["points"].size() != 1 || lines["data"].size() != 1)
      refuse("the header needs one number of POINTS and one kind of DATA; export the cloud again");
    points = parse_integer(lines["points"][0]);
    data = lines["data"][0];
  }

  std::vector<PcdField> fields;
  long long points;
  std::string data;
};

/// The points one after another, from the compressed fields one after another.
std::string unpacked_points(Cursor& cursor, const PcdHeader& header, std::size_t row_bytes) {
  const auto packed = std::size_t(cursor.integer(scalars::uint32)),
             size = std::size_t(cursor.integer(scalars::uint32));
  if (size % row_bytes != 0 || static_cast<long long>(size / row_bytes) != header.points)
    refuse("the compressed data are not those of {} points; export the cloud again", header.points);
  const std::string by_field = from_lzf(cursor.take(packed), size);
  std::string rows(size, '\0');
  std::size_t from = 0, offset = 0;
  for (const PcdField& field : header.fields) {
    for (std::size_t to = offset; to < size && field.bytes() > 0;
         to += row_bytes, from += field.bytes())
      by_field.copy(&rows[to], field.bytes(), from);
    offset += field.bytes();
  }
  return rows;
}

void read_points(Cursor& cursor, const PcdHeader& header, Soup& soup) {
  for (std::size_t left = cursor.claimed(header.points, "points"); left > 0; --left) {
    std::array<double, 3> x{};
    for (const PcdField& field : header.fields)
      if (field.name == "x" || field.name == "y" || field.name == "z")
        x[field.name[0] - 'x'] = read_coordinate(cursor, field.type, soup.precision);
      else
        cursor.skip(field.count, field.type);
    soup.add_vertex(x.data());
  }
}

}  // namespace

Soup read_pcd(std::string bytes) {
  if (bytes.find("DATA binary") == std::string::npos) bytes = decode_text(std::move(bytes));
  Cursor cursor(bytes);
  Soup soup;
  cursor.reading([&] {
    const PcdHeader header(cursor);
    if (header.data != "ascii" && header.data != "binary" && header.data != "binary_compressed")
      refuse("DATA {} is not known; export the cloud as ascii or binary", excerpt(header.data));
    if (header.data != "ascii") cursor.encoding = Cursor::Encoding::little_endian;
    if (header.data != "binary_compressed") return read_points(cursor, header, soup);
    std::size_t row_bytes = 0;
    for (const PcdField& field : header.fields) row_bytes += field.bytes();
    const std::string rows = unpacked_points(cursor, header, row_bytes);
    Cursor unpacked(rows);
    unpacked.encoding = Cursor::Encoding::little_endian;
    read_points(unpacked, header, soup);
  });
  return soup;
}

}  // namespace sigfem
