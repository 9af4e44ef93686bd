#include "sensitivity/terms.h"

#include "support/eigen.h"
#include "support/stop.h"
#include "support/threads.h"
#include "words/block.h"

namespace sigfem {
namespace {

/// So many numbers of each of many words stay in the cache.
constexpr int piece = 1024;

/// Eigen's is vectorised.
double inner(const double* a, const double* b, Eigen::Index size) {
  return Eigen::Map<const Eigen::VectorXd>(a, size).dot(Eigen::Map<const Eigen::VectorXd>(b, size));
}

}  // namespace

void Terms::add(const std::vector<Addition>& additions) {
  const Terms& shape = *additions.at(0).to;
  const int step = 1 + piece / shape.count_;
  parallel_ranges(shape.nodes_, shared_rows, [&](int first, int end) {
    for (; first < end; first += step)
      for (const auto& [to, from, factor] : additions) {
        const Eigen::Index size = Eigen::Index(std::min(step, end - first)) * shape.count_;
        Eigen::Map<Eigen::VectorXd>((*to)[first], size) +=
            factor * Eigen::Map<const Eigen::VectorXd>((*from)[first], size);
      }
  });
}

Matrix Terms::inner_products(const std::vector<const Terms*>& rows,
                             const std::vector<const Terms*>& columns) {
  const auto size = Eigen::Index(rows.at(0)->entries_.size());
  const int parts = thread_count();
  std::vector<Dense> sums(parts,
                          Dense::Zero(Eigen::Index(rows.size()), Eigen::Index(columns.size())));
  parallel_parts(parts, [&](int part) {
    Dense left(rows.size(), piece), right(columns.size(), piece);
    for (Eigen::Index first = size * part / parts, end = size * (part + 1) / parts; first < end;
         first += piece) {
      const Eigen::Index length = std::min<Eigen::Index>(piece, end - first);
      for (const auto& [words, copies] : {std::pair(&rows, &left), {&columns, &right}})
        for (Eigen::Index k = 0; k < copies->rows(); ++k)
          std::copy_n(&(*words)[k]->entries_[first], length, &(*copies)(k, 0));
      sums[part].noalias() += left.leftCols(length) * right.leftCols(length).transpose();
    }
  });
  for (int part = 1; part < parts; ++part) sums[0] += sums[part];
  return to_matrix(sums[0]);
}

void Terms::add(const Probe& probe, const double* weights, double factor) {
  for (const auto& [node, weight] : probe)
    sigfem::add((*this)[node], factor * weight, weights, count_);
}

double Terms::read(const Probe& probe, const double* weights) const {
  double value = 0;
  for (const auto& [node, weight] : probe) value += weight * inner((*this)[node], weights, count_);
  return value;
}

Vector Terms::sum(const double* weights) const {
  Vector nodal(nodes_);
  for (int node = 0; node < nodes_; ++node) nodal[node] = inner((*this)[node], weights, count_);
  return nodal;
}

void Terms::add_product(int first, int terms, const SparseMatrix& matrix, const Terms& other,
                        int source) {
  stop_if_asked();
  Products product;
  product.add({&entries_[first], nodes_, terms, count_},
              {{&matrix, {const_cast<double*>(&other.entries_[source]), nodes_, terms, count_}}});
  parallel_ranges(nodes_, shared_rows, [&](int start, int end) {
    for (; start < end; start += Products::chunk)
      product.compute(start, std::min(Products::chunk, end - start), start);
  });
}

void Terms::correlate(int first, int terms, SparseMatrix& matrix, const Terms& other, int source,
                      double factor) const {
  stop_if_asked();
  const Pattern& pattern = *matrix.pattern;
  parallel_ranges(nodes_, shared_rows, [&](int start, int end) {
    for (int row = start; row < end; ++row)
      for (int k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
        matrix.values[k] +=
            factor * inner((*this)[row] + first, other[pattern.columns[k]] + source, terms);
  });
}

}  // namespace sigfem
