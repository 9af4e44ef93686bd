#include "linear/cholesky.h"

#include <cholmod.h>

#include <algorithm>
#include <stdexcept>

namespace sigfem {
namespace {

/// CHOLMOD's workspace, and its analysis of one symmetric pattern.
class Cholmod {
 public:
  Cholmod(const Pattern& pattern, int ordering)
      : starts_(pattern.row_starts.begin(), pattern.row_starts.end()),
        rows_(pattern.columns.begin(), pattern.columns.end()) {
    cholmod_l_start(&common_);
    common_.print = 0;
    common_.nmethods = 1;
    common_.method[0].ordering = ordering;
    const bool as_given = ordering == CHOLMOD_NATURAL;
    common_.postorder = as_given ? 0 : 1;
    common_.supernodal = as_given ? CHOLMOD_AUTO : CHOLMOD_SIMPLICIAL;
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
    factor_ = cholmod_l_analyze(&matrix_, &common_);
  }
  Cholmod(const Cholmod&) = delete;
  Cholmod& operator=(const Cholmod&) = delete;
  ~Cholmod() {
    cholmod_l_free_factor(&factor_, &common_);
    cholmod_l_finish(&common_);
  }

  std::vector<int> order() const {
    check();
    const long* permutation = indices(factor_->Perm);
    return {permutation, permutation + factor_->n};
  }

  /// The columns of the factor. They hold while this object does.
  std::vector<Triangular::Column> factorise(Vector& values) {
    check();
    matrix_.x = values.data();
    matrix_.xtype = CHOLMOD_REAL;
    cholmod_l_factorize(&matrix_, factor_, &common_);
    check();

    return factor_->is_super != 0 ? supernodal_columns() : simplicial_columns();
  }

 private:
  static const long* indices(const void* array) { return static_cast<const long*>(array); }
  const double* entries() const { return static_cast<const double*>(factor_->x); }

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
    if (common_.status != CHOLMOD_OK)
      throw std::runtime_error(
          "the system matrix is not positive definite in double precision; the mesh may have "
          "cells far thinner than the rest, or a time may be far too long for it");
  }

  std::vector<long> starts_, rows_;
  cholmod_common common_{};
  cholmod_sparse matrix_{};
  cholmod_factor* factor_ = nullptr;
};

}  // namespace

std::vector<int> fill_reducing_order(const Pattern& pattern, bool dissect) {
  return Cholmod(pattern, dissect ? CHOLMOD_METIS : CHOLMOD_AMD).order();
}

Cholesky::Cholesky(SparseMatrix matrix, std::vector<int> fixed) : fixed_(std::move(fixed)) {
  matrix.fix(fixed_);
  factor_ = Triangular(Cholmod(*matrix.pattern, CHOLMOD_NATURAL).factorise(matrix.values));
}

void Cholesky::solve(const Plane& plane) const {
  for (const int node : fixed_) std::fill_n(plane[node], plane.stride, 0.0);
  factor_.solve(plane);
  factor_.solve_transposed(plane);
}

}  // namespace sigfem
