#pragma once

#include <string>
#include <string_view>

namespace sigfem {

/// What a stream of zlib or gzip holds. Refuses one that is damaged, or holds too much.
std::string inflated(std::string_view bytes);

/// A stream of zlib. Doubles hardly repeat, and to look for repeats in them would take thrice as
/// long for nothing.
std::string deflated(std::string_view bytes, bool holds_doubles);

}  // namespace sigfem
