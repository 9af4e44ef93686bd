#pragma once

#include <string>
#include <string_view>

namespace sigfem {

/// What a stream of zlib or gzip holds. Refuses one that is damaged, or holds too much.
std::string inflated(std::string_view bytes);

/// The same for one of LZF, which holds so many bytes. Debian's liblzf would be one more package
/// for twenty lines.
std::string from_lzf(std::string_view bytes, std::size_t size);

/// How hard to look for repeats. Rounded doubles have only runs of zeros, and floats not even
/// those.
enum class Repeats { any, runs, none };
/// A stream of zlib.
std::string deflated(std::string_view bytes, Repeats repeats);

}  // namespace sigfem
