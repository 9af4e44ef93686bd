#include "words/walkers.h"

#include <mutex>

#include "words/block_system.h"
#include "words/split.h"

namespace sigfem {
namespace {

/// The split of a task, if it has one. The walk from the points takes the adjoint of the steps.
void start_split(std::optional<Split>& split, const Walkers::Task& task,
                 const LeftHalves::Walker& walk) {
  const std::vector<Step>& steps = task.recurrence.steps;
  if (task.layout.walked_depth < task.words.depth())
    split.emplace(steps[0], int(steps.size()), task.words, task.layout.walked_depth, walk,
                  int(task.system.probes.size()), task.recurrence.contour, task.word_ranks,
                  task.word_ranks.size() == 1 && !task.layout.partitioned());
}

std::vector<Step> adjoint_of(std::vector<Step> steps) {
  for (Step& step : steps) step.is_adjoint = true;
  return steps;
}

class DepthFirst : public Walkers {
 public:
  explicit DepthFirst(Task task) : task_(std::move(task)) {
    start_split(split_, task_, [this](const Share& share, LeftHalves& halves) {
      Walk(adjoint_of(task_.recurrence.steps), share, task_.layout.width)
          .run(InitialData{task_.system.probes}, share,
               [&](const Block& block) { halves.store(block); });
    });
    walks_.reserve(task_.layout.walkers);
    for (int k = 0; k < task_.layout.walkers; ++k)
      walks_.emplace_back(task_.recurrence.steps, Share(task_.tree()), task_.layout.width);
  }

  void run(const Share& share, const Tally& tally) override {
    std::mutex mutex;
    parallel_parts(task_.layout.walkers, [&](int walker) {
      const Share own = share.part(walker, task_.layout.walkers);
      walks_[walker].run(task_.recurrence.seed, own, [&](const Block& block) {
        const std::lock_guard lock(mutex);
        task_.at_points.visit(block, own);
        if (task_.as_fields != nullptr) task_.as_fields->visit(block, own);
        if (split_ && block.level == task_.layout.walked_depth)
          split_->complete(block, task_.at_points, task_.system.ranks);
        tally(block.lanes.size());
      });
    });
  }

 private:
  Task task_;
  std::optional<Split> split_;
  std::vector<Walk> walks_;
};

class Wavefronts : public Walkers {
 public:
  explicit Wavefronts(Task task)
      : task_(std::move(task)),
        steps_(task_.recurrence.steps[0], int(task_.recurrence.steps.size())) {
    const Operators& operators = *task_.system.operators;
    if (!operators.adjoint_singles.empty() || !operators.ordered_pairs.empty())
      adjoint_.emplace(adjoint_of(task_.recurrence.steps)[0], steps_.terms);
    start_split(split_, task_,
                [this](const Share& share, LeftHalves& halves) { walk_left(share, halves); });
  }

  void run(const Share& share, const Tally& tally) override {
    const std::size_t parts = Wavefront::parts_of(share), walkers = task_.layout.walkers;
    parallel_parts(task_.layout.walkers, [&](int walker) {
      for (std::size_t part = walker; part < parts; part += walkers) {
        std::optional<Recording> leaves;
        walk(share.part(part, parts), leaves, tally);
        if (split_)
          split_->complete(leaves.value().blocks.back(), task_.at_points, task_.system.ranks);
      }
    });
  }

 private:
  void walk_left(const Share& share, LeftHalves& halves) const {
    for (std::size_t part = 0, parts = Wavefront::parts_of(share); part < parts; ++part) {
      Wavefront front(adjoint_ ? *adjoint_ : steps_, share.part(part, parts));
      Recording all(front, 0, steps_.terms);
      front.run(InitialData{task_.system.probes},
                {[&](int sweep, int first, int end) { all.add(sweep, first, end); }, {}});
      for (const BlockOf<float>& block : all.blocks) halves.store(block);
    }
  }

  /// For a split, the leaves and their suffixes are recorded.
  void walk(const Share& share, std::optional<Recording>& leaves, const Tally& tally) {
    Wavefront front(steps_, share);
    std::optional<FieldCollector::Sums> sums;
    if (split_) leaves.emplace(front, share.words().depth() - 1, steps_.terms);
    if (task_.as_fields != nullptr) sums.emplace(*task_.as_fields, front);
    const auto take_terms = [&](int sweep, int first, int end) {
      if (leaves) leaves->add(sweep, first, end);
      if (sums) sums->add(sweep, first, end);
    };
    const auto take_points = [&](int sweep) {
      const std::lock_guard lock(mutex_);
      task_.at_points.visit(front, sweep);
      const std::size_t sweeps = steps_.terms + share.words().depth(), words = share.work();
      tally(words * (sweep + 1) / sweeps - words * sweep / sweeps);
    };
    front.run(task_.recurrence.seed, {take_terms, take_points});
    const std::lock_guard lock(mutex_);
    if (sums) task_.as_fields->visit(*sums);
  }

  Task task_;
  SingleSteps steps_;
  std::optional<SingleSteps> adjoint_;
  std::optional<Split> split_;
  std::mutex mutex_;
};

/// The root is the empty word of the scalar system, and each leaf is one of its blocks.
class Blocks : public Walkers {
 public:
  explicit Blocks(Task task) : task_(std::move(task)) {}

  void run(const Share& share, const Tally& tally) override {
    const Recurrence& recurrence = task_.recurrence;
    const Share root(Words(1, 0));
    if (share.owns(0, 0))
      Walk(recurrence.steps, root, 1).run(recurrence.seed, root, [&](const Block& block) {
        visit(block, tally);
      });
    task_.word_ranks.together([&] {
      parallel_parts(task_.layout.walkers, [&](int walker) {
        const Share own = share.part(walker, task_.layout.walkers);
        for (std::size_t i = 0; i < own.work(1); ++i) solve(own.first(1) + i, tally);
      });
    });
  }

 private:
  void solve(std::size_t choice, const Tally& tally) {
    const Recurrence& recurrence = task_.recurrence;
    const Development& development = *task_.system.blocks;
    const int nodes = task_.system.unknowns(), terms = int(recurrence.steps.size()),
              lanes = development.entries_of_a_choice();
    const std::vector<Matrix> found =
        BlockSystem(task_.system, development.choices[choice], recurrence.shift)
            .walk(std::get<InitialData>(recurrence.seed), terms, recurrence.steps[0].history);
    Vector storage(std::size_t(terms) * nodes * Block::stride_for(lanes));
    Block entries{{1, {}, nullptr}, storage.data(), nodes, terms};
    for (int lane = 0; lane < lanes; ++lane) entries.lanes.push_back({choice * lanes + lane, 0});
    for (int k = 0; k < terms; ++k)
      for (int node = 0; node < nodes; ++node)
        std::copy_n(found[k][node], lanes, entries.term(k)[node]);
    visit(entries, tally);
  }

  void visit(const Block& block, const Tally& tally) {
    const std::lock_guard lock(mutex_);
    task_.at_points.visit(block, Share(task_.words));
    if (task_.as_fields != nullptr) task_.as_fields->visit(block, Share(task_.words));
    tally(1);
  }

  Task task_;
  std::mutex mutex_;
};

}  // namespace

std::unique_ptr<Walkers> walkers_for(const Walkers::Task& task) {
  if (task.system.blocks) return std::make_unique<Blocks>(task);
  if (task.layout.is_single) return std::make_unique<Wavefronts>(task);
  return std::make_unique<DepthFirst>(task);
}

}  // namespace sigfem
