#pragma once

#include "linear/kernels/kernels.h"
#include "linear/kernels/strip.h"
#include "support/denormals.h"

// Triangular solves, for one_set.cc.

namespace sigfem::kernels {
namespace {

// A long row or column has many entries that are each too small to change a float's sum, and their
// loss would grow with the mesh. So floats are first added up in groups.
template <typename Number>
constexpr bool sums_in_groups = sizeof(Number) == sizeof(float);

template <typename Number>
struct Forward {
  Number *own_rows, *shared_rows;
  int first_shared_row;

  template <typename S, int Columns>
  [[gnu::always_inline]] void apply(const Panel& panel, const int* rows, const Number* values,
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
      if constexpr (sums_in_groups<Number> && Columns > 2) {
        S group = solved[0];
        group.scale(values[0]);
        for (int c = 1; c < Columns; ++c) group.add(values[c], solved[c]);
        rest.subtract(1, group);
      } else {
        for (int c = 0; c < Columns; ++c) rest.subtract(values[c], solved[c]);
      }
      rest.store(below);
    }
  }
};

template <typename Number>
struct Backward {
  Number* all_rows;

  template <typename S, int Columns>
  [[gnu::always_inline]] void apply(const Panel& panel, const int* rows, const Number* values,
                                    std::size_t lane, std::size_t stride) const {
    Number* x = all_rows + lane;
    const auto own = [&](int c) { return x + (panel.first_column + c) * stride; };
    // Last row first: the stream is then read in one direction, which the prefetcher follows.
    const auto subtract_rows = [&](S * sums, int first, int end) __attribute__((always_inline)) {
      for (int r = end - 1; r >= first; --r) {
        const S solved = S::load(x + rows[r] * stride);
        for (int c = 0; c < Columns; ++c)
          sums[c].subtract(values[(Columns + r) * Columns + c], solved);
      }
    };
    constexpr int group_of_rows = 32;
    int end = panel.rows;
    for (; sums_in_groups<Number> && end > 2 * group_of_rows; end -= group_of_rows) {
      S group[Columns] = {};
      subtract_rows(group, end - group_of_rows, end);
      for (int c = 0; c < Columns; ++c) {
        group[c].add(1, S::load(own(c)));
        group[c].store(own(c));
      }
    }
    S rest[Columns];
    for (int c = 0; c < Columns; ++c) rest[c] = S::load(own(c));
    subtract_rows(rest, 0, end);
    for (int c = Columns - 1; c >= 0; --c) {
      rest[c].scale(values[c * Columns + c]);
      rest[c].store(own(c));
      for (int j = 0; j < c; ++j) rest[j].subtract(values[c * Columns + j], rest[c]);
    }
  }
};

/// A panel keeps its columns of a strip in registers, so a wide panel takes a part of it at a time.
template <typename S, int Columns, typename Sweep, typename Number>
[[gnu::always_inline]] inline void apply_strips(const Sweep sweep, const Panel panel,
                                                const int* rows, const Number* values,
                                                std::size_t lanes, std::size_t stride) {
  constexpr int most_sums = 4 * most_vectors;
  using Fitting = typename S::template AtMost<(S::lanes == 12 ? 3 : most_sums / Columns)>;
  for (std::size_t lane = 0; lane < lanes; lane += Fitting::lanes)
    sweep.template apply<Fitting, Columns>(panel, rows, values, lane, stride);
}

template <typename S, typename Sweep, typename Number>
[[gnu::always_inline]] inline void apply_panel(const Sweep sweep, const Panel panel,
                                               const int* rows, const Number* values,
                                               std::size_t lanes, std::size_t stride) {
  if (panel.columns == 4)
    apply_strips<S, 4>(sweep, panel, rows, values, lanes, stride);
  else if (panel.columns == 3)
    apply_strips<S, 3>(sweep, panel, rows, values, lanes, stride);
  else if (panel.columns == 2)
    apply_strips<S, 2>(sweep, panel, rows, values, lanes, stride);
  else
    apply_strips<S, 1>(sweep, panel, rows, values, lanes, stride);
}

/// The widest strip that the lanes call for.
template <typename Number, typename Action>
void with_solve_strip(std::size_t lanes, const Action& action) {
  with_strip_of<Number, sizeof(Number) == sizeof(float) ? product_vectors : most_vectors>(lanes,
                                                                                          action);
}

int values_in(const Panel& panel) { return (panel.columns + panel.rows) * panel.columns; }

template <typename Number>
void solve_lower(const PanelStream<Number>& matrix, Number* x, Number* shared, std::size_t lanes,
                 std::size_t stride) {
  const FlushToZero flush(sizeof(Number) == sizeof(float));
  const Forward<Number> sweep{x, shared, matrix.first_shared_row};
  with_solve_strip<Number>(lanes, [&](auto strip) {
    const int* rows = matrix.rows;
    const Number* values = matrix.values;
    for (const Panel* panel = matrix.panels; panel != matrix.panels_end; ++panel) {
      apply_panel<decltype(strip)>(sweep, *panel, rows, values, lanes, stride);
      rows += panel->rows;
      values += values_in(*panel);
    }
  });
}

template <typename Number>
void solve_transposed(const PanelStream<Number>& matrix, Number* x, std::size_t lanes,
                      std::size_t stride) {
  const FlushToZero flush(sizeof(Number) == sizeof(float));
  with_solve_strip<Number>(lanes, [&](auto strip) {
    const int* rows = matrix.rows_end;
    const Number* values = matrix.values_end;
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
