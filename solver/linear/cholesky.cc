#include "linear/cholesky.h"

#include <cholmod.h>

#include <algorithm>

namespace sigfem {
namespace {

/// CHOLMOD's workspace, and its analysis of one symmetric pattern.
class Cholmod {
 public:
  explicit Cholmod(const Pattern& pattern)
      : starts_(pattern.row_starts.begin(), pattern.row_starts.end()),
        rows_(pattern.columns.begin(), pattern.columns.end()) {
    cholmod_l_start(&common_);
    common_.print = 0;
    common_.nmethods = 1;
    // At low degree most supernodes are tiny, and their BLAS calls repay only a denser factor.
    if (pattern.entries() < 16 * std::size_t(pattern.rows())) common_.supernodal_switch = 130;
    common_.final_ll = 1;
    // Merging supernodes pads them with zeros, which every sweep would pay for.
    std::fill_n(common_.nrelax, 3, 0);
    std::fill_n(common_.zrelax, 3, 0.0);

    matrix_.nrow = matrix_.ncol = pattern.rows();
    matrix_.nzmax = pattern.entries();
    matrix_.p = starts_.data();
    matrix_.i = rows_.data();
    matrix_.stype = -1;
    matrix_.itype = CHOLMOD_LONG;
    matrix_.xtype = CHOLMOD_PATTERN;
    matrix_.dtype = CHOLMOD_DOUBLE;
    matrix_.sorted = matrix_.packed = 1;
  }
  Cholmod(const Cholmod&) = delete;
  Cholmod& operator=(const Cholmod&) = delete;
  ~Cholmod() {
    cholmod_l_free_factor(&factor_, &common_);
    cholmod_l_finish(&common_);
  }

  /// Minimum degree, with the nodes of each stage after those of the stage before.
  std::vector<long> staged_order(std::vector<long> stages) {
    std::vector<long> order(stages.size());
    cholmod_l_camd(&matrix_, nullptr, 0, stages.data(), order.data(), &common_);
    check();
    return order;
  }

  /// One of CHOLMOD's orderings, with each subtree of the elimination tree brought together.
  std::vector<long> order(int ordering, std::vector<long> given = {}) {
    common_.supernodal = CHOLMOD_SIMPLICIAL;
    analyse(ordering, given.empty() ? nullptr : given.data());
    return {indices(factor_->Perm), indices(factor_->Perm) + factor_->n};
  }

  std::vector<Supernode> supernodes() {
    common_.postorder = 0;
    common_.supernodal = CHOLMOD_SUPERNODAL;
    analyse(CHOLMOD_NATURAL, nullptr);
    const long *firsts = indices(factor_->super), *starts = indices(factor_->pi),
               *rows = indices(factor_->s);
    std::vector<Supernode> all;
    all.reserve(factor_->nsuper);
    for (std::size_t s = 0; s < factor_->nsuper; ++s)
      all.push_back(
          {static_cast<int>(firsts[s + 1] - firsts[s]), {rows + starts[s], rows + starts[s + 1]}});
    return all;
  }

  /// The columns of the factor. They hold while this object does.
  std::vector<Triangular::Column> factorise(Vector& values) {
    common_.postorder = 0;
    analyse(CHOLMOD_NATURAL, nullptr);
    matrix_.x = values.data();
    matrix_.xtype = CHOLMOD_REAL;
    cholmod_l_factorize(&matrix_, factor_, &common_);
    check();

    return factor_->is_super != 0 ? supernodal_columns() : simplicial_columns();
  }

 private:
  static const long* indices(const void* array) { return static_cast<const long*>(array); }
  const double* entries() const { return static_cast<const double*>(factor_->x); }

  void analyse(int ordering, long* given) {
    common_.method[0].ordering = ordering;
    cholmod_l_free_factor(&factor_, &common_);
    factor_ = cholmod_l_analyze_p(&matrix_, given, nullptr, 0, &common_);
    check();
  }

