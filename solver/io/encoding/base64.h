#pragma once

#include <string>
#include <string_view>

namespace sigfem {

std::string encode_base64(std::string_view bytes);

/// Reads on through blanks and padding, as VTK writes one stream after another, and stops at the
/// first character that is no base64.
std::string decode_base64(std::string_view text);

}  // namespace sigfem
