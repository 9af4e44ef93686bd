#pragma once

#include <algorithm>
#include <pugixml.hpp>
#include <string>

#include "io/encoding/text.h"
#include "support/errors.h"

namespace sigfem {

/// Refuses bytes that are not well-formed, with the line.
inline void parse_xml(pugi::xml_document& document, std::string bytes) {
  const std::string xml = decode_text(std::move(bytes));
  const pugi::xml_parse_result parsed =
      document.load_buffer(xml.data(), xml.size(), pugi::parse_default, pugi::encoding_utf8);
  if (parsed) return;
  const auto place =
      xml.begin() + std::min<std::ptrdiff_t>(parsed.offset, std::ptrdiff_t(xml.size()));
  refuse(
      "line {}: this is not well-formed XML ({}); the file may be cut off, so copy or export it "
      "again",
      1 + std::count(xml.begin(), place, '\n'), parsed.description());
}

}  // namespace sigfem
