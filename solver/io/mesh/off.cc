#include "io/encoding/cursor.h"
#include "io/encoding/text.h"
#include "io/mesh/mesh_file.h"
#include "support/limits.h"

namespace sigfem {
namespace {

class OffReader {
 public:
  /// In free form, records need not be lines, and so can have no more numbers than they must.
  OffReader(std::string_view bytes, bool is_free_form)
      : cursor_(bytes), is_free_form_(is_free_form) {}

  Soup read() {
    cursor_.reading([&] {
      read_keyword();
      const std::size_t vertices = cursor_.claimed(whole_number(header_number()), "vertices");
      const std::size_t faces = cursor_.claimed(whole_number(header_number()), "faces");
      if (is_binary() || is_free_form_) header_number();  // the edges, which nobody lists
      Vector x(soup_.ambient_dimension);
      for (std::size_t i = 0; i < vertices; ++i) {
        begin_record();
        for (double& coordinate : x)
          coordinate = is_binary() ? read_coordinate(cursor_, scalars::float32, soup_.precision)
                                   : parse_coordinate(word(), soup_.precision);
        soup_.add_vertex(x.data(), cursor_.place());
        if (is_binary()) cursor_.take(4 * extras_);
        for (std::size_t k = 0; k < extras_ && is_free_form_; ++k) word();
      }
      for (std::size_t i = 0; i < faces; ++i) read_face();
      if (is_free_form_ && (next_ < words_.size() ||
                            (!cursor_.peek_word().empty() && cursor_.peek_word()[0] != '#')))
        refuse("more follows the last face");
      if (faces == 0 && !cursor_.peek_word().empty())
        soup_.why_no_cells =
            "its header counts none, though more follows the vertices; correct the count";
    });
    soup_.place_unit = cursor_.place_unit();
    return std::move(soup_);
  }

 private:
  bool is_binary() const { return cursor_.encoding != Cursor::Encoding::text; }

  /// [ST][C][N][4][n]OFF [BINARY]. It may be missing, or run into the first number.
  void read_keyword() {
    begin_record();
    const std::size_t at = words_[0].find("OFF");
    if (at == std::string_view::npos) return;
    const std::string_view prefix = words_[0].substr(0, at);
    const auto has = [&](char letter) { return prefix.find(letter) != std::string_view::npos; };
    if (has('4'))
      refuse(
          "4OFF has homogeneous coordinates; for points of R^4 write nOFF, and 4 on the next line");
    extras_ = (has('N') ? 3 : 0) + (has('C') ? 4 : 0) + (has('S') ? 2 : 0);
    words_[0].remove_prefix(at + 3);
    if (words_[0].empty()) ++next_;
    if (words_.back() == "BINARY") cursor_.encoding = Cursor::Encoding::big_endian;
    if (!has('n')) return;
    const long long dimension = whole_number(header_number());
    if (dimension < 2 || dimension > limits::ambient_dimension)
      refuse("the dimension is {}; it must be from 2 to {}", dimension, limits::ambient_dimension);
    soup_.ambient_dimension = static_cast<int>(dimension);
  }

  /// In a text file a record is a line, and what follows its numbers, such as a colour, is ignored.
  void begin_record() {
    if (is_free_form_ && next_ < words_.size()) return;
    for (words_.clear(), next_ = 0; words_.empty() && !is_binary();) {
      const std::string_view line = cursor_.line();
      words_ = words_of(line.substr(0, line.find('#')));
    }
  }

  double number(const Scalar& type) {
    return is_binary() ? cursor_.number(type) : parse_real(word());
  }

  std::string_view word() {
    if (is_free_form_) begin_record();
    if (next_ == words_.size()) refuse("this line has too few numbers; the file may be cut off");
    return words_[next_++];
  }

  double header_number() {
    if (next_ == words_.size()) begin_record();
    return number(scalars::int32);
  }

  void read_face() {
    begin_record();
    std::vector<long long> corners;
    for (long long left = whole_number(number(scalars::int32)); left > 0; --left)
      corners.push_back(whole_number(number(scalars::int32)));
    if (corners.size() != 1)
      soup_.add_piece(corners.size() == 2 ? Soup::Shape::polyline : Soup::Shape::polygon, corners,
                      cursor_.place());
    if (is_binary())
      cursor_.take(4 * cursor_.claimed(cursor_.integer(scalars::int32), "colour components"));
  }

  Cursor cursor_;
  bool is_free_form_;
  Soup soup_;
  std::vector<std::string_view> words_;
  std::size_t next_ = 0, extras_ = 0;
};

}  // namespace

Soup read_off(std::string bytes) {
  if (std::string_view(bytes).substr(0, 200).find("OFF BINARY") == std::string_view::npos)
    bytes = decode_text(std::move(bytes));
  try {
    return OffReader(bytes, false).read();
  } catch (const InputError&) {
    try {
      return OffReader(bytes, true).read();
    } catch (const InputError&) {  // the first refusal tells more
    }
    throw;
  }
}

}  // namespace sigfem
