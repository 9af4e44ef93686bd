#pragma once

#include <vector>

#include "algebra/signatures.h"
#include "words/block.h"
#include "words/share.h"

namespace sigfem {

class Wavefront;

/// Reads the terms of words at points, and sums them into values at times.
class PointCollector {
 public:
  /// `weights` has a row for each time and a column for each term.
  PointCollector(const Words& words, const Matrix& weights, std::vector<Probe> probes);

  const std::vector<Probe>& probes() const { return probes_; }
  void visit(const Block& block, const Share& share);
  void visit(const Wavefront& front, int sweep);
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

}  // namespace sigfem
