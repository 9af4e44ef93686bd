#include "fem/space.h"

#include <algorithm>
#include <cassert>
#include <numeric>
#include <stdexcept>
#include <unordered_map>

#include "fem/cone_element.h"
#include "support/stop.h"
#include "support/threads.h"

namespace sigfem {
Space::Space(std::shared_ptr<const Mesh> mesh, const Communicator& ranks)
    : mesh_(std::move(mesh)), ranks_(ranks) {
  const auto [lowest, highest] = mesh_->degrees();
  elements_.resize(lowest);
  for (int degree = lowest; degree <= highest; ++degree)
    elements_.push_back(&Element::get(mesh_->kind(), degree));

  if (ranks_.size() > 1) stop_if_any_rank_asks();
  const Numbering numbering = number_nodes(*mesh_, ranks_);
  mesh_cells_ = numbering.cells;
  cell_starts_.push_back(0);
  for (int cell = 0; cell < cells(); ++cell)
    cell_starts_.push_back(cell_starts_.back() + element(cell).size + cone_corners(cell).size());
  assert(cell_starts_.back() == numbering.cell_nodes.size());
  share_nodes(take_nodes(numbering), numbering);
  place_nodes();
}

std::vector<int> Space::cone_corners(int cell) const {
  std::vector<int> corners;
  for (int corner = 0; corner < 3 && mesh_->cones() != nullptr; ++corner) {
    const int vertex = mesh_->complex().cell(mesh_cells_[cell])[corner];
    corners.insert(corners.end(), mesh_->cones()->modes(vertex).size(), corner);
  }
  return corners;
}

std::vector<int> Space::take_nodes(const Numbering& numbering) {
  // In the order of the cells, nodes that are near in space are near in memory. Until the unknowns
  // are counted, hanging node k is known as −2 − k.
  constexpr int unseen = -1;
  std::vector<int> numbers, of_owned(numbering.end_owned - numbering.first_owned, unseen);
  std::unordered_map<int, int> of_others;
  const auto node_of = [&](const auto& self, int number) -> int {
    const bool is_owned = number >= numbering.first_owned && number < numbering.end_owned;
    int& node = is_owned ? of_owned[number - numbering.first_owned]
                         : of_others.try_emplace(number, unseen).first->second;
    if (node != unseen) return node;
    const auto line = numbering.constraints.find(number);
    if (line == numbering.constraints.end()) {
      numbers.push_back(number);
      return node = unknowns_++;
    }
    Probe masters = line->second;
    for (auto& master : masters) master.first = self(self, master.first);
    if (masters.size() == 1) return node = masters[0].first;  // the same node by another number
    constraints_.push_back(std::move(masters));
    return node = -1 - static_cast<int>(constraints_.size());
  };
  cell_nodes_.reserve(numbering.cell_nodes.size());
  for (const int number : numbering.cell_nodes) cell_nodes_.push_back(node_of(node_of, number));
  for (int& node : cell_nodes_)
    if (node < 0) node = unknowns_ - 2 - node;
  return numbers;
}

void Space::share_nodes(const std::vector<int>& numbers, const Numbering& numbering) {
  const auto is_owned = [&](int number) {
    return number >= numbering.first_owned && number < numbering.end_owned;
  };
  std::vector<int> interface;
  std::remove_copy_if(numbers.begin(), numbers.end(), std::back_inserter(interface), is_owned);
  owned_unknowns_ = unknowns_ - static_cast<int>(interface.size());
  interface = ranks_.concatenate(interface);
  std::sort(interface.begin(), interface.end());
  interface.erase(std::unique(interface.begin(), interface.end()), interface.end());
  interface_size_ = static_cast<int>(interface.size());

  const std::vector<int> counts = ranks_.concatenate(std::vector{owned_unknowns_});
  total_unknowns_ = std::accumulate(counts.begin(), counts.end(), 0L);
  first_owned_ = std::accumulate(counts.begin(), counts.begin() + ranks_.rank(), 0);
  // Numbers count from 1 here, so that a node that no rank owns shows as 0.
  Vector global(unknowns_);
  for (int node = 0, next = first_owned_; node < unknowns_; ++node) {
    if (is_owned(numbers[node])) global[node] = ++next;
    const auto place = std::lower_bound(interface.begin(), interface.end(), numbers[node]);
    if (place == interface.end() || *place != numbers[node]) continue;
    shared_nodes_.push_back(node);
    interface_places_.push_back(static_cast<int>(place - interface.begin()));
  }
  sum_shared(global.data());
  for (const double number : global) {
    if (number == 0) throw std::logic_error("the ranks disagree on which nodes hang");
    global_numbers_.push_back(static_cast<int>(number) - 1);
  }
}

void Space::place_nodes() {
  const Manifold& manifold = mesh_->manifold();
  positions_ = Matrix(nodes(), manifold.ambient_dimension());
  const std::vector<Location> places = locations();
  for (int node = 0; node < unknowns_; ++node) manifold.embed(places[node], positions_[node]);
  // A hanging node lies on its neighbour's face, and not on the manifold, so no gap opens.
  distribute(positions_[0], positions_.columns());

  boundary_nodes_ = boundary_nodes([](const Location&, int) { return true; });
}

std::vector<int> Space::boundary_nodes(
    const std::function<bool(const Location&, int facet)>& test) const {
  // Cells have dyadic corners, so a node on a root's facet is there to the last digit or so.
  constexpr double rounding = 1e-15;
  const Manifold& manifold = mesh_->manifold();
  if (manifold.topology().boundaries() == 0) return {};
  Vector passes(nodes());
  for (int cell = 0; cell < cells(); ++cell)
    for (int facet = 0; facet < facet_count(manifold.kind()); ++facet) {
      if (manifold.topology().neighbour(this->cell(cell).root, facet) >= 0) continue;
      for (int i = 0; i < element(cell).size; ++i) {
        const Location place = this->cell(cell).location(element(cell).nodes[i]);
        if (height_above_facet(manifold.kind(), facet, place.xi) < rounding && test(place, facet))
          passes[cell_nodes(cell)[i]] = 1;
      }
    }
  sum_shared(passes.data());
  std::vector<int> found;
  for (int node = 0; node < unknowns_; ++node)
    if (passes[node] > 0) found.push_back(node);
  return found;
}

bool Space::owns(int unknown) const {
  const int place = global_numbers_[unknown] - first_owned_;
  return place >= 0 && place < owned_unknowns_;
}

void Space::distribute(double* rows, int columns) const {
  for (int node = unknowns_; node < nodes(); ++node) {
    double* row = rows + std::size_t(node) * columns;
    std::fill_n(row, columns, 0.0);
    for (const auto& [master, weight] : constraint(node))
      add(row, weight, rows + std::size_t(master) * columns, columns);
  }
}

void Space::sum_shared(double* rows, int columns) const {
  const std::size_t width = columns;
  Vector sums(interface_size_ * width);
  for (std::size_t i = 0; i < shared_nodes_.size(); ++i)
    std::copy_n(rows + shared_nodes_[i] * width, width, &sums[interface_places_[i] * width]);
  ranks_.sum(sums);
  for (std::size_t i = 0; i < shared_nodes_.size(); ++i)
    std::copy_n(&sums[interface_places_[i] * width], width, rows + shared_nodes_[i] * width);
}

void Space::copy_from_owners(double* rows, int columns) const {
  for (const int node : shared_nodes_)
    if (!owns(node)) std::fill_n(rows + std::size_t(node) * columns, columns, 0.0);
  sum_shared(rows, columns);
}

std::vector<Location> Space::locations() const {
  // A rank may have a node on none of its cells, if one of its own hangs on it.
  Matrix rows(nodes(), 4);
  for (int cell = 0; cell < cells(); ++cell) {
    const int* node = cell_nodes(cell);
    const auto place_next = [&](const Reference& xi) {
      const Location place = this->cell(cell).location(xi);
      *std::copy(place.xi.begin(), place.xi.end(), rows[*node++]) = place.root;
    };
    for (const Reference& xi : element(cell).nodes) place_next(xi);
    for (const int corner : cone_corners(cell)) place_next(corner_of(corner));
  }
  copy_from_owners(rows[0], rows.columns());
  std::vector<Location> places(nodes());
  for (int node = 0; node < nodes(); ++node)
    places[node] = {static_cast<int>(rows[node][3]), {rows[node][0], rows[node][1], rows[node][2]}};
  return places;
}

void Space::append_to(Probe& probe, int cell, const Vector& weights) const {
  for (std::size_t i = 0; i < weights.size(); ++i)
    if (const int node = cell_nodes(cell)[i]; node < unknowns_)
      probe.emplace_back(node, weights[i]);
    else
      for (const auto& [master, weight] : constraint(node))
        probe.emplace_back(master, weight * weights[i]);
}

Vector Space::sum_at_unknowns(const std::vector<Vector>& by_cell) const {
  Probe all;
  for (int cell = 0; cell < cells(); ++cell) append_to(all, cell, by_cell[cell]);
  return as_vector(all, unknowns_);
}

std::vector<Probe> Space::probes(const std::vector<Location>& locations) const {
  std::vector<Probe> all(locations.size());
  const std::vector<std::optional<CellPoint>> points = mesh_->find(locations);
  parallel_ranges(static_cast<int>(all.size()), 256, [&](int first, int end) {
    std::optional<ConeElement> enriched;
    if (mesh_->cones() != nullptr) enriched.emplace(*mesh_);
    for (int k = first; k < end; ++k) {
      const std::optional<CellPoint>& point = points[k];
      if (!point) continue;
      const auto ours = std::lower_bound(mesh_cells_.begin(), mesh_cells_.end(), point->cell);
      if (ours == mesh_cells_.end() || *ours != point->cell) continue;
      const int cell = static_cast<int>(ours - mesh_cells_.begin());
      if (enriched) enriched->move_to(point->cell);
      const Vector values = enriched
                                ? enriched->values_at(enriched->tabulate({point->xi})).entries()
                                : element(cell).values_at(point->xi);
      append_to(all[k], cell, values);
    }
  });
  return all;
}

void Space::reorder(const std::vector<int>& order) {
  assert(static_cast<int>(order.size()) == unknowns_);
  std::vector<int> place(nodes()), numbers(unknowns_);
  std::iota(place.begin(), place.end(), 0);
  Matrix moved = positions_;
  for (int i = 0; i < unknowns_; ++i) {
    place[order[i]] = i;
    numbers[i] = global_numbers_[order[i]];
    std::copy_n(positions_[order[i]], moved.columns(), moved[i]);
  }
  positions_ = std::move(moved);
  global_numbers_ = std::move(numbers);
  for (int& node : cell_nodes_) node = place[node];
  for (Probe& masters : constraints_)
    for (auto& master : masters) master.first = place[master.first];
  for (int& node : boundary_nodes_) node = place[node];
  std::sort(boundary_nodes_.begin(), boundary_nodes_.end());

  std::vector<std::pair<int, int>> shared;
  for (std::size_t i = 0; i < shared_nodes_.size(); ++i)
    shared.emplace_back(place[shared_nodes_[i]], interface_places_[i]);
  std::sort(shared.begin(), shared.end());
  for (std::size_t i = 0; i < shared.size(); ++i)
    std::tie(shared_nodes_[i], interface_places_[i]) = shared[i];
}

std::vector<int> Space::drop_cones() {
  std::vector<bool> is_cone(unknowns_);
  std::vector<int> order(unknowns_), lagrange;
  for (int cell = 0; cell < cells(); ++cell)
    for (int i = element(cell).size; i < cell_size(cell); ++i) is_cone[cell_nodes(cell)[i]] = true;
  std::iota(order.begin(), order.end(), 0);
  const auto end =
      std::stable_partition(order.begin(), order.end(), [&](int node) { return !is_cone[node]; });
  reorder(order);
  order.erase(end, order.end());

  for (int cell = 0; cell < cells(); ++cell) {
    const int* nodes = cell_nodes(cell);
    cell_starts_[cell] = lagrange.size();
    lagrange.insert(lagrange.end(), nodes, nodes + element(cell).size);
  }
  cell_starts_.back() = lagrange.size();
  cell_nodes_ = std::move(lagrange);
  unknowns_ = static_cast<int>(order.size());
  Matrix positions(unknowns_, positions_.columns());
  std::copy_n(positions_[0], positions.entries().size(), positions[0]);
  positions_ = std::move(positions);
  global_numbers_.resize(unknowns_);
  shared_nodes_.erase(std::lower_bound(shared_nodes_.begin(), shared_nodes_.end(), unknowns_),
                      shared_nodes_.end());
  interface_places_.resize(shared_nodes_.size());
  auto plain = std::make_shared<Mesh>(*mesh_);
  plain->set_cones(nullptr);
  mesh_ = plain;
  return order;
}

}  // namespace sigfem
