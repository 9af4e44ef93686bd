#pragma once

#include "sensitivity/variation.h"
#include "words/block_system.h"

namespace sigfem {

/// One column of the development for one choice of matrices, as a system that has the empty word
/// alone. Each probe of the scalar system becomes one for each real entry of the column.
class BlockColumn {
 public:
  /// The scalar system must outlive it.
  BlockColumn(const System& scalar, std::size_t choice, int column,
              std::shared_ptr<const Operators> blocks);

  int width() const { return 2 * scalar_.blocks->size; }

  /// Where one of those entries stands among the development's columns.
  std::size_t position_of(int entry) const;

  Variation from_scalar(const Variation& change) const;

  /// The transpose of that.
  void add_to_scalar(const Variation& gradient, Variation& by_scalar) const;

  System system;

 private:
  Probe at_entry(Probe scalar, int entry) const;

  const System& scalar_;
  std::size_t choice_;
  int column_;
};

}  // namespace sigfem
