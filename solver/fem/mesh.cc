#include "fem/mesh.h"

#include <algorithm>
#include <cassert>
#include <cmath>

namespace sigfem {
namespace {

/// The roots as deal.II needs them. Cubes that are not so oriented corrupt its memory.
Complex oriented_roots(const Manifold& manifold) {
  Complex cubes = manifold.roots();
  const std::size_t corners = corner_count(cubes.kind);
  for (int root = 0; root < cubes.cells(); ++root)
    // To exchange the first two axes changes the handedness, and turns no edge round.
    for (std::size_t face = 0; face < corners && manifold.is_mirrored(root); face += 4)
      std::swap(cubes.corners[root * corners + face + 1], cubes.corners[root * corners + face + 2]);
  return oriented(std::move(cubes));
}

/// A box that holds the cell, where the roots stand side by side along the first axis.
Box bounds_of(CellKind kind, const Cell& cell) {
  constexpr double slack = 1e-7;  // the root's number takes some digits
  const auto around = [&](int corner) {
    Reference xi = cell.location(corner_of(corner)).xi;
    xi[0] += 2 * cell.root;
    return Box::around(xi.data(), 3, slack);
  };
  Box box = around(0);
  for (int corner = 1; corner < corner_count(kind); ++corner) box.include(around(corner));
  return box;
}

}  // namespace

Mesh::Mesh(const Manifold& manifold, int degree) : manifold_(&manifold) {
  const int dimension = manifold.dimension();
  const bool has_cubes = dimension > 1 && manifold.kind() != CellKind::triangle;
  complex_ = has_cubes ? forest_.emplace(oriented_roots(manifold)).coarse() : manifold.roots();
  cells_.reserve(complex_.cells());
  for (int root = 0; root < complex_.cells(); ++root) {
    const int *given = manifold.roots().cell(root), *end = given + corner_count(kind());
    std::array<Reference, 4> corners{};
    for (int k = 0; k <= dimension; ++k)
      corners[k] = corner_of(int(std::find(given, end, complex_.cell(root)[(1 << k) / 2]) - given));
    cells_.push_back(Cell::spanning(root, degree, dimension, corners));
  }
}

std::pair<int, int> Mesh::degrees() const {
  const auto [lowest, highest] =
      std::minmax_element(cells_.begin(), cells_.end(),
                          [](const Cell& a, const Cell& b) { return a.degree < b.degree; });
  return {lowest->degree, highest->degree};
}

int Mesh::refinements() const {
  double most = 0;
  for (const Cell& cell : cells_) most = std::max(most, cell.halvings(dimension_of(kind())));
  return static_cast<int>(std::ceil(most));
}

bool Mesh::is_uniform() const {
  const int halvings = refinements();
  return std::all_of(cells_.begin(), cells_.end(), [&](const Cell& cell) {
    return cell.degree == cells_[0].degree && cell.halvings(dimension_of(kind())) == halvings;
  });
}

int Mesh::vertices() const {
  std::vector<bool> is_used(complex_.vertices);
  for (const int vertex : complex_.corners) is_used[vertex] = true;
  return static_cast<int>(std::count(is_used.begin(), is_used.end(), true));
}

std::vector<std::optional<CellPoint>> Mesh::find(const std::vector<Location>& locations) const {
  std::vector<bool> is_asked(manifold_->roots().cells());
  for (const Location& location : locations) is_asked[location.root] = true;
  std::vector<int> candidates;
  std::vector<Box> boxes;
  for (int cell = 0; cell < size(); ++cell)
    if (is_asked[cells_[cell].root]) {
      candidates.push_back(cell);
      boxes.push_back(bounds_of(kind(), cells_[cell]));
    }
  const BoxTree tree(boxes);

  const int dimension = dimension_of(kind());
  std::vector<std::optional<CellPoint>> places;
  places.reserve(locations.size());
  for (const Location& location : locations) {
    std::optional<CellPoint>& place = places.emplace_back();
    tree.any_of(bounds_of(kind(), {location.root, 0, location.xi, {}}), [&](int candidate) {
      constexpr double rounding = 1e-13;  // of coordinates in a root
      const Cell& cell = cells_[candidates[candidate]];
      const Reference xi = cell.coordinates(dimension, location.xi);
      double longest = 0;
      for (const Reference& axis : cell.axes)
        longest = std::max(longest, std::hypot(axis[0], axis[1], axis[2]));
      const double thickness =
          std::exp2(-dimension * cell.halvings(dimension)) / std::pow(longest, dimension - 1);
      if (contains(kind(), xi, rounding / thickness)) place = {candidates[candidate], xi};
      return place.has_value();
    });
  }
  return places;
}

void Mesh::halve() {
  if (kind() != CellKind::triangle) return split(std::vector(size(), Splits{1}));
  auto [complex, cells] = quadrisect(complex_, cells_);
  complex_ = std::move(complex);
  cells_ = std::move(cells);
}

void Mesh::split(const std::vector<Splits>& splits) {
  if (!forest_) {
    auto [complex, cells] = bisect(*manifold_, complex_, cells_, splits);
    complex_ = std::move(complex);
    cells_ = std::move(cells);
    return;
  }
  std::vector<bool> marked(size());
  for (int cell = 0; cell < size(); ++cell) marked[cell] = splits[cell].everywhere > 0;
  if (std::count(marked.begin(), marked.end(), true) == 0) return;
  const Forest before = *forest_;
  const std::vector<Cell> parents = std::exchange(cells_, {});
  complex_ = forest_->refine(marked);
  const int dimension = dimension_of(kind());
  for (const Branch& leaf : forest_->leaves()) {
    const int parent = before.leaf_at(leaf), levels = leaf.level - before.leaves()[parent].level;
    assert(levels == 0 || levels == 1);
    cells_.push_back(levels == 0
                         ? parents[parent]
                         : parents[parent].child(dimension, leaf.turn(dimension, leaf.level)));
  }
}

void Mesh::crop(const Region& region) {
  if (region.is_everything()) return;
  std::vector<bool> meets(size());
  for (int cell = 0; cell < size(); ++cell) meets[cell] = region.meets(*manifold_, cells_[cell]);
  keep(meets);
}

void Mesh::keep(const std::vector<bool>& is_kept) {
  assert(!forest_ || is_uniform());
  Complex complex{kind(), complex_.vertices, {}};
  std::vector<Cell> cells;
  for (int cell = 0; cell < size(); ++cell)
    if (is_kept[cell]) {
      cells.push_back(cells_[cell]);
      std::copy_n(complex_.cell(cell), corner_count(kind()), std::back_inserter(complex.corners));
    }
  if (cells.size() == cells_.size()) return;
  is_whole_ = false;
  complex_ = std::move(complex);
  cells_ = std::move(cells);
  if (forest_) forest_.emplace(complex_);
}

std::optional<Mesh> uniform_mesh(const Manifold& manifold, int degree, int refinements,
                                 const Region& region, double most_cells) {
  Mesh mesh(manifold, degree);
  for (int done = 0;; ++done) {
    mesh.crop(region);
    if (mesh.size() > most_cells) return std::nullopt;
    if (done == refinements) return mesh;
    mesh.halve();
  }
}

}  // namespace sigfem
