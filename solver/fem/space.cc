#include "fem/space.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace sigfem {
namespace {

using Name = std::array<int, 6>;
using Term = std::pair<int, int>;

Name name_from(std::array<Term, 3> terms) {
  std::sort(terms.begin(), terms.end());
  return {terms[0].first,  terms[1].first,  terms[2].first,
          terms[0].second, terms[1].second, terms[2].second};
}

/// The corners with their barycentric weights, where these are not zero.
Name name_in_triangle(const int* vertices, const Lattice& at, int n) {
  const Lattice weights{n - at[0] - at[1], at[0], at[1]};
  std::array<Term, 3> terms{};
  for (int k = 0; k < 3; ++k)
    terms[k] = weights[k] > 0 ? Term{vertices[k], weights[k]} : Term{-1, 0};
  return name_from(terms);
}

/// The lowest vertex of the smallest face that holds the point, and the steps from it towards
/// its neighbours in that face.
Name name_in_cube(int root, const int* vertices, int dimension, const Lattice& at, int n) {
  int free_axes = 0, fixed = 0;
  for (int k = 0; k < dimension; ++k) {
    if (at[k] == n)
      fixed |= 1 << k;
    else if (at[k] > 0)
      free_axes |= 1 << k;
  }
  if (free_axes == (1 << dimension) - 1) return {-2, -2, root, at[0], at[1], at[2]};
  int lowest = fixed;
  for (int corner = 0; corner < 1 << dimension; ++corner)
    if ((corner & ~free_axes) == fixed && vertices[corner] < vertices[lowest]) lowest = corner;
  std::array<Term, 3> terms{Term{vertices[lowest], 0}, Term{-1, 0}, Term{-1, 0}};
  for (int k = 0, used = 1; k < dimension; ++k)
    if ((free_axes >> k & 1) != 0)
      terms[used++] = {vertices[lowest ^ (1 << k)], (lowest >> k & 1) != 0 ? n - at[k] : at[k]};
  return name_from(terms);
}

/// n times height_above_facet, in integers.
int steps_above_facet(CellKind kind, int facet, const Lattice& at, int n) {
  if (kind == CellKind::triangle) return facet == 0 ? n - at[0] - at[1] : at[facet - 1];
  return facet % 2 == 0 ? at[facet / 2] : n - at[facet / 2];
}

}  // namespace

Space::Space(Mesh mesh, int degree)
    : mesh_(std::move(mesh)), element_(&Element::get(mesh_.manifold().kind(), degree)) {
  std::vector<Facts> facts = number_nodes();
  share_nodes(facts);
  positions_ = Matrix(static_cast<int>(facts.size()), mesh_.manifold().ambient_dimension());
  const std::vector<Location> places = locations();
  for (int node = 0; node < nodes(); ++node) {
    mesh_.manifold().embed(places[node], positions_[node]);
    if (facts[node].on_boundary) boundary_nodes_.push_back(node);
  }
}

Space::Facts Space::facts_of(const Cell& cell, int node) const {
  const Manifold& manifold = mesh_.manifold();
  const CellKind kind = element_->kind;
  const int degree = element_->degree, n = mesh_.subdivisions() * degree;
  Facts facts{{}, false, true, false};
  Lattice at{};
  for (int k = 0; k < element_->dimension; ++k) {
    at[k] = cell.origin[k] * degree + cell.sign * element_->lattice[node][k];
    facts.is_vertex = facts.is_vertex && at[k] % degree == 0;
  }
  const int* vertices = manifold.roots().cell(cell.root);
  facts.name = kind == CellKind::triangle
                   ? name_in_triangle(vertices, at, n)
                   : name_in_cube(cell.root, vertices, element_->dimension, at, n);
  for (int facet = 0, facets = facet_count(kind); facet < facets; ++facet) {
    const int steps = steps_above_facet(kind, facet, at, n);
    if (steps == 0 && manifold.topology().neighbour(cell.root, facet) < 0) facts.on_boundary = true;
    if (steps % (n / mesh_.subdivisions_when_dealt()) == 0) facts.may_be_shared = true;
  }
  return facts;
}

std::vector<Space::Facts> Space::number_nodes() {
  const int size = element_->size;
  std::vector<std::pair<Facts, int>> slots;
  slots.reserve(std::size_t(mesh_.size()) * size);
  for (const Cell& cell : mesh_.cells())
    for (int i = 0; i < size; ++i) slots.emplace_back(facts_of(cell, i), int(slots.size()));
  std::sort(slots.begin(), slots.end(),
            [](const auto& a, const auto& b) { return a.first.name < b.first.name; });

  std::vector<Facts> by_name;
  cell_nodes_.resize(slots.size());
  for (const auto& [facts, slot] : slots) {
    if (by_name.empty() || by_name.back().name != facts.name) by_name.push_back(facts);
    by_name.back().on_boundary |= facts.on_boundary;
    cell_nodes_[slot] = static_cast<int>(by_name.size()) - 1;
  }

  // In the order of the cells, nodes that are near in space are near in memory.
  std::vector<Facts> by_number;
  by_number.reserve(by_name.size());
  std::vector<int> number(by_name.size(), -1);
  for (int& node : cell_nodes_) {
    if (number[node] < 0) {
      number[node] = static_cast<int>(by_number.size());
      by_number.push_back(by_name[node]);
    }
    node = number[node];
  }
  return by_number;
}

