#pragma once

#include <functional>
#include <memory>

#include "words/field_collector.h"
#include "words/point_collector.h"
#include "words/sweep.h"

namespace sigfem {

/// This rank's threads, as they take shares of the suffix tree through the steps.
class Walkers {
 public:
  struct Task {
    /// That whose shares are walked.
    Words tree() const {
      return {system.blocks ? int(system.blocks->choices.size()) : words.letters(),
              layout.walked_depth};
    }

    const System& system;
    const Recurrence& recurrence;
    Layout layout;
    /// All that are wanted. Those above the layout's `walked_depth` are split.
    Words words;
    PointCollector& at_points;
    /// May be null.
    FieldCollector* as_fields;
    /// Those that share the words.
    Communicator word_ranks = {};
  };
  /// It is told of each number of words that have been solved for, by one thread at a time.
  using Tally = std::function<void(std::size_t words)>;

  virtual ~Walkers() = default;
  virtual void run(const Share& share, const Tally& tally) = 0;
};

/// Those that the system and the layout ask for. Collective.
std::unique_ptr<Walkers> walkers_for(const Walkers::Task& task);

}  // namespace sigfem
