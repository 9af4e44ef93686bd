#pragma once

#include <string>

#include "methods/field_collector.h"
#include "planning/layout.h"
#include "words/contour.h"
#include "words/point_collector.h"
#include "words/walk.h"

namespace sigfem {

/// Takes all the words of a pass through its steps: shares them among the ranks, splits the deep
/// ones, and goes in rounds, after each of which the values at the points are checkpointed.
///
/// A round is a range of leaves of the suffix tree, so any number of ranks can carry on from it.
class Sweep {
 public:
  Sweep(const std::vector<Step>& steps, const Seed& seed, const Layout& layout,
        const Context& context, const Communicator& mesh_ranks)
      : steps_(steps), seed_(seed), layout_(layout), context_(context), mesh_ranks_(mesh_ranks) {}

  Communicator word_ranks() const {
    return layout_.partitioned() ? Communicator() : context_.world;
  }

  /// `name` is the pass's in the journal, and `contour` that of Split. There may be no `as_fields`.
  /// Returns the highest level that was solved for.
  int run(const std::string& name, const Words& words, PointCollector& at_points,
          FieldCollector* as_fields, const Contour& contour) const;

 private:
  struct Progress {
    int walked_depth;
    std::size_t leaves_done;
  };

  Progress resume(const std::string& name, PointCollector& at_points) const;
  Share my_part(const Share& share) const {
    return share.part(word_ranks().rank(), word_ranks().size());
  }

  const std::vector<Step>& steps_;
  const Seed& seed_;
  const Layout& layout_;
  const Context& context_;
  Communicator mesh_ranks_;
};

}  // namespace sigfem
