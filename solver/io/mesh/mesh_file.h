#pragma once

#include <filesystem>
#include <string>

#include "geometry/soup.h"

namespace sigfem {

/// Parses a mesh file in the format that the path's extension names.
///
/// The parsers are our own because a refusal must name its line or byte, and must come before
/// any large allocation. CGAL's readers do not say where they failed, and size their arrays by
/// what a header claims.
Soup read_mesh(std::string bytes, const std::filesystem::path& path);

Soup read_obj(std::string bytes);
Soup read_off(std::string bytes);
Soup read_ply(std::string bytes);
Soup read_stl(std::string bytes);
Soup read_gmsh(std::string bytes);
Soup read_vtk(std::string bytes);
Soup read_vtu(std::string bytes);

}  // namespace sigfem
