#include "io/mesh/vtk_cells.h"

#include <algorithm>
#include <map>
#include <optional>

#include "io/encoding/cursor.h"
#include "io/mesh/families.h"

namespace sigfem {
namespace {

using Nodes = std::vector<long long>;
using Shape = Soup::Shape;

const Family vtk_tetrahedra{
    Shape::tetrahedron, 4, {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}}},
    vtk_hexahedra{Shape::hexahedron,
                  8,
                  {{0, 1},
                   {1, 2},
                   {2, 3},
                   {3, 0},
                   {4, 5},
                   {5, 6},
                   {6, 7},
                   {7, 4},
                   {0, 4},
                   {1, 5},
                   {2, 6},
                   {3, 7}}},
    vtk_wedges{
        Shape::wedge, 6, {{0, 1}, {1, 2}, {2, 0}, {3, 4}, {4, 5}, {5, 3}, {0, 3}, {1, 4}, {2, 5}}},
    vtk_pyramids{
        Shape::pyramid, 5, {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 4}, {1, 4}, {2, 4}, {3, 4}}};
/// Those that are curved in one direction only.
const Family ruled_quadrilaterals{Shape::polygon, 4, {{0, 1}, {2, 3}}},
    ruled_wedges{Shape::wedge, 6, {{0, 1}, {1, 2}, {2, 0}, {3, 4}, {4, 5}, {5, 3}}};

constexpr long long pixel = 8, voxel = 11, quadratic_polygon = 36, polyhedron = 42,
                    first_lagrange = 68, lagrange_hexahedron = 72, first_bezier = 75,
                    bezier_hexahedron = 79, after_bezier = 82;

struct Element {
  const Family* family;
  int order;
};

/// Lagrange's and Bézier's cells have the order that their number of nodes shows.
std::optional<Element> of_any_order(long long type, std::size_t nodes) {
  static const std::array families{&segments,      &triangles,  &quadrilaterals, &vtk_tetrahedra,
                                   &vtk_hexahedra, &vtk_wedges, &vtk_pyramids};
  const Family* family = families.at((type - first_lagrange) % families.size());
  for (int order = 1; family->complete_nodes(order) <= nodes; ++order)
    if (family->complete_nodes(order) == nodes) return Element{family, order};
  // The second order may have nodes in the middles of its faces too.
  if ((family == &triangles && nodes == 7) || (family == &vtk_tetrahedra && nodes == 15) ||
      (family == &vtk_wedges && nodes == 21))
    return Element{family, 2};
  if (nodes < std::size_t(family->corners)) return std::nullopt;
  return Element{family, 0};
}

std::optional<Element> element_of(long long type, std::size_t nodes) {
  static const std::map<std::pair<long long, std::size_t>, Element> fixed{
      {{3, 2}, {&segments, 1}},
      {{5, 3}, {&triangles, 1}},
      {{8, 4}, {&quadrilaterals, 1}},
      {{9, 4}, {&quadrilaterals, 1}},
      {{10, 4}, {&vtk_tetrahedra, 1}},
      {{11, 8}, {&vtk_hexahedra, 1}},
      {{12, 8}, {&vtk_hexahedra, 1}},
      {{13, 6}, {&vtk_wedges, 1}},
      {{14, 5}, {&vtk_pyramids, 1}},
      {{21, 3}, {&segments, 2}},
      {{22, 6}, {&triangles, 2}},
      {{23, 8}, {&quadrilaterals, 2}},
      {{24, 10}, {&vtk_tetrahedra, 2}},
      {{25, 20}, {&vtk_hexahedra, 2}},
      {{26, 15}, {&vtk_wedges, 2}},
      {{27, 13}, {&vtk_pyramids, 2}},
      {{28, 9}, {&quadrilaterals, 2}},
      {{29, 27}, {&vtk_hexahedra, 2}},
      {{30, 6}, {&ruled_quadrilaterals, 2}},
      {{31, 12}, {&ruled_wedges, 2}},
      {{32, 18}, {&vtk_wedges, 2}},
      {{33, 24}, {&vtk_hexahedra, 2}},
      {{34, 7}, {&triangles, 2}},
      {{35, 4}, {&segments, 3}},
      {{36, 6}, {&triangles, 2}},
      {{36, 8}, {&quadrilaterals, 2}},
      {{37, 19}, {&vtk_pyramids, 2}}};
  if (type >= first_lagrange && type < after_bezier) return of_any_order(type, nodes);
  const auto known = fixed.find({type, nodes});
  return known != fixed.end() ? std::optional(known->second) : std::nullopt;
}

