#pragma once

#include <filesystem>
#include <string>

#include "geometry/soup.h"

namespace sigfem {

/// Parses a mesh file in the format that the path's extension names.
Soup read_mesh(std::string bytes, const std::filesystem::path& path);

Soup read_obj(std::string bytes);
Soup read_gmsh(std::string bytes);

}  // namespace sigfem
