#include "linear/lu.h"

#include <umfpack.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <numeric>
#include <stdexcept>

namespace sigfem {
namespace {

void check(long status) {
  if (status == UMFPACK_ERROR_out_of_memory) throw std::bad_alloc();
  if (status < 0) throw std::runtime_error("UMFPACK failed with status " + std::to_string(status));
}

/// A lower triangular matrix by rows, as UMFPACK gives both of its factors.
struct Rows {
  Rows(long size, long entries) : starts(size + 1), columns(entries), values(entries) {}

  Triangular packed() const {
    const long size = static_cast<long>(starts.size()) - 1;
    std::vector<long> ends(size + 1), rows(columns.size());
    Vector entries(columns.size());
    for (long k = 0; k < starts[size]; ++k) ++ends[columns[k] + 1];
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
    std::vector<Triangular::Column> by_column;
    for (long c = 0; c < size; ++c)
      by_column.push_back(
          {&rows[ends[c]], &entries[ends[c]], static_cast<int>(ends[c + 1] - ends[c])});
    for (long row = 0; row < size; ++row)
      for (long k = starts[row]; k < starts[row + 1]; ++k) {
        const long place = ends[columns[k]]++;
        rows[place] = row;
        entries[place] = values[k];
      }
    return Triangular(by_column);
  }

  std::vector<long> starts, columns;
  Vector values;
};

template <void (*Free)(void**)>
struct Owned {
  Owned() = default;
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() { Free(&object); }
  void* object = nullptr;
};

/// Moves row from[i] of the plane to row to[i]; a null order is the identity.
void permute(const Plane& plane, const long* from, const long* to) {
  std::vector<std::pair<long, Vector>> moved;  // few, since most pivots are on the diagonal
  for (long i = 0; i < plane.nodes; ++i) {
    const long source = from != nullptr ? from[i] : i, target = to != nullptr ? to[i] : i;
    if (source != target)
      moved.emplace_back(target, Vector(plane[source], plane[source] + plane.stride));
  }
  for (const auto& [target, row] : moved) std::copy(row.begin(), row.end(), plane[target]);
}

}  // namespace

Lu::Lu(const SparseMatrix& matrix) : singular_(!all_finite(matrix.values)) {
  if (singular_) return;
  const Pattern& pattern = *matrix.pattern;
  const std::vector<long> starts(pattern.row_starts.begin(), pattern.row_starts.end());
  const std::vector<long> columns(pattern.columns.begin(), pattern.columns.end());
  long size = pattern.rows();

  std::array<double, UMFPACK_CONTROL> control{};
  umfpack_dl_defaults(control.data());
  control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
  control[UMFPACK_ORDERING] = UMFPACK_ORDERING_NONE;
  control[UMFPACK_SCALE] = UMFPACK_SCALE_NONE;
  control[UMFPACK_SINGLETONS] = 0;
  // UMFPACK takes our rows for columns, and so factors the transpose.
  Owned<umfpack_dl_free_symbolic> symbolic;
  Owned<umfpack_dl_free_numeric> numeric;
  check(umfpack_dl_symbolic(size, size, starts.data(), columns.data(), matrix.values.data(),
                            &symbolic.object, control.data(), nullptr));
  const long status = umfpack_dl_numeric(starts.data(), columns.data(), matrix.values.data(),
                                         symbolic.object, &numeric.object, control.data(), nullptr);
  check(status);
  singular_ = status == UMFPACK_WARNING_singular_matrix;
  if (singular_) return;

  long l_entries = 0, u_entries = 0, diagonal_entries = 0;
  check(
      umfpack_dl_get_lunz(&l_entries, &u_entries, &size, &size, &diagonal_entries, numeric.object));
  Rows l(size, l_entries), u_transposed(size, u_entries);
  row_order_.resize(size);
  column_order_.resize(size);
  check(umfpack_dl_get_numeric(l.starts.data(), l.columns.data(), l.values.data(),
                               u_transposed.starts.data(), u_transposed.columns.data(),
                               u_transposed.values.data(), column_order_.data(), row_order_.data(),
                               nullptr, nullptr, nullptr, numeric.object));
  lower_ = u_transposed.packed();
  upper_transposed_ = l.packed();
}

void Lu::solve(const Plane& plane) const {
  if (singular_) {
    std::fill_n(plane.data, plane.size(), std::nan(""));
    return;
  }
  permute(plane, row_order_.data(), nullptr);
  lower_.solve(plane);
  upper_transposed_.solve_transposed(plane);
  permute(plane, nullptr, column_order_.data());
}

Vector Lu::solve(Vector load) const {
  solve({load.data(), static_cast<int>(load.size()), 1, 1});
  return load;
}

}  // namespace sigfem
