#pragma once

#include <vector>

#include "fem/fields.h"
#include "suffix_tree/block.h"
#include "suffix_tree/share.h"

namespace sigfem {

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
