#include "linear/lu.h"

#include <umfpack.h>

#include <algorithm>
#include <array>
#include <cmath>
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

/// UMFPACK's own factors. It takes our rows for columns, and so factors the transpose.
class Umfpack {
 public:
  explicit Umfpack(const SparseMatrix& matrix) {
    if (!all_finite(matrix.values)) return;
    const Pattern& pattern = *matrix.pattern;
    const std::vector<long> starts(pattern.row_starts.begin(), pattern.row_starts.end());
    const std::vector<long> columns(pattern.columns.begin(), pattern.columns.end());
    umfpack_dl_defaults(control_.data());
    control_[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
    control_[UMFPACK_ORDERING] = UMFPACK_ORDERING_NONE;
    control_[UMFPACK_SCALE] = UMFPACK_SCALE_NONE;
    control_[UMFPACK_SINGLETONS] = 0;
    control_[UMFPACK_IRSTEP] = 0;

    Owned<umfpack_dl_free_symbolic> symbolic;
    check(umfpack_dl_symbolic(pattern.rows(), pattern.rows(), starts.data(), columns.data(),
                              matrix.values.data(), &symbolic.object, control_.data(), nullptr));
    const long status =
        umfpack_dl_numeric(starts.data(), columns.data(), matrix.values.data(), symbolic.object,
                           &numeric_.object, control_.data(), nullptr);
    check(status);
    singular_ = status == UMFPACK_WARNING_singular_matrix;
  }

  bool is_singular() const { return singular_; }
  void* numeric() const { return numeric_.object; }

  Vector solve(const Vector& load) const {
    Vector solution(load.size(), std::nan(""));
    if (!singular_)
      check(umfpack_dl_solve(UMFPACK_At, nullptr, nullptr, nullptr, solution.data(), load.data(),
                             numeric_.object, control_.data(), nullptr));
    return solution;
  }

 private:
  std::array<double, UMFPACK_CONTROL> control_{};
  Owned<umfpack_dl_free_numeric> numeric_;
  bool singular_ = true;
};

/// Moves row from[i] of the multivector to row to[i]; a null order is the identity.
void permute(const Multivector& multivector, const long* from, const long* to) {
  std::vector<std::pair<long, Vector>> moved;  // few, since most pivots are on the diagonal
  for (long i = 0; i < multivector.nodes; ++i) {
    const long source = from != nullptr ? from[i] : i, target = to != nullptr ? to[i] : i;
    if (source != target)
      moved.emplace_back(target,
                         Vector(multivector[source], multivector[source] + multivector.stride));
  }
  for (const auto& [target, row] : moved) std::copy(row.begin(), row.end(), multivector[target]);
}

}  // namespace

std::vector<Vector> solve_once(const SparseMatrix& matrix, const std::vector<Vector>& loads) {
  const Umfpack factors(matrix);
  std::vector<Vector> solutions;
  solutions.reserve(loads.size());
  for (const Vector& load : loads) solutions.push_back(factors.solve(load));
  return solutions;
}

Lu::Lu(SparseMatrix matrix, std::vector<int> fixed) : fixed_(std::move(fixed)) {
  matrix.fix(fixed_);
  factorise(matrix, Multifrontal(matrix.pattern));
}

std::vector<Lu> Lu::of_each(const std::vector<const SparseMatrix*>& matrices,
                            const Multifrontal& method, const Communicator& ranks) {
  const int count = static_cast<int>(matrices.size());
  std::vector<Lu> all(count, Lu());
  ranks.together([&] {
    for (int k = ranks.rank(); k < count; k += ranks.size()) all[k].factorise(*matrices[k], method);
  });
  for (int k = 0; k < count; ++k) {
    const int source = k % ranks.size();
    ranks.broadcast(all[k].row_order_, source);
    ranks.broadcast(all[k].column_order_, source);
    all[k].lower_.broadcast(ranks, source);
    all[k].upper_transposed_.broadcast(ranks, source);
  }
  return all;
}

void Lu::factorise(const SparseMatrix& matrix, const Multifrontal& method) {
  if (std::optional<Multifrontal::Factors> plain = method.factorise(matrix)) {
    lower_ = std::move(plain->lower);
    upper_transposed_ = std::move(plain->upper_transposed);
    row_order_.resize(matrix.pattern->rows());
    std::iota(row_order_.begin(), row_order_.end(), 0);
    column_order_ = row_order_;
    return;
  }
  const Umfpack factors(matrix);
  if (factors.is_singular()) return;
  long size = 0, l_entries = 0, u_entries = 0, diagonal_entries = 0;
  check(umfpack_dl_get_lunz(&l_entries, &u_entries, &size, &size, &diagonal_entries,
                            factors.numeric()));
  Rows l(size, l_entries), u_transposed(size, u_entries);
  row_order_.resize(size);
  column_order_.resize(size);
  check(umfpack_dl_get_numeric(l.starts.data(), l.columns.data(), l.values.data(),
                               u_transposed.starts.data(), u_transposed.columns.data(),
                               u_transposed.values.data(), column_order_.data(), row_order_.data(),
                               nullptr, nullptr, nullptr, factors.numeric()));
  lower_ = u_transposed.packed();
  upper_transposed_ = l.packed();
}

void Lu::solve(const Multivector& multivector) const {
  sweep(multivector, row_order_, lower_, upper_transposed_, column_order_);
}

void Lu::solve_transposed(const Multivector& multivector) const {
  sweep(multivector, column_order_, upper_transposed_, lower_, row_order_);
}

void Lu::sweep(const Multivector& multivector, const std::vector<long>& load_order,
               const Triangular& first, const Triangular& second,
               const std::vector<long>& solution_order) const {
  if (row_order_.empty()) {
    std::fill_n(multivector.data, multivector.size(), std::nan(""));
    return;
  }
  for (const int node : fixed_) std::fill_n(multivector[node], multivector.stride, 0.0);
  permute(multivector, load_order.data(), nullptr);
  first.solve(multivector);
  second.solve_transposed(multivector);
  permute(multivector, nullptr, solution_order.data());
}

}  // namespace sigfem
