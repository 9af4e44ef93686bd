#pragma once

#include <vector>

#include "system/values.h"
#include "words/wavefront.h"

namespace sigfem {

/// Sums the terms of words into fields at times.
class FieldCollector {
 public:
  /// Keeps the `words`, and the norms of the levels up to `norm_depth`.
  FieldCollector(const System& system, const Words& words, int norm_depth, const Matrix& weights);

  /// The highest level that it takes in.
  int depth() const { return static_cast<int>(fields_[0].norms.size()) - 1; }
  void visit(const Block& block, const Share& share);

  /// The sums of the words of one wavefront, as its terms pass by.
  class Sums {
   public:
    Sums(const FieldCollector& collector, const Wavefront& front);
    /// Several threads may call it, for different nodes.
    void add(int sweep, int first_node, int end_node);

   private:
    friend FieldCollector;
    const Wavefront& front_;
    int depth_;
    /// For each time: by sweep, the weight of each lane; and by node, its sum.
    std::vector<Floats> weights_, sums_;
  };
  void visit(const Sums& sums);

  /// Collective over the ranks that shared the words.
  std::vector<NodalValues> finish(const Communicator& ranks);

 private:
  /// Takes in one word at some nodes, whose values are `stride` apart.
  template <typename Number>
  void take(int time, int level, std::size_t place, int first_node, int nodes, const Number* values,
            int stride);

  const System& system_;
  const Matrix& weights_;
  /// Until `finish`, the norms are squared.
  std::vector<NodalValues> fields_;
};

}  // namespace sigfem