/// VTK 9 exchanged the last two edges of these hexahedra, and files come in both orders.
void put_last_edges_in_order(const Soup& soup, Nodes& nodes, int order) {
  const auto is_known = [&](long long node) {
    return node >= 0 && std::size_t(node) < soup.vertices();
  };
  if (order < 2 || !std::all_of(nodes.begin(), nodes.end(), is_known)) return;
  const auto eleventh = nodes.begin() + 8 + 10 * (order - 1), twelfth = eleventh + (order - 1);
  const auto detour = [&](long long node, int corner) {
    return soup.length(int(node), int(nodes[corner])) +
           soup.length(int(node), int(nodes[corner + 4]));
  };
  if (detour(*eleventh, 3) + detour(*twelfth, 2) < detour(*eleventh, 2) + detour(*twelfth, 3))
    std::swap_ranges(eleventh, twelfth, twelfth);
}

/// Returns whether the cell had to be made straight.
bool add_cell(Soup& soup, long long type, Nodes nodes, std::size_t place) {
  if (type == VtkCells::strips) soup.add_strip(nodes, place);
  if (type == VtkCells::lines) soup.add_piece(Shape::polyline, nodes, place);
  if (type == VtkCells::polygons) soup.add_piece(Shape::polygon, nodes, place);
  if ((type >= 0 && type <= VtkCells::vertices) || type == VtkCells::strips ||
      type == VtkCells::lines || type == VtkCells::polygons)
    return false;

  const std::optional<Element> element = element_of(type, nodes.size());
  if (!element && type == quadratic_polygon) {  // it goes through the middles of its edges
    Nodes outline;
    for (std::size_t k = 0; k < nodes.size() / 2; ++k)
      outline.insert(outline.end(), {nodes[k], nodes[nodes.size() / 2 + k]});
    soup.add_piece(Shape::polygon, outline, place);
    return true;
  }
  if (!element)
    refuse("{} are not read; apply ParaView's Extract Surface, and save that",
           type == polyhedron
               ? "general polyhedra"
               : fmt::format("cells of VTK type {} with {} nodes", type, nodes.size()));
  if (type == pixel || type == voxel)  // these count their corners in binary
    for (std::size_t k = 2; k < nodes.size(); k += 4) std::swap(nodes[k], nodes[k + 1]);
  if (type == lagrange_hexahedron || type == bezier_hexahedron)
    put_last_edges_in_order(soup, nodes, element->order);
  element->family->add_to(soup, std::move(nodes), std::max(1, element->order), place,
                          type >= first_bezier);
  return element->order == 0;
}

}  // namespace

void VtkCells::add_to(Soup& soup, std::size_t first_vertex, std::size_t first_cell) const {
  if (types.size() != ends.size())
    refuse("there are {} cells but {} cell types; the file may be cut off", ends.size(),
           types.size());
  soup.place_unit = "cell";
  const std::size_t before = soup.cells;
  std::size_t straightened = 0;
  for (std::size_t cell = 0, next = 0; cell < ends.size(); ++cell)
    at_place(soup.describe_place(first_cell + cell), [&] {
      if (!(ends[cell] >= double(next) && ends[cell] <= double(connectivity.size())))
        refuse("its offset {:g} is out of range; export the mesh again", ends[cell]);
      Nodes nodes;
      for (; double(next) < ends[cell]; ++next)
        nodes.push_back(whole_number(connectivity[next]) + static_cast<long long>(first_vertex));
      const std::size_t first_piece = soup.pieces.size();
      straightened +=
          add_cell(soup, whole_number(types[cell]), std::move(nodes), first_cell + cell) ? 1 : 0;
      for (std::size_t piece = first_piece; piece < soup.pieces.size(); ++piece)
        soup.pieces[piece].cell = first_cell + cell;
    });
  soup.cells = before + ends.size();
  soup.report("lost the curvature of {} cells of mixed order or with many sides", straightened);
  if (std::any_of(types.begin(), types.end(), [](double type) { return type >= first_bezier; }))
    soup.repairs.emplace_back(
        "read Bezier cells as polynomials; curvature that rational weights give is lost");
}

}  // namespace sigfem
