#include "linear/selected_inverse.h"

#include <algorithm>

#include "linear/fronts.h"
#include "support/eigen.h"
#include "support/stop.h"

namespace sigfem {

Vector inverse_forms(const AssemblyTree& tree, const SparseMatrix& matrix,
                     const std::vector<Probe>& probes) {
  // With A = UᵀU and Z = A⁻¹, each supernode's rows of Z take the place of those of U.
  std::vector<Matrix> blocks = Fronts<double>(tree, {*matrix.pattern, matrix.values, {}}).uppers;
  std::vector<int> owners(matrix.pattern->rows());
  Dense below;
  for (int s = static_cast<int>(blocks.size()) - 1; s >= 0; --s) {
    stop_if_asked();
    const auto& [width, rows] = tree.supernodes[s];
    std::fill_n(&owners[rows[0]], width, s);
    const int rest = static_cast<int>(rows.size()) - width;
    below.resize(rest, rest);
    for (int i = 0; i < rest; ++i) {
      const int owner = owners[rows[width + i]];
      const std::vector<long>& columns = tree.supernodes[owner].rows;
      long at = rows[width + i] - columns[0];
      const double* entries = blocks[owner][int(at)];
      for (int j = i; j < rest; ++j) {
        while (columns[at] < rows[width + j]) ++at;
        below(i, j) = entries[at];
      }
    }
    Eigen::Map<Dense> block(blocks[s][0], width, blocks[s].columns());
    const Dense inverse = block.leftCols(width).triangularView<Eigen::Upper>().solve(
                    Dense::Identity(width, width)),
                coupling = inverse * block.middleCols(width, rest);
    block.leftCols(width) = inverse * inverse.transpose();
    if (rest == 0) continue;
    block.middleCols(width, rest) = -coupling * below.selfadjointView<Eigen::Upper>();
    block.leftCols(width) -= block.middleCols(width, rest) * coupling.transpose();
  }

  const auto entry = [&](int row, int column) {
    const std::vector<long>& columns = tree.supernodes[owners[row]].rows;
    return blocks[owners[row]][int(row - columns[0])]
                 [std::lower_bound(columns.begin(), columns.end(), column) - columns.begin()];
  };
  Vector forms;
  for (const Probe& probe : probes) {
    double& form = forms.emplace_back();
    for (const auto& [a, weight_of_a] : probe)
      for (const auto& [b, weight_of_b] : probe)
        form += weight_of_a * weight_of_b * entry(std::min(a, b), std::max(a, b));
  }
  return forms;
}

}  // namespace sigfem