  std::vector<Triangular::Column> simplicial_columns() const {
    std::vector<Triangular::Column> columns;
    columns.reserve(factor_->n);
    for (std::size_t j = 0; j < factor_->n; ++j) {
      const long start = indices(factor_->p)[j];
      columns.push_back({indices(factor_->i) + start, entries() + start,
                         static_cast<int>(indices(factor_->nz)[j])});
    }
    return columns;
  }

  std::vector<Triangular::Column> supernodal_columns() const {
    std::vector<Triangular::Column> columns;
    columns.reserve(factor_->n);
    for (std::size_t s = 0; s < factor_->nsuper; ++s) {
      // A supernode is a dense block, stored by columns, over a list of rows.
      const long width = indices(factor_->super)[s + 1] - indices(factor_->super)[s];
      const long height = indices(factor_->pi)[s + 1] - indices(factor_->pi)[s];
      const long* rows = indices(factor_->s) + indices(factor_->pi)[s];
      const double* block = entries() + indices(factor_->px)[s];
      for (long c = 0; c < width; ++c)
        columns.push_back({rows + c, block + c * height + c, static_cast<int>(height - c)});
    }
    return columns;
  }

  void check() const {
    if (common_.status == CHOLMOD_OUT_OF_MEMORY) throw std::bad_alloc();
    if (common_.status != CHOLMOD_OK) throw NotPositiveDefinite();
  }

  std::vector<long> starts_, rows_;
  cholmod_common common_{};
  cholmod_sparse matrix_{};
  cholmod_factor* factor_ = nullptr;
};

}  // namespace

std::vector<int> fill_reducing_order(const Pattern& pattern, bool dissect,
                                     const std::vector<int>& last) {
  if (static_cast<int>(last.size()) == pattern.rows()) return last;
  std::vector<long> stages(pattern.rows());
  for (const int node : last) stages[node] = 1;

  Cholmod cholmod(pattern);
  std::vector<long> order = dissect        ? cholmod.order(CHOLMOD_METIS)
                            : last.empty() ? cholmod.order(CHOLMOD_AMD)
                                           : cholmod.staged_order(stages);
  if (!last.empty()) {
    const auto is_early = [&](long node) { return stages[node] == 0; };
    std::stable_partition(order.begin(), order.end(), is_early);
    // Bringing the subtrees together makes wider panels, but may move some of the last nodes.
    order = cholmod.order(CHOLMOD_GIVEN, order);
    std::stable_partition(order.begin(), order.end(), is_early);
  }
  return {order.begin(), order.end()};
}

std::vector<Supernode> supernodes_of(const Pattern& pattern) {
  return Cholmod(pattern).supernodes();
}

NotPositiveDefinite::NotPositiveDefinite()
    : std::runtime_error(
          "the system matrix is not positive definite in double precision; the mesh may have "
          "cells far thinner than the rest, or a time may be far too long for it") {}

Elimination eliminate(SparseMatrix matrix, int nodes) {
  if (matrix.values.empty()) return {};
  Cholmod cholmod(*matrix.pattern);
  std::vector<Triangular::Column> columns = cholmod.factorise(matrix.values);
  const int rest = static_cast<int>(columns.size()) - nodes;
  Matrix corner(rest, rest);
  for (int j = 0; j < rest; ++j) {
    const Triangular::Column& column = columns[nodes + j];
    for (int k = 0; k < column.size; ++k) corner[j][column.rows[k] - nodes] = column.values[k];
  }
  columns.resize(nodes);
  return {Triangular(columns), rest > 0 ? product(corner.t(), corner.view()) : Matrix()};
}

Cholesky::Cholesky(SparseMatrix matrix, std::vector<int> fixed) : fixed_(std::move(fixed)) {
  matrix.fix(fixed_);
  const int nodes = matrix.pattern->rows();
  factor_ = eliminate(std::move(matrix), nodes).factor;
}

void Cholesky::solve(const Multivector& multivector) const {
  for (const int node : fixed_) std::fill_n(multivector[node], multivector.stride, 0.0);
  factor_.solve(multivector);
  factor_.solve_transposed(multivector);
}

}  // namespace sigfem