void Space::share_nodes(std::vector<Facts>& facts) {
  struct Claim {
    Name name;
    int rank, number;
    bool on_boundary;
  };
  const Communicator& ranks = mesh_.communicator();
  const int rank = ranks.rank(), count = static_cast<int>(facts.size());
  std::vector<int> shared;
  for (int node = 0; node < count && ranks.size() > 1; ++node)
    if (facts[node].may_be_shared) shared.push_back(node);
  global_numbers_.assign(count, 0);

  // Shows each of our nodes every rank's claim on it.
  const auto exchange = [&](const auto& hear) {
    std::vector<Claim> claims;
    claims.reserve(shared.size());
    for (const int node : shared)
      claims.push_back({facts[node].name, rank, global_numbers_[node], facts[node].on_boundary});
    claims = ranks.concatenate(claims);
    const auto by_name = [](const Claim& a, const Claim& b) { return a.name < b.name; };
    std::sort(claims.begin(), claims.end(), by_name);
    for (const int node : shared) {
      const auto [first, last] = std::equal_range(claims.begin(), claims.end(),
                                                  Claim{facts[node].name, 0, 0, false}, by_name);
      for (auto claim = first; claim != last; ++claim) hear(node, *claim);
    }
  };

  std::vector<int> owner(count, rank);
  exchange([&](int node, const Claim& claim) {
    owner[node] = std::min(owner[node], claim.rank);
    facts[node].on_boundary |= claim.on_boundary;
    if (claim.rank != rank && (shared_nodes_.empty() || shared_nodes_.back() != node))
      shared_nodes_.push_back(node);
  });
  total_shared_nodes_ = static_cast<int>(ranks.sum(double(std::count_if(
      shared_nodes_.begin(), shared_nodes_.end(), [&](int node) { return owner[node] == rank; }))));
  owned_nodes_ = static_cast<int>(std::count(owner.begin(), owner.end(), rank));
  const std::vector<int> counts = ranks.concatenate(std::vector{owned_nodes_});
  total_nodes_ = std::accumulate(counts.begin(), counts.end(), 0L);
  int next = std::accumulate(counts.begin(), counts.begin() + rank, 0), vertices = 0;
  for (int node = 0; node < count; ++node)
    if (owner[node] == rank) {
      global_numbers_[node] = next++;
      vertices += facts[node].is_vertex ? 1 : 0;
    }
  total_vertices_ = static_cast<long>(ranks.sum(vertices));
  exchange([&](int node, const Claim& claim) {
    if (claim.rank == owner[node]) global_numbers_[node] = claim.number;
  });
}

std::vector<Location> Space::locations() const {
  std::vector<Location> places(nodes());
  for (int cell = 0; cell < mesh_.size(); ++cell)
    for (int i = 0; i < element_->size; ++i)
      places[cell_nodes(cell)[i]] = mesh_.location(mesh_.cells()[cell], element_->nodes[i]);
  return places;
}

Probe Space::probe(const Location& location) const {
  const Communicator& ranks = mesh_.communicator();
  const std::optional<CellPoint> point = mesh_.find(location);
  const int holder = static_cast<int>(ranks.min(point ? ranks.rank() : ranks.size()));
  if (holder == ranks.size()) throw std::logic_error("a point lies outside the mesh");
  return holder == ranks.rank() ? probe(point.value()) : Probe();
}

Probe Space::probe(const CellPoint& point) const {
  const Vector values = element_->values_at(point.xi);
  Probe weights;
  for (int i = 0; i < element_->size; ++i)
    weights.emplace_back(cell_nodes(point.cell)[i], values[i]);
  return weights;
}

void Space::reorder(const std::vector<int>& order) {
  std::vector<int> place(order.size()), numbers(order.size());
  Matrix moved(nodes(), positions_.columns());
  for (int i = 0; i < nodes(); ++i) {
    place[order[i]] = i;
    numbers[i] = global_numbers_[order[i]];
    std::copy_n(positions_[order[i]], moved.columns(), moved[i]);
  }
  positions_ = std::move(moved);
  global_numbers_ = std::move(numbers);
  for (int& node : cell_nodes_) node = place[node];
  for (std::vector<int>* list : {&boundary_nodes_, &shared_nodes_}) {
    for (int& node : *list) node = place[node];
    std::sort(list->begin(), list->end());
  }
}

}  // namespace sigfem
