#include "linear/triangular.h"

#include <algorithm>

#include "support/threads.h"

namespace sigfem {
namespace {

/// Whether the second column has the rows that the first has below its diagonal.
bool continues(const Triangular::Column& first, const Triangular::Column& second) {
  return std::equal(first.rows + 1, first.rows + first.size, second.rows,
                    second.rows + second.size);
}

/// Threads take whole cache lines of each row. Each reads all of the factor, so they are few.
template <typename Sweep>
void share_lanes(const Multivector& multivector, const Sweep& sweep) {
  constexpr int line = 8, fewest_nodes = 1000;
  const int lines = multivector.stride / line,
            parts = multivector.nodes < fewest_nodes ? 1 : std::min(lines, thread_count());
  if (parts <= 1) return sweep(multivector.data, multivector.stride);
  parallel_parts(parts, [&](int part) {
    const int first = lines * part / parts;
    sweep(multivector.data + line * first, line * (lines * (part + 1) / parts - first));
  });
}

}  // namespace

Triangular::Triangular(const std::vector<Column>& columns) {
  const int size = static_cast<int>(columns.size());
  std::size_t row_count = 0, value_count = 0;
  for (int first = 0, width = 0; first < size; first += width) {
    width = 1;
    while (width < kernels::panel_columns && first + width < size &&
           continues(columns[first + width - 1], columns[first + width]))
      ++width;
    panels_.push_back({first, width, columns[first].size - width});
    row_count += panels_.back().rows;
    value_count += std::size_t(width) * columns[first].size;
  }

  rows_.reserve(row_count);
  values_.reserve(value_count);
  for (const kernels::Panel& panel : panels_) {
    const Column* own = &columns[panel.first_column];
    for (int r = 0; r < own->size; ++r) {
      if (r >= panel.columns) rows_.push_back(static_cast<int>(own->rows[r]));
      for (int c = 0; c < panel.columns; ++c)
        values_.push_back(r < c ? 0 : r == c ? 1 / own[c].values[0] : own[c].values[r - c]);
    }
  }
}

void Triangular::broadcast(const Communicator& ranks, int source) {
  ranks.broadcast(panels_, source);
  ranks.broadcast(rows_, source);
  ranks.broadcast(values_, source);
}

kernels::PanelStream Triangular::stream() const {
  return {panels_.data(), panels_.data() + panels_.size(),
          rows_.data(),   rows_.data() + rows_.size(),
          values_.data(), values_.data() + values_.size()};
}

void Triangular::solve(const Multivector& multivector, const kernels::Set& set) const {
  share_lanes(multivector, [&](double* x, int lanes) {
    set.solve_lower(stream(), x, lanes, multivector.stride);
  });
}

void Triangular::solve_transposed(const Multivector& multivector, const kernels::Set& set) const {
  share_lanes(multivector, [&](double* x, int lanes) {
    set.solve_transposed(stream(), x, lanes, multivector.stride);
  });
}

}  // namespace sigfem
