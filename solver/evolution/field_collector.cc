#include "evolution/field_collector.h"

#include <algorithm>
#include <cmath>

namespace sigfem {

FieldCollector::FieldCollector(const std::shared_ptr<const Space>& space, const Words& words,
                               int norm_depth, const Matrix& weights)
    : weights_(weights), fields_(weights.rows()) {
  const Vector zeros(space->nodes());
  for (Fields& fields : fields_)
    fields = {
        space, words, std::vector(words.size(), zeros), std::vector(norm_depth + 1, zeros), {}};
}

void FieldCollector::visit(const Block& block, const Share& share) {
  if (block.level > depth()) return;
  constexpr int chunk = 256;  // nodes, so that their sums are transposed within the cache
  const Words& words = fields_[0].words;
  const Plane first = block.term(0);
  Matrix sums(weights_.rows(), chunk * first.stride);
  for (int start = 0; start < block.nodes; start += chunk) {
    const int nodes = std::min(chunk, block.nodes - start);
    multiply(weights_.view(),
             {first[start], std::size_t(weights_.columns()), std::size_t(nodes) * first.stride,
              first.size()},
             sums[0], sums.columns());
    for (int lane = 0; lane < first.lanes; ++lane) {
      const std::size_t place = block.lanes[lane].place;
      if (!share.owns(block.level, place)) continue;
      for (int time = 0; time < sums.rows(); ++time) {
        const auto value = [&](int i) { return sums[time][i * first.stride + lane]; };
        double* squares = &fields_[time].norms[block.level][start];
        for (int i = 0; i < nodes; ++i) squares[i] += square(value(i));
        if (block.level > words.depth()) continue;
        double* field =
            &fields_[time]
                 .values[words.offset(block.level) + words.reversed(block.level, place)][start];
        for (int i = 0; i < nodes; ++i) field[i] = value(i);
      }
    }
  }
}

std::vector<Fields> FieldCollector::finish(const Communicator& ranks) {
  for (Fields& fields : fields_) {
    for (Vector& field : fields.values) ranks.sum(field);
    for (Vector& field : fields.norms) {
      ranks.sum(field);
      for (double& entry : field) entry = std::sqrt(entry);
    }
  }
  return std::move(fields_);
}

void gather(std::vector<Fields>& by_time, const std::shared_ptr<const Space>& whole) {
  const std::shared_ptr<const Space> part = by_time.at(0).space;
  const Mesh& mesh = part->mesh();
  std::vector<int> places(part->nodes());
  for (int cell = 0; cell < mesh.size(); ++cell) {
    const Location centre = mesh.location(mesh.cells()[cell], centre_of(part->element().kind));
    const int* nodes = whole->cell_nodes(whole->mesh().find(centre).value().cell);
    for (int i = 0; i < part->element().size; ++i) places[part->cell_nodes(cell)[i]] = nodes[i];
  }
  const auto summed = [&](const Vector& ours) {
    Vector all(whole->nodes());
    for (int node = 0; node < part->nodes(); ++node) all[places[node]] = ours[node];
    mesh.communicator().sum(all);
    return all;
  };

  const Vector holders = summed(Vector(part->nodes(), 1));
  for (Fields& fields : by_time) {
    fields.space = whole;
    for (auto* arrays : {&fields.values, &fields.norms})
      for (Vector& array : *arrays) {
        array = summed(array);
        for (int node = 0; node < whole->nodes(); ++node) array[node] /= holders[node];
      }
  }
}

}  // namespace sigfem
