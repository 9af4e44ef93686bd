#include "adaptivity/degree_differences.h"

#include <cmath>

#include "fem/cone_element.h"
#include "support/eigen.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// The values of the first words at the first nodes of a cell, with a row for each word.
Dense words_on(const Fields& fields, int cell, int nodes, std::size_t words) {
  Dense rows(words, nodes);
  const int* numbers = fields.space->cell_nodes(cell);
  for (int word = 0; word < rows.rows(); ++word)
    for (int i = 0; i < nodes; ++i) rows(word, i) = fields.values[word][numbers[i]];
  return rows;
}

}  // namespace

DegreeDifferences::DegreeDifferences(std::vector<Fields>& lower, std::vector<Fields>& higher,
                                     const Goal& goal, const Communicator& world)
    : depth(std::min(lower[0].words.depth(), higher[0].words.depth())),
      offsets(higher[0].space->mesh().size()),
      oscillations(offsets) {
  const int ranks = std::min(lower[0].space->ranks().size(), higher[0].space->ranks().size());
  for (std::vector<Fields>* fields : {&lower, &higher})
    if (const Space& own = *fields->front().space; own.ranks().size() > ranks)
      gather(*fields, std::make_shared<Space>(own.mesh()));
  const Space &space = *higher[0].space, &coarse = *lower[0].space;
  const Words words(goal.words.letters(), depth);

  // Ranks that each hold the whole mesh take a part of it here.
  const auto start_of = [&](long rank) { return int(space.cells() * rank / world.size()); };
  const int start = ranks > 1 ? 0 : start_of(world.rank()),
            count = ranks > 1 ? space.cells() : start_of(world.rank() + 1) - start;
  constexpr int fewest_cells = 256;
  parallel_ranges(count, fewest_cells, [&](int first, int end) {
    ConeElement element(coarse.mesh());
    const Matrix places = element.tabulate(space.element(first).nodes);
    for (int cell = start + first; cell < start + end; ++cell) {
      const int index = space.index_in_mesh(cell);
      element.move_to(index);
      const Matrix interpolation = element.values_at(places);
      for (std::size_t time = 0; time < higher.size(); ++time) {
        const Dense gaps = words_on(higher[time], cell, places.rows(), words.size()) -
                           words_on(lower[time], cell, coarse.cell_size(cell), words.size()) *
                               view(interpolation).transpose();
        for (int level = 1; level <= words.depth(); ++level) {
          const auto own = gaps.middleRows(words.offset(level), words.count(level));
          const Eigen::VectorXd mean = own.rowwise().mean();
          const double scale = goal.sizes.scale(
              goal.times[time], level, higher[time].norms[level][space.cell_nodes(cell)[0]]);
          offsets[index] = std::max(offsets[index], mean.norm() / scale);
          oscillations[index] = std::max(
              oscillations[index], (own.colwise() - mean).norm() / std::sqrt(own.cols()) / scale);
        }
      }
    }
  });
  world.sum(offsets);
  world.sum(oscillations);
}

}  // namespace sigfem
