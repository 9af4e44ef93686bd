#include "fem/mesh.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

namespace sigfem {
namespace {

bool precedes(const Cell& a, const Cell& b) {
  return std::tie(a.root, a.origin, a.sign) < std::tie(b.root, b.origin, b.sign);
}

/// The coordinate in which the chosen rows spread furthest.
int widest_axis(const Matrix& centres, const std::vector<int>& chosen) {
  Vector spread(centres.columns());
  for (int c = 0; c < centres.columns() && !chosen.empty(); ++c) {
    const auto [low, high] = std::minmax_element(
        chosen.begin(), chosen.end(), [&](int a, int b) { return centres[a][c] < centres[b][c]; });
    spread[c] = centres[*high][c] - centres[*low][c];
  }
  return static_cast<int>(std::max_element(spread.begin(), spread.end()) - spread.begin());
}

}  // namespace

Mesh::Mesh(const Manifold& manifold) : manifold_(&manifold) {
  for (int root = 0; root < manifold.roots().cells(); ++root) cells_.push_back({root, {}, 1});
}

Location Mesh::location(const Cell& cell, const Reference& xi) const {
  Location result{cell.root, {}};
  for (int k = 0; k < 3; ++k) result.xi[k] = (cell.origin[k] + cell.sign * xi[k]) / subdivisions_;
  return result;
}

Matrix Mesh::corners(const Cell& cell) const {
  Matrix rows(corner_count(manifold_->kind()), manifold_->ambient_dimension());
  for (int corner = 0; corner < rows.rows(); ++corner)
    manifold_->embed(location(cell, corner_of(corner)), rows[corner]);
  return rows;
}

double Mesh::longest_edge(const Cell& cell) const {
  const Matrix x = corners(cell);
  double longest = 0;
  for (int a = 0; a < x.rows(); ++a)
    for (int b = 0; b < a; ++b)
      if (manifold_->kind() == CellKind::triangle || __builtin_popcount(a ^ b) == 1)
        longest = std::max(longest, distance(x[a], x[b], x.columns()));
  return longest;
}

std::optional<CellPoint> Mesh::find(const Location& location) const {
  const CellKind kind = manifold_->kind();
  const int dimension = dimension_of(kind);
  // A point on an edge lies in several cells, of which this mesh may have any.
  for (int near = 0; near < 1 << dimension; ++near)
    for (int sign = 1; sign >= (kind == CellKind::triangle ? -1 : 1); sign -= 2) {
      Cell cell{location.root, {}, sign};
      Reference xi{};
      for (int k = 0; k < dimension; ++k) {
        const double scaled = location.xi[k] * subdivisions_;
        cell.origin[k] =
            static_cast<int>(std::lround(scaled)) - (near >> k & 1) + (sign < 0 ? 1 : 0);
        xi[k] = sign * (scaled - cell.origin[k]);
      }
      if (!contains(kind, xi, 1e-13 * subdivisions_)) continue;
      const auto found = std::lower_bound(cells_.begin(), cells_.end(), cell, precedes);
      if (found != cells_.end() && !precedes(cell, *found))
        return CellPoint{static_cast<int>(found - cells_.begin()), xi};
    }
  return std::nullopt;
}

void Mesh::refine() {
  const CellKind kind = manifold_->kind();
  const int count = 1 << dimension_of(kind);
  std::vector<Cell> children;
  children.reserve(cells_.size() * count);
  for (const Cell& parent : cells_)
    for (int number = 0; number < count; ++number) {
      Cell child = parent;
      for (int k = 0; k < 3; ++k)
        child.origin[k] = 2 * parent.origin[k] + parent.sign * (number >> k & 1);
      if (kind == CellKind::triangle && number == 3) child.sign = -parent.sign;
      children.push_back(child);
    }
  std::sort(children.begin(), children.end(), precedes);
  cells_ = std::move(children);
  subdivisions_ *= 2;
}

void Mesh::keep(const std::function<bool(const Cell&)>& wanted) {
  cells_.erase(std::remove_if(cells_.begin(), cells_.end(), std::not_fn(wanted)), cells_.end());
}

void Mesh::deal_out(const Communicator& ranks) {
  Matrix centres(size(), manifold_->ambient_dimension());
  for (int i = 0; i < size(); ++i)
    manifold_->embed(location(cells_[i], centre_of(manifold_->kind())), centres[i]);
  std::vector<int> mine(size());
  std::iota(mine.begin(), mine.end(), 0);
  for (int first = 0, last = ranks.size(); last - first > 1;) {
    const int axis = widest_axis(centres, mine), middle = (first + last) / 2;
    std::stable_sort(mine.begin(), mine.end(),
                     [&](int a, int b) { return centres[a][axis] < centres[b][axis]; });
    const auto cut = mine.begin() + std::ptrdiff_t(mine.size()) * (middle - first) / (last - first);
    if (ranks.rank() < middle) {
      mine.erase(cut, mine.end());
      last = middle;
    } else {
      mine.erase(mine.begin(), cut);
      first = middle;
    }
  }
  std::sort(mine.begin(), mine.end());
  for (std::size_t i = 0; i < mine.size(); ++i) cells_[i] = cells_[mine[i]];
  cells_.resize(mine.size());
  cells_.shrink_to_fit();
  communicator_ = ranks;
  subdivisions_when_dealt_ = subdivisions_;
}

bool Region::meets(const Mesh& mesh, const Cell& cell) const {
  if (centres.empty()) return true;
  constexpr double bulge = 1.1;  // a curved cell reaches a little beyond its corners
  const Manifold& manifold = mesh.manifold();
  const Vector middle = manifold.position(mesh.location(cell, centre_of(manifold.kind())));
  const Matrix corners = mesh.corners(cell);
  double reach = 0;
  for (int corner = 0; corner < corners.rows(); ++corner)
    reach = std::max(reach, bulge * distance(corners[corner], middle.data(), corners.columns()));
  return std::any_of(centres.begin(), centres.end(), [&](const Vector& centre) {
    return distance(centre, middle) <= radius + reach;
  });
}

std::optional<Mesh> make_mesh(const Manifold& manifold, int refinements, const Region& region,
                              const Communicator& ranks, double most_cells) {
  constexpr int cells_to_share_evenly = 256;
  Mesh mesh(manifold);
  bool dealt = ranks.size() == 1;
  for (int done = 0;; ++done) {
    mesh.keep([&](const Cell& cell) { return region.meets(mesh, cell); });
    // A region sheds cells to the end, and would leave an early deal uneven.
    const bool ripe = region.centres.empty() && mesh.size() >= cells_to_share_evenly * ranks.size();
    if (!dealt && (ripe || done == refinements)) {
      mesh.deal_out(ranks);
      dealt = true;
    }
    if (ranks.max(mesh.size()) > most_cells * (dealt ? 1 : ranks.size())) return std::nullopt;
    if (done == refinements) return mesh;
    mesh.refine();
  }
}

}  // namespace sigfem
