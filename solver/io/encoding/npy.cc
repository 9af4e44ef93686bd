#include "io/encoding/npy.h"

#include <cmath>

#include "io/encoding/cursor.h"
#include "io/encoding/text.h"

namespace sigfem {
namespace {

/// What stands between two brackets or quotes after a key of the header, a Python dict.
std::string_view enclosed(std::string_view header, std::string_view key, std::string_view open,
                          std::string_view close) {
  const std::size_t colon = header.find(':', header.find(key));
  const std::size_t start = header.find_first_of(open, colon);
  const std::size_t end =
      start == std::string_view::npos ? start : header.find_first_of(close, start + 1);
  if (end == std::string_view::npos)
    refuse("the header has no {}; save the array again with numpy.save", key);
  return header.substr(start + 1, end - start - 1);
}

}  // namespace

Array read_npy(std::string_view bytes) {
  Cursor cursor(bytes);
  cursor.encoding = Cursor::Encoding::little_endian;
  return cursor.reading([&] {
    cursor.take(6);
    const Scalar length_type{Scalar::unsigned_integer, cursor.take(2)[0] == 1 ? 2 : 4};
    const std::string_view header = cursor.take(cursor.integer(length_type));
    const std::string_view type = enclosed(header, "descr", "'\"", "'\"");
    if (type.size() != 3 || (type.substr(1) != "f4" && type.substr(1) != "f8"))
      refuse("the array has type {}; save it as float32 or float64", excerpt(type));
    if (type[0] == '>') cursor.encoding = Cursor::Encoding::big_endian;
    const Scalar scalar = type[2] == '4' ? scalars::float32 : scalars::float64;
    const bool fortran_order = trim(enclosed(header, "fortran_order", ":", ",}")) == "True";

    Array array{{}, {}, scalar.bytes == 4 ? 6e-8 : 0};
    double size = 1;
    for (const std::string& extent : split(enclosed(header, "shape", "(", ")"), ','))
      if (!extent.empty())
        size *= double(array.shape.emplace_back(cursor.claimed(parse_integer(extent), "rows")));
    array.values.resize(cursor.claimed(whole_number(size), "numbers", scalar.bytes));

    for (std::size_t stored = 0; stored < array.values.size(); ++stored) {
      std::size_t place = fortran_order ? 0 : stored;
      for (std::size_t axis = 0, rest = stored; fortran_order && axis < array.shape.size();
           rest /= array.shape[axis++])
        place = place * array.shape[axis] + rest % array.shape[axis];
      array.values[place] = cursor.number(scalar);
      if (!std::isfinite(array.values[place]))
        refuse("entry {} is not finite; remove the paths that failed", place);
    }
    return array;
  });
}

}  // namespace sigfem
