#include "fem/bisection.h"

#include <algorithm>
#include <cassert>
#include <cstdint>
#include <numeric>
#include <unordered_map>

#include "geometry/metric.h"

namespace sigfem {
namespace {

/// The vertices in the middle of edges, numbered as they are first asked for.
class Midpoints {
 public:
  explicit Midpoints(int vertices) : vertices_(vertices) {}

  int of(int a, int b) {
    const auto [entry, is_new] = middles_.try_emplace(key(a, b), vertices_);
    vertices_ += is_new ? 1 : 0;
    return entry->second;
  }
  bool has(int a, int b) const { return middles_.count(key(a, b)) > 0; }
  int vertices() const { return vertices_; }

 private:
  static std::uint64_t key(std::uint64_t a, std::uint64_t b) {
    return std::min(a, b) << 32 | std::max(a, b);
  }

  int vertices_;
  std::unordered_map<std::uint64_t, int> middles_;
};

class Bisection {
 public:
  Bisection(const Manifold& manifold, const Complex& complex, const std::vector<Cell>& cells,
            const std::vector<Splits>& splits)
      : manifold_(manifold),
        corners_(corner_count(complex.kind)),
        midpoints_(complex.vertices),
        last_split_(complex.vertices, -1) {
    for (int i = 0; i < complex.cells(); ++i) {
      Simplex& simplex = simplices_.emplace_back(Simplex{cells[i], {}, splits[i], i});
      std::copy_n(complex.cell(i), corners_, simplex.vertices.begin());
    }
  }

  SimplexMesh run() {
    for (bool changed = true; changed; ++sweep_) {
      changed = false;
      for (std::size_t i = 0; i < simplices_.size(); ++i)
        while (must_split(simplices_[i])) {
          split(i);
          changed = true;
        }
    }
    // Children stand where their ancestor stood, so that neighbours stay near in memory.
    std::vector<int> order(simplices_.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](int a, int b) { return simplices_[a].ancestor < simplices_[b].ancestor; });
    SimplexMesh mesh{{manifold_.kind(), midpoints_.vertices(), {}}, {}};
    mesh.cells.reserve(order.size());
    for (const int i : order) {
      mesh.cells.push_back(simplices_[i].cell);
      std::copy_n(simplices_[i].vertices.begin(), corners_,
                  std::back_inserter(mesh.complex.corners));
    }
    return mesh;
  }

 private:
  struct Simplex {
    Cell cell;
    std::array<int, 3> vertices;
    Splits splits;
    int ancestor;
    /// The last sweep that found no vertex hanging on it.
    int checked = 0;
  };

  bool must_split(Simplex& simplex) const {
    const auto& v = simplex.vertices;
    if (simplex.splits.everywhere > 0) return true;
    if (corners_ == 2) return false;
    if (simplex.splits.at_vertex > 0 && std::count(v.begin(), v.end(), simplex.splits.vertex) > 0)
      return true;
    for (int k = 0; k < 3; ++k) {
      const int a = v[k], b = v[(k + 1) % 3];
      if (std::min(last_split_[a], last_split_[b]) >= simplex.checked && midpoints_.has(a, b))
        return true;
    }
    simplex.checked = sweep_;
    return false;
  }

  /// The corners at the ends of the longest edge.
  std::array<int, 2> edge_to_split(const Cell& cell) const {
    if (corners_ == 2) return {0, 1};
    constexpr double clearly_longer = 1 + 1e-9;  // so that rounding does not decide a tie
    const Matrix x = corners_of(manifold_, cell);
    const Chords chords(manifold_, x);
    const auto length = [&](int k) { return chords(k, (k + 1) % 3); };
    int longest = 0;
    for (const int k : {1, 2})
      if (length(k) > clearly_longer * length(longest)) longest = k;
    return {longest, (longest + 1) % 3};
  }

  /// Each half is the simplex with one end of the edge moved to its middle.
  void split(std::size_t index) {
    Simplex parent = simplices_[index];
    const std::array<int, 2> ends = edge_to_split(parent.cell);
    const int middle = midpoints_.of(parent.vertices[ends[0]], parent.vertices[ends[1]]);
    last_split_.resize(midpoints_.vertices(), -1);
    --parent.splits.everywhere;
    --parent.splits.at_vertex;
    parent.checked = 0;
    for (const int moved : ends) {
      last_split_[parent.vertices[moved]] = sweep_;
      std::array<Reference, 4> corners{corner_of(0), corner_of(1), corner_of(2), {}};
      corners[moved] = halfway(ends[0], ends[1]);
      Simplex& half = moved == ends[0] ? simplices_[index] : simplices_.emplace_back();
      half = parent;
      half.cell = parent.cell.part(corners_ - 1, corners);
      half.vertices[moved] = middle;
    }
  }

  const Manifold& manifold_;
  int corners_, sweep_ = 0;
  Midpoints midpoints_;
  /// For each vertex, the last sweep that split an edge at it. It spares most searches.
  std::vector<int> last_split_;
  std::vector<Simplex> simplices_;
};

}  // namespace

SimplexMesh bisect(const Manifold& manifold, const Complex& complex, const std::vector<Cell>& cells,
                   const std::vector<Splits>& splits) {
  assert(splits.size() == cells.size());
  return Bisection(manifold, complex, cells, splits).run();
}

SimplexMesh quadrisect(const Complex& complex, const std::vector<Cell>& cells) {
  assert(complex.kind == CellKind::triangle);
  // Each corner of a child lies halfway between two corners of the parent, or between one and
  // itself.
  constexpr int children[4][3][2] = {{{0, 0}, {0, 1}, {0, 2}},
                                     {{0, 1}, {1, 1}, {1, 2}},
                                     {{0, 2}, {1, 2}, {2, 2}},
                                     {{1, 2}, {0, 2}, {0, 1}}};
  Midpoints midpoints(complex.vertices);
  SimplexMesh mesh{{complex.kind, 0, {}}, {}};
  mesh.cells.reserve(4 * cells.size());
  for (int parent = 0; parent < complex.cells(); ++parent)
    for (const auto& child : children) {
      const int* v = complex.cell(parent);
      std::array<Reference, 4> corners{};
      for (int k = 0; k < 3; ++k) {
        const auto [a, b] = child[k];
        corners[k] = halfway(a, b);
        mesh.complex.corners.push_back(a == b ? v[a] : midpoints.of(v[a], v[b]));
      }
      mesh.cells.push_back(cells[parent].part(2, corners));
    }
  mesh.complex.vertices = midpoints.vertices();
  return mesh;
}

}  // namespace sigfem
