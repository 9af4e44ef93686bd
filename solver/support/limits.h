#pragma once

#include <cstddef>

/// The sizes past which input is refused. docs/parameters.md states them for users.
namespace sigfem::limits {

constexpr int depth = 24;
constexpr int letters = 64;
constexpr int ambient_dimension = 64;
/// Those of a graph or a cloud, and the dimension of the latter.
constexpr int coordinates = 20'000, cloud_dimension = 10;
constexpr int matrix_size = 32;
constexpr std::size_t choices = 10'000;
constexpr int polyline_steps = 10'000;
constexpr int degree = 10;
constexpr int refinements = 20;
constexpr double tolerance = 0.5;
constexpr std::size_t words = 1'000'000'000;
constexpr std::size_t times = 10'000;
constexpr std::size_t points = 100'000;
constexpr std::size_t expression_length = 4'000;
constexpr std::size_t file_cells = 50'000'000;
constexpr std::size_t file_vertices = 50'000'000;
constexpr std::size_t polygon_corners = 1'000;
constexpr std::size_t parameter_file_bytes = std::size_t{16} << 20;
constexpr std::size_t data_file_bytes = std::size_t{8} << 30;

}  // namespace sigfem::limits
