#pragma once

#include <functional>
#include <memory>

#include "methods/field_collector.h"
#include "planning/layout.h"
#include "words/contour.h"
#include "words/point_collector.h"

namespace sigfem {

/// This rank's threads, as they take shares of the suffix tree through the steps.
class Walkers {
 public:
  struct Task {
    const std::vector<Step>& steps;
    const Seed& seed;
    const Layout& layout;
    /// All that are wanted. Those above the layout's `walked_depth` are split.
    Words words;
    PointCollector& at_points;
    /// May be null.
    FieldCollector* as_fields;
  };
  /// It is told of each number of words that have been solved for, by one thread at a time.
  using Tally = std::function<void(std::size_t words)>;

  virtual ~Walkers() = default;
  virtual void run(const Share& share, const Tally& tally) = 0;
};

/// With a Walk and a Split, whose contour and ranks these are. Collective.
std::unique_ptr<Walkers> walk_depth_first(const Walkers::Task& task, const Contour& contour,
                                          const Communicator& word_ranks,
                                          const Communicator& mesh_ranks, bool is_alone);

/// With a Wavefront and a SingleSplit.
std::unique_ptr<Walkers> walk_in_wavefronts(const Walkers::Task& task);

}  // namespace sigfem
