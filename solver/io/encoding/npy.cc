#include "io/encoding/npy.h"

#include <fstream>
#include <memory>
#include <numeric>

#include "io/encoding/cursor.h"
#include "io/encoding/text.h"

namespace sigfem {
namespace {

constexpr std::string_view magic = "\x93NUMPY";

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

struct Header {
  /// `bytes` is the size of the whole file, of which the cursor may have the start only.
  Header(Cursor& cursor, std::size_t bytes) {
    const std::size_t given = cursor.remaining();
    cursor.encoding = Cursor::Encoding::little_endian;
    if (given < magic.size() || cursor.take(magic.size()) != magic)
      refuse("this is no .npy file; save one array with numpy.save");
    const Scalar length_type{Scalar::unsigned_integer, cursor.take(2)[0] == 1 ? 2 : 4};
    const std::string_view text = cursor.take(cursor.integer(length_type));
    start = given - cursor.remaining();

    const std::string_view type = enclosed(text, "descr", "'\"", "'\"");
    constexpr std::array known{"f4", "f8", "b1", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"};
    if (type.size() != 3 || std::count(known.begin(), known.end(), type.substr(1)) == 0)
      refuse("the array has type {}; save it as float32 or float64", excerpt(type));
    big_endian = type[0] == '>';
    scalar = {type[1] == 'f'   ? Scalar::real
              : type[1] == 'i' ? Scalar::signed_integer
                               : Scalar::unsigned_integer,
              type[2] - '0'};
    fortran_order = trim(enclosed(text, "fortran_order", ":", ",}")) == "True";

    double size = scalar.bytes;
    for (const std::string& extent : split(enclosed(text, "shape", "(", ")"), ',')) {
      if (extent.empty()) continue;
      const long long count = parse_integer(extent);
      size *= double(count);
      if (count < 0 || std::max(double(count), size) > double(bytes - start))
        refuse("the header claims more numbers than the file holds; it may be cut off");
      shape.push_back(count);
    }
  }

  /// From the numbers of an array of this shape, as they are stored.
  Array decode(const char* data, const std::vector<std::size_t>& part) const {
    Array array{part, Vector(size_of(part)),
                scalar.kind == Scalar::real && scalar.bytes == 4 ? 6e-8 : 0};
    for (std::size_t stored = 0; stored < array.values.size(); ++stored, data += scalar.bytes) {
      std::size_t place = fortran_order ? 0 : stored;
      for (std::size_t axis = 0, rest = stored; fortran_order && axis < part.size();
           rest /= part[axis++])
        place = place * part[axis] + rest % part[axis];
      array.values[place] = scalar.decode(data, big_endian);
    }
    return array;
  }

  static std::size_t size_of(const std::vector<std::size_t>& shape) {
    return std::accumulate(shape.begin(), shape.end(), std::size_t{1}, std::multiplies<>());
  }

  std::vector<std::size_t> shape;
  Scalar scalar{};
  std::size_t start;
  bool big_endian, fortran_order;
};

}  // namespace

Array read_npy(std::string_view bytes) {
  Cursor cursor(bytes);
  const Header header = cursor.reading([&] { return Header(cursor, bytes.size()); });
  const std::size_t size = cursor.reading([&] {
    return cursor.claimed(Header::size_of(header.shape), "numbers", header.scalar.bytes);
  });
  return header.decode(cursor.take(size * header.scalar.bytes).data(), header.shape);
}

std::optional<Rows> rows_of_npy(const std::filesystem::path& path) {
  constexpr std::size_t longest_header = 1 << 16;
  std::error_code absent;
  if (!std::filesystem::is_regular_file(path, absent)) return std::nullopt;
  const auto file = std::make_shared<std::ifstream>(path, std::ios::binary);
  std::string start(longest_header, '\0');
  start.resize(file->read(start.data(), longest_header).gcount());
  file->clear();
  if (!starts_with(start, magic)) return std::nullopt;
  Cursor cursor(start);
  const Header header =
      cursor.reading([&] { return Header(cursor, std::filesystem::file_size(path)); });
  return Rows{
      header.shape, [=](std::size_t first, std::size_t count) {
        std::vector<std::size_t> part = header.shape;
        part[0] = count;
        // In Fortran's order each column of the rows is a piece of its own.
        const std::size_t width = Header::size_of(part) / count,
                          pieces = header.fortran_order ? width : 1,
                          row_bytes = width / pieces * header.scalar.bytes;
        std::string bytes(pieces * count * row_bytes, '\0');
        for (std::size_t piece = 0; piece < pieces; ++piece) {
          file->seekg(std::streamoff(header.start + (piece * header.shape[0] + first) * row_bytes));
          if (!file->read(&bytes[piece * count * row_bytes], std::streamsize(count * row_bytes)))
            refuse("cannot read row {}; the file may be cut off", first);
        }
        return header.decode(bytes.data(), part);
      }};
}

Rows rows_of(Array array) {
  const auto whole = std::make_shared<const Array>(std::move(array));
  return {whole->shape, [whole](std::size_t first, std::size_t count) {
            const auto rows = [&](const Vector& all) {
              const std::size_t width = all.size() / whole->shape[0];
              return Vector(all.begin() + std::ptrdiff_t(first * width),
                            all.begin() + std::ptrdiff_t((first + count) * width));
            };
            Array part{whole->shape, rows(whole->values), whole->precision, rows(whole->times),
                       whole->counts_frames};
            part.shape[0] = count;
            return part;
          }};
}

}  // namespace sigfem
