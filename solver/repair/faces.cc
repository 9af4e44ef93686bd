#include "repair/faces.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "repair/coincidence.h"
#include "support/errors.h"

namespace sigfem {
namespace {

using Shape = Soup::Shape;
using Nodes = std::vector<int>;

int dimension_of(Shape shape) {
  return shape == Shape::polyline ? 1 : shape == Shape::polygon ? 2 : 3;
}

/// The faces of a solid, as lists of its corners.
const std::vector<Nodes>& sides_of(Shape solid) {
  static const std::map<Shape, std::vector<Nodes>> sides{
      {Shape::tetrahedron, {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}}},
      {Shape::hexahedron,
       {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}}},
      {Shape::wedge, {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}},
      {Shape::pyramid, {{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}}};
  return sides.at(solid);
}

std::size_t corner_count(const Soup::Piece& piece) {
  return piece.curving.edges != nullptr ? piece.curving.corners : piece.node_count;
}

void check_indices(const Soup& soup, const Soup::Piece& piece) {
  for (std::size_t k = 0; k < piece.node_count; ++k) {
    const long long index = soup.nodes[piece.first_node + k];
    if (const auto fault = soup.faulty_vertices.find(index); fault != soup.faulty_vertices.end())
      refuse("{}: {}", soup.describe_place(fault->second.first.value_or(piece.place)),
             fault->second.second);
    if (index < 0 || std::size_t(index) >= soup.vertices())
      refuse(
          "{}: vertex index {} is out of range, since the file has {} vertices, counted from {}; "
          "export the mesh again",
          soup.describe_place(piece.place), index + soup.index_base, soup.vertices(),
          soup.index_base);
  }
}

/// What each of an edge's evenly spaced nodes gives to its middle.
Vector weights_of_middle(int order, bool is_bezier) {
  Vector weights(order + 1, 1);
  for (int i = 0; i <= order; ++i)
    for (int j = 0; j <= order; ++j) {
      if (j == i) continue;
      weights[i] *=
          is_bezier ? (j < i ? double(order - j) / (j + 1) : 1) / 2 : (order / 2.0 - j) / (i - j);
    }
  return weights;
}

/// Takes faces off pieces, and brings them down to second order.
class FaceMaker {
 public:
  explicit FaceMaker(Soup& soup) : soup_(soup) {}

  int node(const Soup::Piece& piece, std::size_t k) const {
    return static_cast<int>(soup_.nodes[piece.first_node + k]);
  }

  /// The face with these of the piece's corners.
  Face make(const Soup::Piece& piece, const Nodes& local) {
    Face face{{}, {}, -1, piece.place, piece.cell};
    for (const int k : local) face.corners.push_back(node(piece, k));
    if (piece.curving.edges == nullptr) return face;
    bool is_bent = false;
    for (std::size_t k = 0; k < local.size(); ++k)
      face.middles.push_back(middle_of(piece, local[k], local[(k + 1) % local.size()], is_bent));

    const Soup::Curving& curving = piece.curving;
    const bool has_more = piece.node_count >
                          curving.corners + curving.edges->size() * curving.on_each_edge,
               is_plain = curving.on_each_edge == 1 && !curving.is_bezier;
    if (is_plain && piece.shape == Shape::polygon && piece.node_count == 9)
      face.centre = node(piece, 8);
    else if (is_bent && (curving.on_each_edge > 1 ||
                         (has_more && (local.size() == 4 || piece.shape == Shape::polygon))))
      ++simplified;
    return face;
  }

  /// The faces that have lost some of their curvature.
  std::size_t simplified = 0;

