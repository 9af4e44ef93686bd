#pragma once

#include <vector>

#include "evolution/solution.h"
#include "evolution/walk.h"

namespace sigfem {

/// Reads the terms of words at points, and sums them into values at times.
class PointCollector {
 public:
  /// `weights` has a row for each time and a column for each term.
  PointCollector(const Words& words, const Matrix& weights, std::vector<Probe> probes);

  const std::vector<Probe>& probes() const { return probes_; }
  void visit(const Block& block, const Share& share);
  /// Takes in the terms, `stride` apart, of one word at one point.
  void add(std::size_t point, int level, std::size_t index, const double* terms,
           std::size_t stride);
  /// Gives every rank the sum of what all have taken in.
  void sum_over(const Communicator& ranks);
  /// Before taking in more, all but one rank must forget that sum.
  void clear();

  /// Both tables, one after the other.
  Vector state() const;
  void restore(const double* state);

  Table values;
  /// For each point and level, the squared norm of each term.
  Table term_squares;

 private:
  Words words_;
  const Matrix& weights_;
  std::vector<Probe> probes_;
};

/// Sums the terms of words into fields at times.
class FieldCollector {
 public:
  /// Keeps the `words`, and the norms of the levels up to `norm_depth`.
  FieldCollector(const std::shared_ptr<const Space>& space, const Words& words, int norm_depth,
                 const Matrix& weights);

  /// The highest level that it takes in.
  int depth() const { return static_cast<int>(fields_[0].norms.size()) - 1; }
  void visit(const Block& block, const Share& share);
  /// Collective over the ranks that shared the words.
  std::vector<Fields> finish(const Communicator& ranks);

 private:
  const Matrix& weights_;
  /// Until `finish`, the norms are squared.
  std::vector<Fields> fields_;
};

}  // namespace sigfem
