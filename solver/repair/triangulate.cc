#include "repair/triangulate.h"

#include <algorithm>

namespace sigfem {
namespace {

using Nodes = std::vector<int>;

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
  Nodes& corners = polygon.corners;
  const auto emit = [&](int a, int b, int c) { cells.push_back({{a, b, c}, {-1, -1, -1}}); };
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

/// The centre of a quadrilateral that its edges give, as a new vertex.
int add_centre(Soup& soup, const Face& face) {
  Vector centre(soup.ambient_dimension);
  for (int k = 0; k < 4; ++k) {
    const Vector corner = soup.position(face.corners[k]);
    add(centre, -0.25, corner);
    if (face.middles[k] >= 0) {
      add(centre, 0.5, soup.position(face.middles[k]));
    } else {
      add(centre, 0.25, corner);
      add(centre, 0.25, soup.position(face.corners[(k + 1) % 4]));
    }
  }
  return soup.add_vertex(centre.data());
}

void cut_polyline(const Face& line, std::vector<Simplex>& cells) {
  for (std::size_t k = 1; k < line.corners.size(); ++k)
    cells.push_back({{line.corners[k - 1], line.corners[k], -1},
                     {line.middles.empty() ? -1 : line.middles[0], -1, -1}});
}

void cut(Soup& soup, const Face& face, std::vector<Simplex>& cells) {
  const Nodes &v = face.corners, &m = face.middles;
  if (m.empty()) return cut_polygon(soup, face, cells);
  if (v.size() == 3) return cells.push_back({{v[0], v[1], v[2]}, {m[1], m[2], m[0]}});
  const int centre = face.centre >= 0 ? face.centre : add_centre(soup, face);
  cells.push_back({{v[0], v[1], v[2]}, {m[1], centre, m[0]}});
  cells.push_back({{v[0], v[2], v[3]}, {m[2], m[3], centre}});
}

}  // namespace

Simplices triangulate(Soup& soup, const Faces& faces) {
  Simplices result{faces.dimension, {}};
  std::size_t polygons = 0;
  for (const Face& face : faces.all) {
    const std::size_t first = result.cells.size();
    faces.dimension == 1 ? cut_polyline(face, result.cells) : cut(soup, face, result.cells);
    for (std::size_t part = first; part < result.cells.size(); ++part) {
      result.cells[part].place = face.place;
      result.cells[part].cell = face.cell;
    }
    polygons += faces.dimension == 2 && face.corners.size() > 3 ? 1 : 0;
  }
  soup.report("split {} polygons into triangles", polygons);
  return result;
}

}  // namespace sigfem
