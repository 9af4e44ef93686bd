#include "linear/triangular.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "linear/subtrees.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// Whether the second column has the rows that the first has below its diagonal.
bool continues(const Triangular::Column& first, const Triangular::Column& second) {
  return std::equal(first.rows + 1, first.rows + first.size, second.rows,
                    second.rows + second.size);
}

constexpr int fewest_rows_of_a_thread = 500;

/// The lanes that are solved for.
template <typename Number>
int width_of(const MultivectorOf<Number>& multivector) {
  return sizeof(Number) == sizeof(float) ? multivector.stride_for(multivector.lanes)
                                         : multivector.stride;
}

/// Threads take whole cache lines of each row.
template <typename Number, typename Sweep>
void share_lanes(const MultivectorOf<Number>& multivector, const Sweep& sweep) {
  constexpr int line = 64 / sizeof(Number);
  const int lines = width_of(multivector) / line,
            parts = std::min({lines, thread_count(), multivector.nodes / fewest_rows_of_a_thread});
  if (parts <= 1) return sweep(multivector.data, width_of(multivector));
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
  plan();
}

void Triangular::plan() {
  const int count = static_cast<int>(panels_.size());
  std::vector<int> holders, parents;  // of columns, and of panels
  for (int p = 0; p < count; ++p) holders.insert(holders.end(), panels_[p].columns, p);
  const int columns = static_cast<int>(holders.size()),
            threads = std::min(thread_count(), columns / fewest_rows_of_a_thread);
  subtrees_.clear();
  top_ = {whole()};
  if (threads <= 1) return;

  Vector costs;
  std::vector<std::array<std::size_t, 3>> starts{{}};
  for (const kernels::Panel& panel : panels_) {
    const auto [p, row, value] = starts.back();
    parents.push_back(panel.rows > 0 && rows_[row] < columns ? holders[rows_[row]] : -1);
    costs.push_back((panel.columns + 2) * (panel.columns + panel.rows));
    starts.push_back({p + 1, row + panel.rows,
                      value + std::size_t(panel.columns) * (panel.columns + panel.rows)});
  }
  const std::vector<int> owners = share_subtrees(parents, costs, threads);
  // The column that follows each panel's subtree, and 0 above them.
  std::vector<int> ends(count);
  for (int p = count - 1; p >= 0; --p)
    if (owners[p] < threads)
      ends[p] = parents[p] >= 0 && owners[parents[p]] < threads
                    ? ends[parents[p]]
                    : panels_[p].first_column + panels_[p].columns;

  std::vector<std::vector<Run>> runs(threads + 1);
  std::vector<char> is_shared(rows_.empty() ? 0
                                            : *std::max_element(rows_.begin(), rows_.end()) + 1);
  for (int p = 0; p < count; ++p) {
    for (std::size_t k = starts[p][1]; k < starts[p + 1][1]; ++k) {
      const int row = rows_[k], its_end = row < columns ? ends[holders[row]] : 0;
      if (its_end != (row < ends[p] ? ends[p] : 0))
        return;  // exchanges of rows have broken the tree
      if (ends[p] > 0 && row >= ends[p]) is_shared[row] = 1;
    }
    if (p == 0 || ends[p] != ends[p - 1]) runs[owners[p]].push_back({starts[p], {}, ends[p]});
    runs[owners[p]].back().end = starts[p + 1];
  }
  top_ = std::move(runs.back());
  runs.pop_back();
  subtrees_ = std::move(runs);
  shared_rows_.clear();
  for (std::size_t row = 0; row < is_shared.size(); ++row)
    if (is_shared[row] != 0) shared_rows_.push_back(static_cast<int>(row));
}

void Triangular::broadcast(const Communicator& ranks, int source) {
  ranks.broadcast(panels_, source);
  ranks.broadcast(rows_, source);
  ranks.broadcast(values_, source);
  if (ranks.rank() != source) plan();
}

void Triangular::round() const {
  if (rounded_.empty()) rounded_.assign(values_.begin(), values_.end());
}

template <typename Number>
kernels::PanelStream<Number> Triangular::stream(const Run& run) const {
  const Number* values =
      std::get<const Number*>(std::pair(values_.data(), std::as_const(rounded_).data()));
  return {panels_.data() + run.start[0], panels_.data() + run.end[0], rows_.data() + run.start[1],
          rows_.data() + run.end[1],     values + run.start[2],       values + run.end[2],
          run.first_shared_row};
}

template <typename Number>
void Triangular::solve(const MultivectorOf<Number>& multivector, const kernels::Set& set) const {
  const kernels::Sweeps<Number>& sweeps = set;
  const int stride = multivector.stride;
  // The order of the sums below depends on the threads, which in single precision would show.
  if (sizeof(Number) == sizeof(float))
    return share_lanes(multivector, [&](Number* x, int lanes) {
      sweeps.solve_lower(stream<Number>(whole()), x, x, lanes, stride);
    });
  // The first thread writes the shared rows in place, and each other one into an array of its own,
  // of which no other row is ever touched.
  std::vector<std::unique_ptr<Number[]>> apart(subtrees_.size());
  parallel_parts(static_cast<int>(subtrees_.size()), [&](int part) {
    MultivectorOf<Number> shared = multivector;
    if (part > 0) {
      apart[part].reset(shared.data = new Number[multivector.size()]);
      for (const int row : shared_rows_) std::fill_n(shared[row], stride, 0.0);
    }
    for (const Run& run : subtrees_[part])
      sweeps.solve_lower(stream<Number>(run), multivector.data, shared.data, width_of(multivector),
                         stride);
  });
  for (std::size_t part = 1; part < apart.size(); ++part)
    for (const int row : shared_rows_)
      for (int lane = 0; lane < stride; ++lane)
        multivector[row][lane] += apart[part][std::size_t(row) * stride + lane];
  share_lanes(multivector, [&](Number* x, int lanes) {
    for (const Run& run : top_) sweeps.solve_lower(stream<Number>(run), x, x, lanes, stride);
  });
}

template <typename Number>
void Triangular::solve_transposed(const MultivectorOf<Number>& multivector,
                                  const kernels::Set& set) const {
  const kernels::Sweeps<Number>& sweeps = set;
  const auto sweep = [&](const std::vector<Run>& runs, Number* x, int lanes) {
    for (auto run = runs.rbegin(); run != runs.rend(); ++run)
      sweeps.solve_transposed(stream<Number>(*run), x, lanes, multivector.stride);
  };
  share_lanes(multivector, [&](Number* x, int lanes) { sweep(top_, x, lanes); });
  parallel_parts(static_cast<int>(subtrees_.size()), [&](int part) {
    sweep(subtrees_[part], multivector.data, width_of(multivector));
  });
}

template void Triangular::solve(const MultivectorOf<double>&, const kernels::Set&) const;
template void Triangular::solve_transposed(const MultivectorOf<double>&, const kernels::Set&) const;
template void Triangular::solve(const MultivectorOf<float>&, const kernels::Set&) const;
template void Triangular::solve_transposed(const MultivectorOf<float>&, const kernels::Set&) const;

}  // namespace sigfem
