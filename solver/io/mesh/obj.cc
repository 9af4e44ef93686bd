#include <algorithm>

#include "io/encoding/cursor.h"
#include "io/encoding/text.h"
#include "io/mesh/mesh_file.h"

namespace sigfem {
namespace {

using Line = std::vector<std::string_view>;

/// The words of a statement, which a backslash continues on the next line.
Line next_statement(Cursor& cursor) {
  Line words;
  for (bool more = true; more && !cursor.at_end();) {
    std::string_view line = cursor.line();
    line = trim(line.substr(0, line.find('#')));
    more = !line.empty() && line.back() == '\\';
    const Line part = words_of(line.substr(0, line.size() - (more ? 1 : 0)));
    words.insert(words.end(), part.begin(), part.end());
  }
  return words;
}

/// Of each v/vt/vn only v counts, so texture seams leave the surface whole.
std::vector<long long> vertex_indices(const Line& words, const Soup& soup) {
  std::vector<long long> indices;
  for (auto word = words.begin() + 1; word != words.end(); ++word) {
    const long long index = parse_integer(word->substr(0, word->find('/')));
    const auto known = static_cast<long long>(soup.vertices());
    if (index < -known)
      refuse("vertex index {} is out of range, as {} vertices precede it; export the mesh again",
             index, known);
    indices.push_back(index < 0 ? known + index : index - 1);
  }
  return indices;
}

/// A last face whose last corner is spelt otherwise than its first has lost its end.
void check_not_cut(const Line& words) {
  const auto slashes = [](std::string_view word) {
    return std::count(word.begin(), word.end(), '/');
  };
  if (words.size() > 1 && (slashes(words[1]) != slashes(words.back()) ||
                           (words.back().back() == '/' && words[1].back() != '/')))
    refuse("the file ends inside this face; it seems cut off, so copy or export it again");
}

}  // namespace

Soup read_obj(std::string bytes) {
  const std::string text = decode_text(std::move(bytes));
  Cursor cursor(text);
  Soup soup;
  soup.index_base = 1;
  std::size_t coordinates = 0, free_forms = 0;
  cursor.reading([&] {
    while (!cursor.at_end()) {
      const Line words = next_statement(cursor);
      const std::string keyword = words.empty() ? "" : folded(words[0]);
      if (keyword == "v") {
        // Two coordinates are a point of the plane z = 0, unless this vertex alone lacks a third.
        const std::size_t given = std::min<std::size_t>(words.size() - 1, 3);
        if (coordinates == 0) coordinates = given;
        if (given < 2 || given != coordinates)
          refuse("this vertex has {} coordinates, where {} are needed; the file may be cut off",
                 given, std::max<std::size_t>(coordinates, 2));
        std::array<double, 3> x{};
        for (std::size_t c = 0; c < given; ++c)
          x[c] = parse_coordinate(words[c + 1], soup.precision);
        soup.add_vertex(x.data(), cursor.place());
      } else if (keyword == "f" || keyword == "fo" || keyword == "l") {
        if (cursor.at_end()) check_not_cut(words);
        soup.add_piece(keyword == "l" ? Soup::Shape::polyline : Soup::Shape::polygon,
                       vertex_indices(words, soup), cursor.place());
      } else if (keyword == "surf" || keyword == "curv") {
        ++free_forms;
      }
    }
  });
  if (free_forms > 0) {
    soup.why_no_cells = "it has free-form curves or surfaces (NURBS); export them as polygons";
    soup.warnings.push_back(fmt::format(
        "left out {} free-form curves or surfaces; export them as polygons", free_forms));
  }
  return soup;
}

}  // namespace sigfem
