#pragma once

#include <string>
#include <string_view>

namespace sigfem {

std::string encode_base64(std::string_view bytes);

}  // namespace sigfem
