#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>

#include "support/vectors.h"

namespace sigfem {

/// The finished parts of a run, each under a name, with the settings that they belong to.
///
/// The file is the line "sigfem checkpoint", then in the machine's byte order the format, the
/// settings and each part's name and numbers, all as a 64-bit length and the bytes; then the
/// CRC-32 of all that.
struct Checkpoint {
  static constexpr int format = 1;

  /// Refuses bytes that are damaged, or of a later format.
  static Checkpoint decode(std::string_view bytes);
  std::string encode() const;

  /// Replaces the file, whole or not at all.
  void save(const std::filesystem::path& path) const;

  std::string settings;
  std::map<std::string, Vector> parts;
};

}  // namespace sigfem
