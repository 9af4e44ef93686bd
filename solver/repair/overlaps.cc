#include "repair/overlaps.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace sigfem {
namespace {

/// A triangle's corner, by the unit vectors along its edges.
class Corner {
 public:
  Corner(const Soup& soup, const Simplex& cell, int k) : place(cell.place) {
    for (int side = 0; side < 2; ++side) {
      edges_[side] = difference(soup.position(cell.corners[(k + 1 + side) % 3]),
                                soup.position(cell.corners[k]));
      edges_[side] = scaled(1 / norm(edges_[side]), edges_[side]);
    }
    cosine_ = dot(edges_[0], edges_[1]);
  }

  /// Whether the other's bisector lies within it.
  bool covers(const Corner& other) const {
    // Faces that part at less than a milliradian are one sheet to any modeller.
    constexpr double angle = 1e-3;
    const double length = std::sqrt(2 + 2 * other.cosine_), squared_sine = 1 - square(cosine_);
    const auto along = [&](const Vector& edge) {
      return (dot(edge, other.edges_[0]) + dot(edge, other.edges_[1])) / length;
    };
    const double p = along(edges_[0]), q = along(edges_[1]), a = (p - cosine_ * q) / squared_sine,
                 b = (q - cosine_ * p) / squared_sine;
    return std::min({squared_sine, length}) > angle && std::min(a, b) > angle &&
           1 - a * p - b * q < square(angle);
  }

  std::size_t place;

 private:
  std::array<Vector, 2> edges_;
  double cosine_;
};

}  // namespace

std::optional<std::string> overlap_at_welds(const Soup& soup, const Simplices& simplices,
                                            const std::vector<bool>& is_welded) {
  if (simplices.dimension != 2) return std::nullopt;
  std::vector<std::pair<int, std::size_t>> slots;  // by vertex
  for (std::size_t slot = 0; slot < 3 * simplices.cells.size(); ++slot)
    if (const Simplex& cell = simplices.cells[slot / 3];
        is_welded[cell.corners[slot % 3]] && cell.is_straight())
      slots.emplace_back(cell.corners[slot % 3], slot);
  std::sort(slots.begin(), slots.end());

  constexpr std::size_t largest_fan = 64;  // all pairs are tried
  std::vector<Corner> fan;
  for (std::size_t i = 0; i < slots.size(); ++i) {
    const auto [vertex, slot] = slots[i];
    if (fan.size() == largest_fan || (i > 0 && slots[i - 1].first != vertex)) fan.clear();
    Corner corner(soup, simplices.cells[slot / 3], int(slot % 3));
    for (const Corner& other : fan)
      if (corner.covers(other) || other.covers(corner))
        return fmt::format(
            "the faces of {} and {} overlap, and were welded at {}, so paths pass from one sheet "
            "to the "
            "other. Remove one sheet, or keep them apart with Manifold/Weld seams = no",
            soup.describe_place(other.place), soup.describe_place(corner.place),
            soup.describe_vertex(vertex));
    fan.push_back(std::move(corner));
  }
  return std::nullopt;
}

}  // namespace sigfem
