#pragma once

#include <filesystem>
#include <string>

#include "io/encoding/cursor.h"
#include "repair/soup.h"

namespace sigfem {

/// Parses a mesh file in the format that its content shows or, failing that, its extension names.
/// It may be gzipped. If its points are the states of a graph, all the columns of a table are
/// coordinates.
///
/// The parsers are our own because a refusal must name its line or byte, and must come before
/// any large allocation. CGAL's readers do not say where they failed, and size their arrays by
/// what a header claims.
Soup read_mesh(std::string bytes, const std::filesystem::path& path, bool are_states = false);

Soup read_obj(std::string bytes);
Soup read_off(std::string bytes);
Soup read_ply(std::string bytes);
Soup read_stl(std::string bytes);
Soup read_gmsh(std::string bytes);
Soup read_vtk(std::string bytes);
Soup read_vtu(std::string bytes);
Soup read_gifti(std::string bytes);
Soup read_freesurfer(std::string bytes);
Soup read_mni(std::string bytes);
Soup read_pcd(std::string bytes);
/// Points, as text in columns and as NumPy's array. Those of a scan have three coordinates.
enum class TableOf { cloud, scan, states };
Soup read_point_table(std::string bytes, TableOf content);
Soup read_point_array(const std::string& bytes, TableOf content);

/// Whether the bytes are just as many as a binary STL file with their header has.
bool is_binary_stl(std::string_view bytes);

// For the readers. These also note the precision in which coordinates are written.
double parse_coordinate(std::string_view word, Precision& precision);
double read_coordinate(Cursor& cursor, const Scalar& type, Precision& precision);
/// Adds a vertex of three coordinates.
void read_vertex(Cursor& cursor, const Scalar& type, Soup& soup);
/// All that is left. There is a `precision` only if they are coordinates.
Vector read_numbers(Cursor& cursor, const Scalar& type, Precision* precision);

}  // namespace sigfem
