#include "fem/fields.h"

#include <algorithm>

#include "algebra/tensor.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// For the points that this rank has.
Matrix sample_locally(const Fields& fields, const std::vector<Location>& points) {
  const std::vector<Probe> probes = fields.space->probes(points);
  Matrix rows(static_cast<int>(points.size()),
              static_cast<int>(fields.values.size() + fields.norms.size()));
  Matrix by_node(fields.space->nodes(), rows.columns());
  int column = 0;
  for (const auto* arrays : {&fields.values, &fields.norms})
    for (const Vector& array : *arrays) {
      for (std::size_t node = 0; node < array.size(); ++node)
        by_node[int(node)][column] = array[node];
      ++column;
    }
  parallel_ranges(rows.rows(), 256, [&](int first, int end) {
    for (int i = first; i < end; ++i) {
      for (const auto& [node, weight] : probes[i])
        if (weight != 0) add(rows[i], weight, by_node[node], rows.columns());
      rows[i][0] = double(!probes[i].empty());
    }
  });
  return rows;
}

}  // namespace

Matrix sample_fields(const Fields& fields, const std::vector<Location>& points) {
  Matrix rows = sample_locally(fields, points);
  const Communicator& ranks = fields.space->ranks();
  if (ranks.size() == 1) return rows;

  std::vector<int> missing;
  std::vector<Location> questions;
  for (int i = 0; i < rows.rows(); ++i)
    if (rows[i][0] == 0) {
      missing.push_back(i);
      questions.push_back(points[i]);
    }
  Matrix answers = sample_locally(fields, ranks.concatenate(questions));
  ranks.sum(answers.entries());
  const std::vector<std::size_t> counts = ranks.concatenate(std::vector{missing.size()});
  int answer = 0;
  for (int rank = 0; rank < ranks.rank(); ++rank) answer += static_cast<int>(counts[rank]);
  for (const int row : missing) std::copy_n(answers[answer++], rows.columns(), rows[row]);
  return rows;
}

Fields interpolated(const Fields& fields, const std::shared_ptr<const Space>& finer) {
  const Matrix rows = sample_fields(fields, finer->locations());
  const Vector zeros(finer->nodes());
  Fields result{{fields.words, std::vector(fields.values.size(), zeros),
                 std::vector(fields.words.depth() + 1, zeros)},
                finer};
  for (int node = 0; node < finer->nodes(); ++node) {
    for (std::size_t word = 0; word < result.values.size(); ++word)
      result.values[word][node] = rows[node][word];
    const Vector norms = level_norms(fields.words, rows[node]);
    for (std::size_t level = 0; level < norms.size(); ++level)
      result.norms[level][node] = norms[level];
  }
  for (const auto& [name, values] : fields.extras)
    result.extras[name].assign(
        finer->nodes(), fields.space->ranks().max(
                            values.empty() ? 0 : *std::max_element(values.begin(), values.end())));
  return result;
}

void drop_cones(std::vector<Fields>& by_time) {
  if (by_time.empty() || by_time[0].space->mesh().cones() == nullptr) return;
  const auto plain = std::make_shared<Space>(*by_time[0].space);
  const std::vector<int> sources = plain->drop_cones();
  const auto shorten = [&](Vector& array) {  // the sources rise
    for (std::size_t node = 0; node < sources.size(); ++node) array[node] = array[sources[node]];
    array.resize(sources.size());
  };
  for (Fields& fields : by_time) {
    fields.space = plain;
    for (std::vector<Vector>* arrays : {&fields.values, &fields.norms})
      parallel_parts(int(arrays->size()), [&](int k) { shorten((*arrays)[k]); });
    for (auto& [name, array] : fields.extras) shorten(array);
  }
}

void gather(std::vector<Fields>& by_time, const std::shared_ptr<const Space>& whole) {
  const std::shared_ptr<const Space> part = by_time.at(0).space;
  std::vector<int> sources(whole->nodes(), -1);
  for (int cell = 0; cell < part->cells(); ++cell)
    for (int i = 0; i < part->cell_size(cell); ++i)
      sources[whole->cell_nodes(part->index_in_mesh(cell))[i]] = part->cell_nodes(cell)[i];
  const auto summed = [&](const Vector& ours) {
    Vector all(whole->nodes());
    for (int node = 0; node < whole->nodes(); ++node)
      if (sources[node] >= 0) all[node] = ours[sources[node]];
    part->ranks().sum(all);
    return all;
  };

  const Vector holders = summed(Vector(part->nodes(), 1));
  const auto move = [&](Vector& array) {
    array = summed(array);
    for (int node = 0; node < whole->nodes(); ++node) array[node] /= holders[node];
  };
  for (Fields& fields : by_time) {
    fields.space = whole;
    for (auto* arrays : {&fields.values, &fields.norms})
      for (Vector& array : *arrays) move(array);
    for (auto& [name, array] : fields.extras) move(array);
  }
}

Vector spread_to_nodes(const Space& space, const Vector& by_cell) {
  Vector nodal(space.nodes());
  for (int cell = 0; cell < space.cells(); ++cell)
    for (int i = 0; i < space.element(cell).size; ++i) {
      double& value = nodal[space.cell_nodes(cell)[i]];
      value = std::max(value, by_cell[space.index_in_mesh(cell)]);
    }
  return nodal;
}

}  // namespace sigfem