 private:
  int middle_of(const Soup::Piece& piece, int a, int b, bool& is_bent) {
    const Soup::Curving& curving = piece.curving;
    const Soup::Edges& edges = *curving.edges;
    const auto edge = std::find_if(edges.begin(), edges.end(), [&](const std::array<int, 2>& ends) {
      return std::minmax(ends[0], ends[1]) == std::minmax(a, b);
    });
    if (edge == edges.end()) return -1;
    Nodes along{node(piece, a)};  // the weights are symmetric, so their direction does not matter
    for (int k = 0; k < curving.on_each_edge; ++k)
      along.push_back(
          node(piece, curving.corners + (edge - edges.begin()) * curving.on_each_edge + k));
    along.push_back(node(piece, b));

    constexpr double straight = 1e-6;  // of an edge's length
    Vector nearest(soup_.ambient_dimension);
    for (const int inner : along)
      is_bent = is_bent || distance_to_segment(soup_.vertex(inner), soup_.vertex(along.front()),
                                               soup_.vertex(along.back()), nearest) >
                               straight * soup_.length(along.front(), along.back());
    const int order = curving.on_each_edge + 1;
    if (order % 2 == 0 && !curving.is_bezier) return along[order / 2];
    const Vector weights = weights_of_middle(order, curving.is_bezier);
    Vector middle(soup_.ambient_dimension);
    for (int k = 0; k <= order; ++k) add(middle, weights[k], soup_.position(along[k]));
    return soup_.add_vertex(middle.data());
  }

