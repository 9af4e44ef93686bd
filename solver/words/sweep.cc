#include "words/sweep.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "words/walkers.h"

namespace sigfem {
namespace {

struct Progress {
  int walked_depth;
  std::size_t leaves_done;
};

// A checkpoint is the collector's state, the two numbers of the Progress and, if it was found in
// single precision, one more. That is of no use to a pass whose errors do not allow for it.
Progress resume(const std::string& name, const Layout& layout, Observer& observer,
                PointCollector& at_points) {
  Journal* journal = observer.journal;
  const std::optional<Vector> saved = journal != nullptr ? journal->recall(name) : std::nullopt;
  if (!saved) return {layout.walked_depth, 0};
  const std::size_t size = at_points.state().size();
  if (saved->size() != size + 2 && !(layout.is_single && saved->size() == size + 3)) {
    observer.note("  The checkpoint holds other words than this run's, so that is done again");
    return {layout.walked_depth, 0};
  }
  at_points.restore(saved->data());
  return {static_cast<int>((*saved)[size]), static_cast<std::size_t>((*saved)[size + 1])};
}

Share part_of(const Share& share, const Communicator& ranks) {
  return share.part(ranks.rank(), ranks.size());
}

/// Returns the highest level that was solved for.
int run_in_rounds(Walkers::Task task, const Context& context, const std::string& name) {
  PointCollector& at_points = task.at_points;
  Layout& layout = task.layout;
  const Words words = task.words;
  Progress progress = resume(name, layout, context.observer, at_points);
  if (task.as_fields != nullptr && progress.leaves_done > 0) {
    // Fields are large, and their few words are solved again rather than stored.
    const Words few(words.letters(), task.as_fields->depth());
    const Matrix no_times(0, task.recurrence.weights.columns());
    PointCollector nowhere(few, no_times, {});
    Walkers::Task again{task.system,    task.recurrence,
                        layout,         few,
                        nowhere,        std::exchange(task.as_fields, nullptr),
                        task.word_ranks};
    again.layout.walked_depth = few.depth();
    walkers_for(again)->run(part_of(Share(again.tree()), task.word_ranks), [](std::size_t) {});
  }

  layout.walked_depth = progress.walked_depth;
  const Words walked = task.tree();
  const std::size_t leaves = walked.count(walked.depth());
  if (progress.leaves_done == leaves) return walked.depth();
  const std::unique_ptr<Walkers> walkers = walkers_for(task);

  // Each round solves its ancestors again and leaves some blocks part empty, so it must be long.
  constexpr double round_seconds = 3;
  const std::size_t full_blocks = std::size_t(task.word_ranks.size()) * layout.walkers *
                                  layout.width * (walked.depth() < words.depth() ? 2 : 16);
  const std::size_t round =
      full_blocks * (1 + static_cast<std::size_t>(double(leaves) / double(full_blocks) *
                                                  round_seconds / (layout.seconds + 1e-3)));
  while (progress.leaves_done < leaves) {
    const std::size_t first = progress.leaves_done,
                      last = leaves - first < round + round / 2 ? leaves : first + round;
    const Share share = part_of({walked, first, last}, task.word_ranks);
    if (!context.world.is_root()) at_points.clear();
    std::size_t solved = 0;
    walkers->run(share, [&](std::size_t count) {
      solved = std::min(solved + count, share.work());
      context.observer.progress(
          (double(first) + double(last - first) * double(solved) / double(share.work())) /
          double(leaves));
    });
    at_points.sum_over(context.world);
    progress.leaves_done = last;

    if (context.observer.journal == nullptr || !context.world.is_root()) continue;
    Vector state = at_points.state();
    state.insert(state.end(), {double(progress.walked_depth), double(progress.leaves_done)});
    if (layout.is_single) state.push_back(1);
    context.observer.journal->keep(name, std::move(state));
  }
  return walked.depth();
}

}  // namespace

WordSums sweep(const System& system, const Words& words, const Recurrence& recurrence,
               const Layout& layout, const Context& context, const std::string& name) {
  const Matrix& weights = recurrence.weights;
  PointCollector at_points(words, weights, system.probes);
  std::optional<FieldCollector> as_fields;
  if (layout.field_depth >= 0)
    as_fields.emplace(system, Words(words.letters(), layout.field_depth),
                      context.options.all_norms ? words.depth() : layout.field_depth, weights);
  const Communicator word_ranks = layout.partitioned() ? Communicator() : context.world;

  WordSums sums;
  timed(context.observer, "words", [&] {
    sums.record.walked_depth = run_in_rounds({system, recurrence, layout, words, at_points,
                                              as_fields ? &*as_fields : nullptr, word_ranks},
                                             context, name);
    if (as_fields) sums.fields = as_fields->finish(word_ranks);
  });
  sums.record.terms = static_cast<int>(recurrence.steps.size());
  sums.record.most_iterations = recurrence.steps.back().solver->most_iterations();
  sums.values = std::move(at_points.values);
  sums.errors = Table(weights.rows(), system.probes.size(), words.depth() + 1);
  sums.term_norms = std::move(at_points.term_squares);
  for (double& entry : sums.term_norms.values()) entry = std::sqrt(entry);
  return sums;
}

}  // namespace sigfem
