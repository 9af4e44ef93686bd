#include "words/block_system.h"

#include "linear/cholesky.h"
#include "linear/lu.h"
#include "support/eigen.h"

namespace sigfem {

namespace {

/// Each entry becomes a block of this width, or the diagonal of one.
std::shared_ptr<const Pattern> in_blocks(const Pattern& scalar, int width, bool is_diagonal) {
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
  const std::shared_ptr<const Pattern> pattern = in_blocks(scalar, width, true);
  Operators operators({pattern, pattern, pattern}, 0);
  for (int row = 0; row < pattern->rows(); ++row)
    std::copy(mass.values.begin() + scalar.row_starts[row / width],
              mass.values.begin() + scalar.row_starts[row / width + 1],
              operators.mass.values.begin() + pattern->row_starts[row]);
  return operators;
}

/// blocks += scalar ⊗ block. The blocks are those of the pattern `whole`, which holds the scalar's.
void add_kronecker(SparseMatrix& blocks, const Pattern& whole, const SparseMatrix& scalar,
                   const Dense& block) {
  const Pattern& own = *scalar.pattern;
  const int width = static_cast<int>(block.rows());
  for (int row = 0; row < own.rows() && !block.isZero(0); ++row)
    for (int k = own.row_starts[row], place = whole.row_starts[row]; k < own.row_starts[row + 1];
         ++k) {
      while (whole.columns[place] != own.columns[k]) ++place;
      for (int r = 0; r < width; ++r)
        add(&blocks.values[blocks.pattern->row_starts[row * width + r] +
                           (place - whole.row_starts[row]) * width],
            scalar.values[k], &block(r, 0), width);
    }
}

}  // namespace

BlockSystem::BlockSystem(const System& system, const Development::Choice& choice, double shift)
    : size_(system.blocks->size), operators_(mass_in_blocks(system.operators->mass, 2 * size_)) {
  const Operators& scalar = *system.operators;
  const Pattern& whole = *scalar.stiffness.pattern;
  const int width = 2 * size_, letters = static_cast<int>(scalar.singles.size());
  SparseMatrix matrix(in_blocks(whole, width, false));
  add_kronecker(matrix, whole, scalar.shifted(shift), Dense::Identity(width, width));
  for (int a = 0; a < letters; ++a) {
    const Dense minus = -view(choice.matrices[a]);
    add_kronecker(matrix, whole, scalar.single(a), minus);
    for (int b = 0; b < letters; ++b)
      add_kronecker(matrix, whole, scalar.pair(a, b), minus.lazyProduct(view(choice.matrices[b])));
  }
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
