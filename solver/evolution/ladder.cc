#include "evolution/ladder.h"

#include <algorithm>
#include <cmath>

#include "support/limits.h"

namespace sigfem {
namespace {

/// The degree for a mesh that will not be refined.
int degree_for(CellKind kind, double tolerance) {
  if (kind == CellKind::triangle) return 2;
  const int digits = static_cast<int>(std::lround(-std::log10(tolerance)));
  return std::clamp(digits, 4, kind == CellKind::hexahedron ? 4 : 8);
}

/// Degrees rise by two, because symmetry can make one more of no use.
std::vector<Rung> rising_degrees(CellKind kind) {
  if (kind == CellKind::triangle) return {{0, 1}, {0, 2}};
  if (kind == CellKind::hexahedron) return {{0, 4}, {0, 6}, {0, 8}, {1, 6}, {1, 8}};
  return {{0, 4}, {0, 6}, {0, 8}, {0, 10}, {1, 8}, {1, 10}};
}

}  // namespace

Ladder::Ladder(CellKind kind, const SolverOptions& options, double tolerance, double root_size,
               double spacing)
    : fixed_(options.refinements.has_value()) {
  if (options.refinements) {
    first_rungs_ = {{*options.refinements, options.degree.value_or(degree_for(kind, tolerance))}};
    return;
  }
  first_rungs_ = options.degree ? std::vector<Rung>{{0, *options.degree}} : rising_degrees(kind);
  const int typical_degree = first_rungs_[first_rungs_.size() > 1 ? 1 : 0].degree;
  const double halvings = std::ceil(std::log2(root_size / (typical_degree * spacing)));
  for (Rung& rung : first_rungs_)
    rung.refinements += static_cast<int>(std::clamp<double>(halvings, 0, limits::refinements));
}

void Ladder::add_companion() {
  Rung other = first_rungs_.back();
  if (other.degree > 2)
    other.degree -= 1;
  else if (other.refinements > 0)
    other.refinements -= 1;
  else
    other.degree = 3 - other.degree;
  first_rungs_.insert(first_rungs_.begin(), other);
}

Rung Ladder::operator[](int index) const {
  // The last two rungs come round again on ever finer meshes, or the last alone on triangles.
  const int size = static_cast<int>(first_rungs_.size()), period = size > 2 ? 2 : 1;
  const int rounds = index < size ? 0 : (index - size) / period + 1;
  Rung rung = first_rungs_[index - rounds * period];
  rung.refinements += rounds;
  return rung;
}

double nodes_in(CellKind kind, int degree, double cells) {
  return cells * std::pow(degree, dimension_of(kind)) / (kind == CellKind::triangle ? 2 : 1);
}

double cells_at(const Manifold& manifold, const Rung& rung) {
  return std::ldexp(manifold.roots().cells(), rung.refinements * manifold.dimension());
}

double largest_root(const Manifold& manifold, const Region& region) {
  const Mesh roots(manifold);
  double longest = 0;
  for (const Cell& root : roots.cells())
    if (region.meets(roots, root)) longest = std::max(longest, roots.longest_edge(root));
  return longest;
}

}  // namespace sigfem
