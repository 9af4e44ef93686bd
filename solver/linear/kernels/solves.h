#pragma once

#include "linear/kernels/kernels.h"
#include "linear/kernels/strip.h"

// Triangular solves, for one_set.cc.

namespace sigfem::kernels {
namespace {

template <typename Number>
struct Forward {
  Number *own_rows, *shared_rows;
  int first_shared_row;

  template <typename S, int Columns>
  [[gnu::always_inline]] void apply(const Panel& panel, const int* rows, const double* values,
                                    std::size_t lane, std::size_t stride) const {
    Number *x = own_rows + lane, *shared = shared_rows + lane;
    S solved[Columns];
    for (int c = 0; c < Columns; ++c) {
      Number* own = x + (panel.first_column + c) * stride;
      solved[c] = S::load(own);
      for (int j = 0; j < c; ++j) solved[c].subtract(values[c * Columns + j], solved[j]);
      solved[c].scale(values[c * Columns + c]);
      solved[c].store(own);
    }
    values += std::size_t{Columns} * Columns;
    for (int r = 0; r < panel.rows; ++r, values += Columns) {
      Number* below = (rows[r] < first_shared_row ? x : shared) + rows[r] * stride;
      S rest = S::load(below);
      for (int c = 0; c < Columns; ++c) rest.subtract(values[c], solved[c]);
      rest.store(below);
    }
  }
};

template <typename Number>
struct Backward {
  Number* all_rows;

  template <typename S, int Columns>
  [[gnu::always_inline]] void apply(const Panel& panel, const int* rows, const double* values,
                                    std::size_t lane, std::size_t stride) const {
    Number* x = all_rows + lane;
    S rest[Columns];
    for (int c = 0; c < Columns; ++c) rest[c] = S::load(x + (panel.first_column + c) * stride);
    // Last row first: the stream is then read in one direction, which the prefetcher follows.
    for (int r = panel.rows - 1; r >= 0; --r) {
      const S solved = S::load(x + rows[r] * stride);
      for (int c = 0; c < Columns; ++c)
        rest[c].subtract(values[(Columns + r) * Columns + c], solved);
    }
    for (int c = Columns - 1; c >= 0; --c) {
      rest[c].scale(values[c * Columns + c]);
      rest[c].store(x + (panel.first_column + c) * stride);
      for (int j = 0; j < c; ++j) rest[j].subtract(values[c * Columns + j], rest[c]);
    }
  }
};

template <typename S, typename Sweep>
[[gnu::always_inline]] inline void apply_panel(const Sweep sweep, const Panel panel,
                                               const int* rows, const double* values,
                                               std::size_t lanes, std::size_t stride) {
  for (std::size_t lane = 0; lane < lanes; lane += S::lanes) {
    if (panel.columns == 4)
      sweep.template apply<S, 4>(panel, rows, values, lane, stride);
    else if (panel.columns == 3)
      sweep.template apply<S, 3>(panel, rows, values, lane, stride);
    else if (panel.columns == 2)
      sweep.template apply<S, 2>(panel, rows, values, lane, stride);
    else
      sweep.template apply<S, 1>(panel, rows, values, lane, stride);
  }
}

int values_in(const Panel& panel) { return (panel.columns + panel.rows) * panel.columns; }

template <typename Number>
void solve_lower(const PanelStream& matrix, Number* x, Number* shared, std::size_t lanes,
                 std::size_t stride) {
  const Forward<Number> sweep{x, shared, matrix.first_shared_row};
  with_strip_of<Number>(lanes, [&](auto strip) {
    const int* rows = matrix.rows;
    const double* values = matrix.values;
    for (const Panel* panel = matrix.panels; panel != matrix.panels_end; ++panel) {
      apply_panel<decltype(strip)>(sweep, *panel, rows, values, lanes, stride);
      rows += panel->rows;
      values += values_in(*panel);
    }
  });
}

template <typename Number>
void solve_transposed(const PanelStream& matrix, Number* x, std::size_t lanes, std::size_t stride) {
  with_strip_of<Number>(lanes, [&](auto strip) {
    const int* rows = matrix.rows_end;
    const double* values = matrix.values_end;
    for (const Panel* panel = matrix.panels_end; panel != matrix.panels;) {
      --panel;
      rows -= panel->rows;
      values -= values_in(*panel);
      apply_panel<decltype(strip)>(Backward<Number>{x}, *panel, rows, values, lanes, stride);
    }
  });
}

}  // namespace
}  // namespace sigfem::kernels
