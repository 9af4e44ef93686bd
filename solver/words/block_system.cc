#include "words/block_system.h"

#include "linear/cholesky.h"
#include "linear/lu.h"
#include "support/eigen.h"

namespace sigfem {

namespace {

/// Each entry becomes a block of this width, or the diagonal of one.
std::shared_ptr<const Pattern> pattern_in_blocks(const Pattern& scalar, int width,
                                                 bool is_diagonal) {
  auto pattern = std::make_shared<Pattern>();
  pattern->row_starts = {0};
  for (int row = 0; row < scalar.rows(); ++row)
    for (int r = 0; r < width; ++r) {
      for (int k = scalar.row_starts[row]; k < scalar.row_starts[row + 1]; ++k)
        for (int s = 0; s < width; ++s)
          if (!is_diagonal || s == r) pattern->columns.push_back(scalar.columns[k] * width + s);
      pattern->row_starts.push_back(static_cast<int>(pattern->columns.size()));
    }
  return pattern;
}

Operators mass_in_blocks(const SparseMatrix& mass, int width) {
  const Pattern& scalar = *mass.pattern;
  const std::shared_ptr<const Pattern> pattern = pattern_in_blocks(scalar, width, true);
  Operators operators({pattern, pattern, pattern}, 0);
  for (int row = 0; row < pattern->rows(); ++row)
    std::copy(mass.values.begin() + scalar.row_starts[row / width],
              mass.values.begin() + scalar.row_starts[row / width + 1],
              operators.mass.values.begin() + pattern->row_starts[row]);
  return operators;
}

/// Calls take(entry, row, place) for each entry of a scalar matrix and each row of its block, with
/// the place where that row begins. The blocks are those of the pattern `whole`, which holds the
/// scalar's.
template <typename Take>
void for_each_row(const Pattern& blocks, const Pattern& whole, const Pattern& own,
                  const Take& take) {
  const int width = blocks.rows() / own.rows();
  for (int row = 0; row < own.rows(); ++row)
    for (int k = own.row_starts[row], place = whole.row_starts[row]; k < own.row_starts[row + 1];
         ++k) {
      while (whole.columns[place] != own.columns[k]) ++place;
      for (int r = 0; r < width; ++r)
        take(k, r, blocks.row_starts[row * width + r] + (place - whole.row_starts[row]) * width);
    }
}

/// Calls take(matrix, block) for each term matrix ⊗ block of the stiffness that is not 0. The
/// operators may be const.
template <typename Scalar, typename Take>
void for_each_term(Scalar& scalar, const Development::Choice& choice, const Take& take) {
  const int letters = choice.alphabet.letters(), width = choice.matrices[0].rows();
  const auto offer = [&](auto& matrix, const Dense& block) {
    if (!block.isZero(0)) take(matrix, block);
  };
  offer(scalar.stiffness, Dense::Identity(width, width));
  for (int a = 0; a < letters; ++a) {
    const Dense minus = -view(choice.matrices[a]);
    offer(scalar.singles[a], minus);
    for (int b = 0; b < letters; ++b)
      offer(scalar.pairs[Operators::pair_index(a, b)],
            2 * choice.alphabet.weight_in_a_step({a, b}) *
                minus.lazyProduct(view(choice.matrices[b])));
  }
}

SparseMatrix stiffness_in_blocks(const Operators& scalar, const Development::Choice& choice) {
  const Pattern& whole = *scalar.stiffness.pattern;
  const int width = choice.matrices[0].rows();
  SparseMatrix blocks(pattern_in_blocks(whole, width, false));
  for_each_term(scalar, choice, [&](const SparseMatrix& matrix, const Dense& block) {
    for_each_row(*blocks.pattern, whole, *matrix.pattern, [&](int k, int r, int place) {
      add(&blocks.values[place], matrix.values[k], &block(r, 0), width);
    });
  });
  return blocks;
}

}  // namespace

Operators in_blocks(const Operators& scalar, const Development::Choice& choice) {
  Operators blocks = mass_in_blocks(scalar.mass, choice.matrices[0].rows());
  blocks.stiffness = stiffness_in_blocks(scalar, choice);
  return blocks;
}

void add_from_blocks(const Operators& blocks, const Development::Choice& choice,
                     Operators& scalar) {
  const int width = choice.matrices[0].rows();
  for_each_term(scalar, choice, [&](SparseMatrix& matrix, const Dense& block) {
    for_each_row(*blocks.stiffness.pattern, *scalar.stiffness.pattern, *matrix.pattern,
                 [&](int k, int r, int place) {
                   matrix.values[k] += dot(&blocks.stiffness.values[place], &block(r, 0), width);
                 });
  });
  const std::vector<int>&own = scalar.mass.pattern->row_starts,
        &starts = blocks.mass.pattern->row_starts;
  for (int row = 0; row < blocks.mass.pattern->rows(); ++row)
    add(&scalar.mass.values[own[row / width]], 1, &blocks.mass.values[starts[row]],
        starts[row + 1] - starts[row]);
}

BlockSystem::BlockSystem(const System& system, const Development::Choice& choice, double shift)
    : size_(system.blocks->size), operators_(mass_in_blocks(system.operators->mass, 2 * size_)) {
  const Operators& scalar = *system.operators;
  const int width = 2 * size_;
  SparseMatrix matrix = stiffness_in_blocks(scalar, choice);
  matrix.add(shift, operators_.mass);

  std::vector<int> fixed;
  for (const int node : system.fixed)
    for (int r = 0; r < width; ++r) fixed.push_back(node * width + r);
  if (system.data.value().wall) matrix_ = matrix;
  if (choice.is_anti_hermitian && scalar.adjoint_singles.empty() && scalar.ordered_pairs.empty() &&
      system.least_rate >= 0)
    solver_ = std::make_unique<Cholesky>(std::move(matrix), fixed);
  else
    solver_ = std::make_unique<Lu>(std::move(matrix), fixed);
}

double BlockSystem::bytes_of_an_unknown(int size) {
  constexpr double of_a_scalar = 3000;
  return of_a_scalar * square(2.0 * size);
}

std::vector<Matrix> BlockSystem::walk(const InitialData& scalar, int terms,
                                      const std::array<double, 4>& history, bool is_adjoint) const {
  const int width = 2 * size_, nodes = operators_.mass.pattern->rows() / width;
  InitialData columns{{}, scalar.unit};
  for (int j = 0; j < size_; ++j) {
    const auto on_the_diagonal = [&](Probe entries) {
      for (auto& entry : entries) entry.first = entry.first * width + 2 * j;
      return entries;
    };
    columns.loads.push_back(on_the_diagonal(scalar.loads[0]));
    if (!scalar.walls.empty()) columns.add_wall(on_the_diagonal(scalar.walls[0]), matrix_.value());
  }
  std::vector found(terms, Matrix(nodes, width * size_));
  const Share all(Words(1, 0), size_);
  Walk(std::vector(terms, Step{&operators_, solver_.get(), history, is_adjoint}), all,
       Multivector::most_lanes)
      .run(columns, all, [&](const Block& block) {
        for (int k = 0; k < terms; ++k) {
          const Multivector term = block.term(k);
          for (int row = 0; row < term.nodes; ++row)
            for (int j = 0; j < size_; ++j)
              found[k][row / width][row % width / 2 * width + 2 * j + row % 2] = term[row][j];
        }
      });
  return found;
}

}  // namespace sigfem
