#include "geometry/soup.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "support/errors.h"
#include "support/limits.h"

namespace sigfem {
namespace {

using Shape = Soup::Shape;
using Nodes = std::vector<int>;

int dimension_of(Shape shape) {
  return shape < Shape::polygon ? 1 : shape < Shape::tetrahedron ? 2 : 3;
}

/// The faces of a solid, as lists of its nodes.
const std::vector<Nodes>& faces_of(Shape solid) {
  static const std::map<Shape, std::vector<Nodes>> faces{
      {Shape::tetrahedron, {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}}},
      {Shape::curved_tetrahedron,
       {{0, 2, 1, 6, 5, 4}, {0, 1, 3, 4, 8, 7}, {1, 2, 3, 5, 9, 8}, {2, 0, 3, 6, 7, 9}}},
      {Shape::hexahedron,
       {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}}},
      {Shape::wedge, {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}},
      {Shape::pyramid, {{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}}};
  return faces.at(solid);
}

struct Face {
  Shape shape;
  Nodes nodes;
  std::size_t place;
};

Face checked(const Soup& soup, const Soup::Piece& piece) {
  Face face{piece.shape, {}, piece.place};
  for (std::size_t k = 0; k < piece.node_count; ++k) {
    const long long index = soup.nodes[piece.first_node + k];
    if (index < 0 || std::size_t(index) >= soup.vertices())
      refuse(
          "{}: vertex index {} is out of range, since the file has {} vertices, counted from {}; "
          "export the mesh again",
          soup.describe_place(piece.place), index + soup.index_base, soup.vertices(),
          soup.index_base);
    face.nodes.push_back(static_cast<int>(index));
  }
  return face;
}

/// The faces that belong to one solid only.
std::vector<Face> surface_of(const std::vector<Face>& solids) {
  std::map<Nodes, Face> open;
  for (const Face& solid : solids)
    for (const Nodes& local : faces_of(solid.shape)) {
      Face face{local.size() == 6 ? Shape::curved_triangle : Shape::polygon, {}, solid.place};
      for (const int k : local) face.nodes.push_back(solid.nodes[k]);
      Nodes key = face.nodes;
      std::sort(key.begin(), key.end());
      if (open.erase(key) == 0) open.emplace(key, face);
    }
  std::vector<Face> surface;
  surface.reserve(open.size());
  for (const auto& entry : open) surface.push_back(entry.second);
  return surface;
}

/// A polygon as seen along its mean normal, in any R^N.
class Outline {
 public:
  Outline(const Soup& soup, const Nodes& corners) : soup_(soup), area_(wedge(0, 0, 0)) {
    for (std::size_t k = 2; k < corners.size(); ++k)
      add(area_, 1, wedge(corners[0], corners[k - 1], corners[k]));
  }

  /// Whether the corner b can be cut off along ac.
  bool is_ear(int a, int b, int c, const Nodes& corners) const {
    const double rounding = 1e-12 * dot(area_, area_);
    const auto blocks = [&](int p) {
      return p != a && p != b && p != c &&
             std::min({turn(a, b, p), turn(b, c, p), turn(c, a, p)}) >= -rounding;
    };
    return turn(a, b, c) > rounding && std::none_of(corners.begin(), corners.end(), blocks);
  }

 private:
  /// (b − a) ∧ (c − a).
  Vector wedge(int a, int b, int c) const {
    const double *p = soup_.vertex(a), *q = soup_.vertex(b), *r = soup_.vertex(c);
    Vector bivector;
    for (int i = 0; i < soup_.ambient_dimension; ++i)
      for (int j = 0; j < i; ++j)
        bivector.push_back((q[i] - p[i]) * (r[j] - p[j]) - (q[j] - p[j]) * (r[i] - p[i]));
    return bivector;
  }
  double turn(int a, int b, int c) const { return dot(wedge(a, b, c), area_); }

