#include <cmath>
#include <map>

#include "io/encoding/cursor.h"
#include "io/encoding/text.h"
#include "io/mesh/mesh_file.h"

namespace sigfem {
namespace {

constexpr std::size_t header_bytes = 80, facet_bytes = 50;

/// STL repeats each corner for each facet. The vertices are the distinct corners, in the order in
/// which they first appear.
class Corners {
 public:
  void read(Cursor& cursor) {
    std::array<double, 3> x{};
    for (double& coordinate : x)
      coordinate = read_coordinate(cursor, scalars::float32, soup.precision);
    const auto known = std::isnan(x[0] + x[1] + x[2]) ? numbers_.end() : numbers_.find(x);
    facet_.push_back(known != numbers_.end() ? known->second
                                             : static_cast<long long>(soup.vertices()));
    if (known != numbers_.end()) return;
    soup.add_vertex(x.data());
    numbers_.emplace(x, facet_.back());
  }
  void end_facet(const Cursor& cursor) {
    if (facet_.empty()) return;
    soup.add_piece(Soup::Shape::polygon, std::exchange(facet_, {}), cursor.place());
  }

  Soup soup;

 private:
  std::map<std::array<double, 3>, long long> numbers_;
  std::vector<long long> facet_;
};

/// The word "solid" proves nothing, since many binary headers start with it.
bool is_binary(std::string_view bytes) {
  if (bytes.size() < header_bytes + 4) return false;
  if (is_binary_stl(bytes)) return true;
  const bool is_wide_text = starts_with(bytes, "\xFF\xFE") || starts_with(bytes, "\xFE\xFF") ||
                            starts_with(bytes, {"s\0o\0", 4});
  return !is_wide_text && bytes.substr(0, 1000).find('\0') != std::string_view::npos;
}

void read_binary(Cursor& cursor, Corners& corners) {
  cursor.encoding = Cursor::Encoding::little_endian;
  cursor.take(header_bytes);
  const std::size_t facets = cursor.claimed(cursor.integer(scalars::uint32), "facets", facet_bytes);
  if (cursor.remaining() >= (facets + 1) * facet_bytes && cursor.remaining() % facet_bytes == 0)
    refuse("the header counts {} facets, but {} follow; export the mesh again", facets,
           cursor.remaining() / facet_bytes);
  for (std::size_t facet = 0; facet < facets; ++facet) {
    cursor.skip(3, scalars::float32);  // the normal
    for (int corner = 0; corner < 3; ++corner) corners.read(cursor);
    corners.end_facet(cursor);
    cursor.take(2);
  }
}

void read_text(Cursor& cursor, Corners& corners) {
  for (std::string word; word != "endsolid" || !cursor.peek_word().empty();) {
    word = folded(cursor.word());
    if (word == "end") word += folded(cursor.word());  // some write "end loop"
    if (word == "vertex") corners.read(cursor);
    if (word == "endloop" || word == "endfacet") corners.end_facet(cursor);
    if ((word == "solid" || word == "endsolid") && !cursor.at_end()) cursor.line();  // its name
  }
}

}  // namespace

bool is_binary_stl(std::string_view bytes) {
  return bytes.size() >= header_bytes + 4 &&
         header_bytes + 4 + facet_bytes * scalars::uint32.decode(&bytes[header_bytes], false) ==
             double(bytes.size());
}

Soup read_stl(std::string bytes) {
  const bool binary = is_binary(bytes);
  if (!binary) bytes = decode_text(std::move(bytes));
  Cursor cursor(bytes);
  Corners corners;
  cursor.reading([&] { (binary ? read_binary : read_text)(cursor, corners); });
  corners.soup.place_unit = cursor.place_unit();
  return std::move(corners.soup);
}

}  // namespace sigfem
