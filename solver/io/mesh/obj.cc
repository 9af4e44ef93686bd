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
  cursor.reading([&] {
    while (!cursor.at_end()) {
      const Line words = next_statement(cursor);
      const std::string keyword = words.empty() ? "" : folded(words[0]);
      if (keyword == "v") {
        if (words.size() < 4) refuse("a vertex needs three coordinates; the file may be cut off");
        const std::array<double, 3> x{parse_real(words[1]), parse_real(words[2]),
                                      parse_real(words[3])};
        soup.add_vertex(x.data());
      } else if (keyword == "f" || keyword == "l") {
        if (cursor.at_end()) check_not_cut(words);
        soup.add_piece(keyword == "f" ? Soup::Shape::polygon : Soup::Shape::polyline,
                       vertex_indices(words, soup), cursor.place());
      }
    }
  });
  return soup;
}

}  // namespace sigfem
