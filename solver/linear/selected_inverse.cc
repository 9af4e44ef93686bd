#include "linear/selected_inverse.h"

#include <Eigen/SparseCholesky>
#include <stdexcept>

#include "support/stop.h"

namespace sigfem {

Vector inverse_forms(const SparseMatrix& matrix, const std::vector<Probe>& probes) {
  using Sparse = Eigen::SparseMatrix<double>;
  const Pattern& pattern = *matrix.pattern;
  const int n = pattern.rows();
  const Eigen::SimplicialLDLT<Sparse> factors(
      Eigen::Map<const Sparse>(n, n, Eigen::Index(pattern.entries()), pattern.row_starts.data(),
                               pattern.columns.data(), matrix.values.data()));
  if (factors.info() != Eigen::Success)
    throw std::runtime_error("a matrix of the mesh is singular");
  const Sparse& lower = factors.matrixL().nestedExpression();
  const int *starts = lower.outerIndexPtr(), *rows = lower.innerIndexPtr();

  // With Z = A⁻¹, column j of Z below the diagonal is −Z times that of L.
  Sparse inverse = lower;
  double* entries = inverse.valuePtr();
  Eigen::VectorXd diagonal = factors.vectorD().cwiseInverse();
  Vector column(n), product(n);
  for (int j = n - 1; j >= 0; --j) {
    stop_if_asked();
    for (int at = starts[j]; at < starts[j + 1]; ++at) {
      column[rows[at]] = entries[at];
      product[rows[at]] = 0;
    }
    for (int at = starts[j]; at < starts[j + 1]; ++at) {
      const int k = rows[at], last = rows[starts[j + 1] - 1];
      double sum = diagonal[k] * entries[at];
      for (int below = starts[k]; below < starts[k + 1] && rows[below] <= last; ++below) {
        sum += entries[below] * column[rows[below]];
        product[rows[below]] += entries[below] * entries[at];
      }
      product[k] += sum;
    }
    for (int at = starts[j]; at < starts[j + 1]; ++at) {
      diagonal[j] += std::exchange(column[rows[at]], 0) * product[rows[at]];
      entries[at] = -product[rows[at]];
    }
  }

  const auto& places = factors.permutationP().indices();
  Vector forms;
  for (const Probe& probe : probes) {
    double& form = forms.emplace_back();
    for (const auto& [a, weight_of_a] : probe)
      for (const auto& [b, weight_of_b] : probe) {
        const auto [first, second] = std::minmax(places[a], places[b]);
        form +=
            weight_of_a * weight_of_b * (a == b ? diagonal[first] : inverse.coeff(second, first));
      }
  }
  return forms;
}

}  // namespace sigfem
