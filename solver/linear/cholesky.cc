#include "linear/cholesky.h"

#include <algorithm>

#include "support/eigen.h"

namespace sigfem {

Elimination eliminate(const SparseMatrix& matrix, int nodes) {
  if (matrix.values.empty()) return {};
  const AssemblyTree tree(*matrix.pattern);
  const Fronts<double> fronts(tree, {*matrix.pattern, matrix.values, {}});
  std::vector<Triangular::Column> columns = tree.columns_of(fronts.uppers);
  const int rest = static_cast<int>(columns.size()) - nodes;
  Matrix corner(rest, rest);
  for (int j = 0; j < rest; ++j) {
    const Triangular::Column& column = columns[nodes + j];
    for (int k = 0; k < column.size; ++k) corner[j][column.rows[k] - nodes] = column.values[k];
  }
  columns.resize(nodes);
  return {Triangular(columns), to_matrix(view(corner).transpose() * view(corner))};
}

Cholesky::Cholesky(SparseMatrix matrix, std::vector<int> fixed) : fixed_(std::move(fixed)) {
  matrix.fix(fixed_);
  factor_ = eliminate(matrix, matrix.pattern->rows()).factor;
}

}  // namespace sigfem