  const Soup& soup_;
  Vector area_;
};

/// Ear clipping, which cuts a convex polygon into the fan round its first corner.
void cut_polygon(const Soup& soup, Face polygon, std::vector<Simplex>& cells) {
  Nodes& corners = polygon.nodes;
  const auto emit = [&](int a, int b, int c) {
    cells.push_back({{a, b, c}, {-1, -1, -1}, polygon.place});
  };
  if (corners.size() > 3) {
    const Outline outline(soup, corners);
    for (std::size_t tip = 1, misses = 0; corners.size() > 3;) {
      const std::size_t n = corners.size();
      tip %= n;
      const int a = corners[(tip + n - 1) % n], b = corners[tip], c = corners[(tip + 1) % n];
      if (misses < n && !outline.is_ear(a, b, c, corners)) {
        ++tip;
        ++misses;
        continue;
      }
      // An outline that has no ear crosses itself, and any cut is as good as another.
      emit(a, b, c);
      corners.erase(corners.begin() + static_cast<std::ptrdiff_t>(tip));
      if (misses < n) misses = 0;
    }
  }
  emit(corners[0], corners[1], corners[2]);
}

/// The centre of an eight-node quadrilateral, as a new vertex.
int add_centre(Soup& soup, const Nodes& nodes) {
  Vector centre(soup.ambient_dimension);
  for (int k = 0; k < 8; ++k) add(centre, k < 4 ? -0.25 : 0.5, soup.position(nodes[k]));
  soup.add_vertex(centre.data());
  return static_cast<int>(soup.vertices()) - 1;
}

void cut(Soup& soup, const Face& face, std::vector<Simplex>& cells) {
  const Nodes& v = face.nodes;
  if (face.shape == Shape::polyline) {
    for (std::size_t k = 1; k < v.size(); ++k)
      cells.push_back({{v[k - 1], v[k], -1}, {-1, -1, -1}, face.place});
  } else if (face.shape == Shape::curved_segment) {
    cells.push_back({{v[0], v[1], -1}, {v[2], -1, -1}, face.place});
  } else if (face.shape == Shape::curved_triangle) {
    cells.push_back({{v[0], v[1], v[2]}, {v[4], v[5], v[3]}, face.place});
  } else if (face.shape == Shape::curved_quadrilateral) {
    const int centre = v.size() == 9 ? v[8] : add_centre(soup, v);
    cells.push_back({{v[0], v[1], v[2]}, {v[5], centre, v[4]}, face.place});
    cells.push_back({{v[0], v[2], v[3]}, {v[6], v[7], centre}, face.place});
  } else {
    cut_polygon(soup, face, cells);
  }
}

}  // namespace

std::string Soup::describe_place(std::size_t place) const {
  return fmt::format("{} {}", place_unit, place);
}

std::string Soup::describe_vertex(int index) const {
  return fmt::format("vertex {} at {}", index, describe(position(index)));
}

void Soup::add_vertex(const double* x) {
  constexpr double largest = 1e100;  // squares and products must not overflow
  if (vertices() >= limits::file_vertices)
    refuse("there are more than {} vertices, which is the limit; decimate the mesh",
           limits::file_vertices);
  for (int c = 0; c < ambient_dimension; ++c)
    if (!(std::abs(x[c]) < largest))
      refuse("vertex {} has the coordinate {}; coordinates must be finite, and below {}",
             vertices(), x[c], largest);
  coordinates.insert(coordinates.end(), x, x + ambient_dimension);
}

void Soup::add_piece(Shape shape, const std::vector<long long>& indices, std::size_t place) {
  if (pieces.size() >= limits::file_cells)
    refuse("there are more than {} cells, which is the limit; decimate the mesh",
           limits::file_cells);
  if (shape == Shape::polygon && (indices.size() < 3 || indices.size() > limits::polygon_corners))
    refuse("a face has {} corners, but needs from 3 to {}; the file may be cut off or damaged",
           indices.size(), limits::polygon_corners);
  pieces.push_back({shape, nodes.size(), indices.size(), place});
  nodes.insert(nodes.end(), indices.begin(), indices.end());
}

Simplices triangulate(Soup& soup) {
  int dimension = 0;
  for (const Soup::Piece& piece : soup.pieces)
    dimension = std::max(dimension, dimension_of(piece.shape));
  if (dimension == 0)
    refuse("the file holds no faces and no segments; a point cloud must be meshed first");

  std::vector<Face> faces;
  for (const Soup::Piece& piece : soup.pieces)
    if (dimension_of(piece.shape) == dimension) faces.push_back(checked(soup, piece));
  if (faces.size() < soup.pieces.size())
    soup.repairs.push_back(
        fmt::format("left out {} elements of lower dimension", soup.pieces.size() - faces.size()));
  if (dimension == 3) {
    soup.repairs.push_back(fmt::format("took the surface of a volume of {} cells", faces.size()));
    faces = surface_of(faces);
  }

  Simplices result{std::min(dimension, 2), {}};
  std::size_t polygons = 0;
  for (const Face& face : faces) {
    const std::size_t before = result.cells.size();
    cut(soup, face, result.cells);
    if (dimension > 1 && result.cells.size() > before + 1) ++polygons;
  }
  if (polygons > 0)
    soup.repairs.push_back(fmt::format("split {} polygons into triangles", polygons));
  return result;
}

}  // namespace sigfem
