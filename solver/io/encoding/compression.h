#pragma once

#include <string>
#include <string_view>

namespace sigfem {

/// What a stream of zlib or gzip holds. Refuses one that is damaged, or holds too much.
std::string inflated(std::string_view bytes);

/// How hard to look for repeats. Rounded doubles have only runs of zeros, and floats not even
/// those.
enum class Repeats { any, runs, none };
/// A stream of zlib.
std::string deflated(std::string_view bytes, Repeats repeats);

}  // namespace sigfem
