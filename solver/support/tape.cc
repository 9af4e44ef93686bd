#include "support/tape.h"

#include <algorithm>

namespace sigfem {

void Tape::clear() {
  nodes_.assign(1, {});
  inputs_.clear();
}

MatrixOf<Active> Tape::inputs(const Matrix& values, const std::vector<Partial>& partials) {
  MatrixOf<Active> table;
  assign(table, values);
  for (const auto& [entry, by, value] : partials) {
    Active& input = table.entries()[entry];
    if (input.tape == nullptr) {
      input.tape = this;
      input.node = static_cast<int>(nodes_.size());
      nodes_.emplace_back();
    }
    if (parameter)
      nodes_[input.node].slope += value;
    else
      inputs_.push_back({input.node, by, value});
  }
  return table;
}

void Tape::add_gradient_to(Vector& gradient) {
  for (std::size_t node = nodes_.size(); --node > 0;) {
    const auto [a, b, by_a, by_b, slope] = nodes_[node];
    nodes_[a].slope += by_a * slope;
    nodes_[b].slope += by_b * slope;
  }
  for (const auto& [node, by, value] : inputs_) gradient[by] += value * nodes_[node].slope;
}

void take_lower_root(Active* a, int n) {
  // A pivot that vanishes gets a value too small to count, and keeps its derivative.
  constexpr double rounding = 1e-14, least = 1e-100;
  for (int j = 0; j < n; ++j) {
    Active* row = a + j * n;
    const Active pivot = row[j] - dot(row, row, j);
    const double noise = rounding * std::abs(row[j].value) + least,
                 root = std::sqrt(std::max(pivot.value, noise));
    row[j] = Tape::record(root, pivot, 1 / (2 * root));
    std::fill(row + j + 1, row + n, Active());
    for (Active* below = row + n; below != a + n * n; below += n) {
      Active rest = below[j] - dot(below, row, j);
      if (pivot.value <= noise) rest.value = 0;
      below[j] = rest / row[j];
    }
  }
}

}  // namespace sigfem
