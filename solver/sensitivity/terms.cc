#include "sensitivity/terms.h"

#include "support/eigen.h"
#include "support/stop.h"
#include "support/threads.h"
#include "words/block.h"

namespace sigfem {
namespace {

/// Eigen's is vectorised.
double inner(const double* a, const double* b, Eigen::Index size) {
  return Eigen::Map<const Eigen::VectorXd>(a, size).dot(Eigen::Map<const Eigen::VectorXd>(b, size));
}

}  // namespace

void Terms::add(double factor, const Terms& other) {
  parallel_ranges(nodes_, shared_rows, [&](int first, int end) {
    sigfem::add((*this)[first], factor, other[first], (end - first) * count_);
  });
}

double Terms::dot(const Terms& other) const {
  return inner(entries_.data(), other.entries_.data(), Eigen::Index(entries_.size()));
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
