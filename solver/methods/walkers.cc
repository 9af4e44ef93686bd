#include "methods/walkers.h"

#include <mutex>

#include "words/single_split.h"
#include "words/split.h"

namespace sigfem {
namespace {

class DepthFirst : public Walkers {
 public:
  DepthFirst(Task task, const Contour& contour, const Communicator& word_ranks,
             const Communicator& mesh_ranks, bool is_alone)
      : task_(std::move(task)), mesh_ranks_(mesh_ranks) {
    const Layout& layout = task_.layout;
    if (layout.walked_depth < task_.words.depth())
      split_.emplace(task_.steps, task_.words, layout.walked_depth, task_.at_points.probes(),
                     layout.width, contour, word_ranks, is_alone);
    walks_.reserve(layout.walkers);
    for (int k = 0; k < layout.walkers; ++k)
      walks_.emplace_back(task_.steps, Share(Words{task_.words.letters(), layout.walked_depth}),
                          layout.width);
  }

  void run(const Share& share, const Tally& tally) override {
    std::mutex mutex;
    parallel_parts(task_.layout.walkers, [&](int walker) {
      const Share own = share.part(walker, task_.layout.walkers);
      walks_[walker].run(task_.seed, own, [&](const Block& block) {
        const std::lock_guard lock(mutex);
        task_.at_points.visit(block, own);
        if (task_.as_fields != nullptr) task_.as_fields->visit(block, own);
        if (split_ && block.level == task_.layout.walked_depth)
          split_->complete(block, task_.at_points, mesh_ranks_);
        tally(block.lanes.size());
      });
    });
  }

 private:
  Task task_;
  Communicator mesh_ranks_;
  std::optional<Split> split_;
  std::vector<Walk> walks_;
};

class Wavefronts : public Walkers {
 public:
  explicit Wavefronts(Task task)
      : task_(std::move(task)), steps_(task_.steps[0], static_cast<int>(task_.steps.size())) {
    if (left_depth() < 0) return;
    Step step = task_.steps[0];
    step.is_adjoint = true;
    std::optional<SingleSteps> adjoint;
    if (!step.operators->adjoint_singles.empty() || !step.operators->ordered_pairs.empty())
      adjoint.emplace(step, steps_.terms);
    split_.emplace(adjoint ? *adjoint : steps_, left_depth(), task_.at_points.probes());
  }

  void run(const Share& share, const Tally& tally) override {
    const std::size_t parts = Wavefront::parts_of(share), walkers = task_.layout.walkers;
    parallel_parts(task_.layout.walkers, [&](int walker) {
      for (std::size_t part = walker; part < parts; part += walkers)
        walk(share.part(part, parts), tally);
    });
  }

 private:
  int left_depth() const { return task_.words.depth() - task_.layout.walked_depth - 1; }

  void walk(const Share& share, const Tally& tally) {
    Wavefront front(steps_, share, SingleSplit::levels_beyond(left_depth()));
    std::optional<SingleSplit::Join> join;
    std::optional<FieldCollector::Sums> sums;
    Wavefront::Visitor visit;
    if (split_) {
      join.emplace(*split_, front);
      visit.products = [&](int sweep, int first, const auto& rows) {
        join->add(sweep, first, rows);
      };
    }
    if (task_.as_fields != nullptr) {
      sums.emplace(*task_.as_fields, front);
      visit.terms = [&](int sweep, int first, int end) { sums->add(sweep, first, end); };
    }
    visit.swept = [&](int sweep) {
      const std::lock_guard lock(mutex_);
      task_.at_points.visit(front, sweep);
      const std::size_t sweeps = steps_.terms + share.words().depth(), words = share.work();
      tally(words * (sweep + 1) / sweeps - words * sweep / sweeps);
    };
    front.run(task_.seed, visit);
    const std::lock_guard lock(mutex_);
    if (join) join->hand_over(task_.words, task_.at_points);
    if (sums) task_.as_fields->visit(*sums);
  }

  Task task_;
  SingleSteps steps_;
  std::optional<SingleSplit> split_;
  std::mutex mutex_;
};

}  // namespace

std::unique_ptr<Walkers> walk_depth_first(const Walkers::Task& task, const Contour& contour,
                                          const Communicator& word_ranks,
                                          const Communicator& mesh_ranks, bool is_alone) {
  return std::make_unique<DepthFirst>(task, contour, word_ranks, mesh_ranks, is_alone);
}

std::unique_ptr<Walkers> walk_in_wavefronts(const Walkers::Task& task) {
  return std::make_unique<Wavefronts>(task);
}

}  // namespace sigfem
