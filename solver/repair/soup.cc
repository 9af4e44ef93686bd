#include "repair/soup.h"

#include <algorithm>
#include <cmath>

#include "support/errors.h"
#include "support/limits.h"

namespace sigfem {

std::string Soup::describe_place(std::size_t place) const {
  return fmt::format("{} {}", place_unit, place);
}

std::string Soup::describe_vertex(int index) const {
  return fmt::format("vertex {} at {}", index, describe(position(index)));
}

int Soup::add_vertex(const double* x, std::optional<std::size_t> place) {
  constexpr double largest = 1e100;  // squares and products must not overflow
  if (vertices() >= limits::file_vertices)
    refuse("there are more than {} vertices, which is the limit; decimate the mesh",
           limits::file_vertices);
  const double* end = x + ambient_dimension;
  if (const double* bad = std::find_if(x, end, [&](double c) { return !(std::abs(c) < largest); });
      bad != end) {
    faulty_vertices[vertices()] = {
        place,
        fmt::format("vertex {} has the coordinate {}; coordinates must be finite, and below {}",
                    vertices(), *bad, largest)};
    coordinates.insert(coordinates.end(), ambient_dimension, std::sqrt(largest));
  } else {
    coordinates.insert(coordinates.end(), x, end);
  }
  return static_cast<int>(vertices()) - 1;
}

void Soup::add_piece(Shape shape, const std::vector<long long>& indices, std::size_t place) {
  add_piece(shape, indices, place, {});
}

void Soup::add_piece(Shape shape, const std::vector<long long>& indices, std::size_t place,
                     const Curving& curving) {
  if (pieces.size() >= limits::file_cells)
    refuse("there are more than {} cells, which is the limit; decimate the mesh",
           limits::file_cells);
  if (shape == Shape::polygon && (indices.size() < 3 || indices.size() > limits::polygon_corners))
    refuse("a face has {} corners, but needs from 3 to {}; the file may be cut off or damaged",
           indices.size(), limits::polygon_corners);
  pieces.push_back({shape, nodes.size(), indices.size(), place, curving, cells++});
  nodes.insert(nodes.end(), indices.begin(), indices.end());
}

void Soup::add_strip(const std::vector<long long>& indices, std::size_t place) {
  for (std::size_t k = 2; k < indices.size(); ++k)
    add_piece(Shape::polygon, {indices[k - 2 + k % 2], indices[k - 1 - k % 2], indices[k]}, place);
}

MeshArray& Soup::array(const std::string& name, bool is_on_cells, std::size_t columns) {
  constexpr std::size_t most_columns = 10'000, most_arrays = 10'000;
  for (MeshArray& known : arrays)
    if (known.name == name && known.is_on_cells == is_on_cells) {
      if (known.columns == int(columns)) return known;
      refuse("the array '{}' has {} columns here, and had {}", name, columns, known.columns);
    }
  if (columns < 1 || columns > most_columns || arrays.size() == most_arrays)
    refuse("the array '{}' has {} columns, after {} others; up to {} of each are read", name,
           columns, arrays.size(), most_columns);
  return arrays.emplace_back(MeshArray{name, is_on_cells, int(columns)});
}

bool Soup::try_arrays(const std::function<void()>& read) {
  try {
    read();
    return true;
  } catch (const InputError& error) {
    warnings.push_back(std::string("some of its arrays are left out: ") + error.what());
    return false;
  }
}

void Soup::report(const char* what, std::size_t count) {
  if (count > 0) repairs.push_back(fmt::format(fmt::runtime(what), count));
}

}  // namespace sigfem