  Soup& soup_;
};

Nodes first_numbers(std::size_t count) {
  Nodes numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

/// Sorted, and each once.
Nodes as_set(Nodes nodes) {
  std::sort(nodes.begin(), nodes.end());
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  return nodes;
}

/// Many codes write each solid, or each rank's part, with its own copies of the points.
DisjointSets merged_corners(Soup& soup, const std::vector<const Soup::Piece*>& solids) {
  constexpr double share_of_an_edge = 0.1;  // a thin layer of cells must not collapse
  Vector limits(soup.vertices(), INFINITY);
  for (const Soup::Piece* solid : solids)
    for (const Nodes& side : sides_of(solid->shape))
      for (std::size_t k = 0; k < side.size(); ++k) {
        const auto a = int(soup.nodes[solid->first_node + side[k]]),
                   b = int(soup.nodes[solid->first_node + side[(k + 1) % side.size()]]);
        if (const double length = soup.length(a, b); length > 0)
          limits[a] = std::min(limits[a], share_of_an_edge * length);
      }
  std::vector<Coincidence::Candidate> corners;
  for (int vertex = 0; vertex < static_cast<int>(limits.size()); ++vertex)
    if (std::isfinite(limits[vertex])) corners.push_back({vertex, limits[vertex]});
  DisjointSets same(soup.vertices());
  soup.report("merged {} copies of the points of a volume", Coincidence(soup).join(corners, same));
  return same;
}

/// The faces that belong to one solid only.
std::vector<Face> surface_of(Soup& soup, const std::vector<const Soup::Piece*>& solids, bool weld,
                             FaceMaker& maker) {
  DisjointSets same = weld ? merged_corners(soup, solids) : DisjointSets(soup.vertices());
  const auto key_of = [&](const Soup::Piece& solid, Nodes local) {
    for (int& corner : local) corner = same.find(maker.node(solid, corner));
    return as_set(std::move(local));
  };
  std::set<Nodes> seen;
  std::map<Nodes, std::pair<const Soup::Piece*, const Nodes*>> open;
  for (const Soup::Piece* solid : solids) {
    if (!seen.insert(key_of(*solid, first_numbers(corner_count(*solid)))).second) continue;
    for (const Nodes& side : sides_of(solid->shape))
      if (const Nodes key = key_of(*solid, side); key.size() > 2 && open.erase(key) == 0)
        open.emplace(key, std::pair(solid, &side));
  }
  soup.report("left out {} repeated cells of a volume", solids.size() - seen.size());
  soup.report("took the surface of a volume of {} cells", seen.size());

  std::vector<Face> surface;
  std::map<std::pair<int, int>, int> faces_at_edge;
  for (const auto& [key, side] : open) {
    Nodes& corners = surface.emplace_back(maker.make(*side.first, *side.second)).corners;
    for (int& corner : corners) corner = same.find(corner);
    for (std::size_t k = 0; k < corners.size(); ++k)
      if (const int next = corners[(k + 1) % corners.size()]; next != corners[k])
        ++faces_at_edge[std::minmax(corners[k], next)];
  }
  const auto crowded = std::find_if(faces_at_edge.begin(), faces_at_edge.end(),
                                    [](const auto& edge) { return edge.second > 2; });
  if (crowded != faces_at_edge.end())
    soup.warnings.push_back(fmt::format(
        "at {}, cells of the volume touch without sharing a whole face. If they are meant to fit, "
        "faces inside the volume have been taken for its surface; export the surface alone",
        soup.describe_vertex(crowded->first.first)));
  return surface;
}

/// Drops a polygon that repeats another's vertices, and a whole sheet that lies on earlier ones, as
/// one that is exported for drawing from both sides does. Bodies that share some faces stay whole.
void drop_copies(Soup& soup, std::vector<Face>& faces) {
  const std::vector<int> position_of = first_at_same_position(soup);
  const auto is_triangle = [](const Face& face) { return face.corners.size() == 3; };
  if (position_of == first_numbers(soup.vertices()) &&
      std::all_of(faces.begin(), faces.end(), is_triangle))
    return;  // the repairs drop repeated triangles, and far faster

  DisjointSets sheets(soup.vertices());
  for (const Face& face : faces)
    for (const int corner : face.corners) sheets.join(corner, face.corners[0]);
  std::vector<std::tuple<Nodes, int, Nodes, std::size_t>> keys;  // positions, sheet, vertices, face
  keys.reserve(faces.size());
  for (const Face& face : faces) {
    Nodes positions = face.corners;
    for (int& corner : positions) corner = position_of[corner];
    keys.emplace_back(as_set(positions), sheets.find(face.corners[0]), as_set(face.corners),
                      keys.size());
  }
  std::sort(keys.begin(), keys.end());

  std::vector<bool> is_repeat(faces.size()), has_own_face(soup.vertices());
  for (std::size_t i = 0; i < keys.size(); ++i) {
    const auto& [positions, sheet, vertices, face] = keys[i];
    if (i == 0 || std::get<0>(keys[i - 1]) != positions) has_own_face[sheet] = true;
    is_repeat[face] = i > 0 && std::get<2>(keys[i - 1]) == vertices;
  }
  std::vector<Face> kept;
  for (std::size_t i = 0; i < faces.size(); ++i)
    if (!is_repeat[i] && has_own_face[sheets.find(faces[i].corners[0])])
      kept.push_back(std::move(faces[i]));
  soup.report("dropped {} faces that were copies, as of a double-sided sheet",
              faces.size() - kept.size());
  faces = std::move(kept);
}

[[noreturn]] void refuse_for_no_cells(const Soup& soup) {
  if (!soup.why_no_cells.empty())
    refuse("the file holds no faces that are read: {}", soup.why_no_cells);
  if (soup.vertices() == 0)
    refuse(
        "nothing in the file reads as a vertex or a face; is it a mesh, and is its extension "
        "right?");
  refuse("the file holds {} vertices, but no faces and no segments; export those too",
         soup.vertices());
}

}  // namespace

Faces faces_of(Soup& soup, bool weld) {
  int dimension = 0;
  for (const Soup::Piece& piece : soup.pieces)
    dimension = std::max(dimension, dimension_of(piece.shape));
  if (dimension == 0) refuse_for_no_cells(soup);
  std::vector<const Soup::Piece*> pieces;
  for (const Soup::Piece& piece : soup.pieces)
    if (dimension_of(piece.shape) == dimension) check_indices(soup, *pieces.emplace_back(&piece));
  soup.report("left out {} elements of lower dimension", soup.pieces.size() - pieces.size());

  FaceMaker maker(soup);
  Faces faces{std::min(dimension, 2), {}};
  if (dimension == 3) {
    faces.all = surface_of(soup, pieces, weld, maker);
  } else {
    faces.all.reserve(pieces.size());
    for (const Soup::Piece* piece : pieces)
      faces.all.push_back(maker.make(*piece, first_numbers(corner_count(*piece))));
  }
  soup.report(
      "lost some curvature: {} cells keep only their corners and the middles of their edges",
      maker.simplified);
  if (dimension == 2) drop_copies(soup, faces.all);
  return faces;
}

}  // namespace sigfem
