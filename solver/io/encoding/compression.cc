#include "io/encoding/compression.h"

#include <zlib.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "support/errors.h"
#include "support/limits.h"

namespace sigfem {

std::string inflated(std::string_view bytes) {
  constexpr int zlib_or_gzip = 32 + MAX_WBITS;
  constexpr std::size_t chunk = std::size_t{1} << 18;
  z_stream stream{};
  if (inflateInit2(&stream, zlib_or_gzip) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> guard(&stream, inflateEnd);
  std::string out;
  for (int status = Z_OK; status != Z_STREAM_END;) {
    if (stream.total_out > limits::data_file_bytes)
      refuse("the compressed data holds more than the limit of a file; decimate the mesh");
    out.resize(stream.total_out + chunk);
    stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data() + stream.total_in));
    stream.avail_in = std::min(chunk, bytes.size() - stream.total_in);
    stream.next_out = reinterpret_cast<Bytef*>(out.data() + stream.total_out);
    stream.avail_out = chunk;
    status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END)
      refuse("the compressed data is cut off or damaged; copy or export the file again");
  }
  out.resize(stream.total_out);
  return out;
}

std::string from_lzf(std::string_view bytes, std::size_t size) {
  std::string out;
  const auto check = [](bool holds) {
    if (!holds) refuse("the compressed data are damaged; copy the file again");
  };
  const auto next = [&]() -> std::size_t {
    check(!bytes.empty());
    return static_cast<unsigned char>(std::exchange(bytes, bytes.substr(1))[0]);
  };
  // A control byte has a length in its top three bits. 0 means that bytes follow as they are, and 7
  // that the length goes on in the next byte; a distance back then follows.
  while (!bytes.empty()) {
    const std::size_t control = next(), kind = control >> 5, low = control & 31;
    const std::size_t length = kind == 0 ? low + 1 : 2 + kind + (kind == 7 ? next() : 0),
                      back = kind == 0 ? 0 : (low << 8) + next() + 1;
    check(back <= out.size() && out.size() + length <= size);
    for (std::size_t k = 0; k < length; ++k)
      out += kind == 0 ? char(next()) : out[out.size() - back];
  }
  check(out.size() == size);
  return out;
}

std::string deflated(std::string_view bytes, Repeats repeats) {
  z_stream stream{};
  constexpr int memory_level = 8;
  if (deflateInit2(&stream, repeats == Repeats::none ? Z_NO_COMPRESSION : Z_BEST_SPEED, Z_DEFLATED,
                   MAX_WBITS, memory_level,
                   repeats == Repeats::runs ? Z_RLE : Z_DEFAULT_STRATEGY) != Z_OK)
    throw std::bad_alloc();
  std::string packed(deflateBound(&stream, bytes.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data()));
  stream.avail_in = bytes.size();
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();
  deflate(&stream, Z_FINISH);  // which cannot fail, with room for the bound
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

}  // namespace sigfem
