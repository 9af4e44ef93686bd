#include "problems/sweep.h"

#include <algorithm>
#include <mutex>

#include "suffix_tree/split.h"

namespace sigfem {

// A checkpoint is the collector's state, and then the two numbers of the Progress.
Sweep::Progress Sweep::resume(const std::string& name, PointCollector& at_points) const {
  Journal* journal = context_.observer.journal;
  const std::optional<Vector> saved = journal != nullptr ? journal->recall(name) : std::nullopt;
  const bool fits = saved && saved->size() == at_points.state().size() + 2;
  if (saved && !fits)
    context_.observer.note(
        "  The checkpoint holds other words than this run's, so that is done again");
  if (!fits) return {layout_.walked_depth, 0};
  at_points.restore(saved->data());
  return {static_cast<int>(saved->rbegin()[1]), static_cast<std::size_t>(saved->back())};
}

int Sweep::run(const std::string& name, const Words& words, PointCollector& at_points,
               FieldCollector* as_fields, const Contour& contour) const {
  Progress progress = resume(name, at_points);
  if (as_fields != nullptr && progress.leaves_done > 0) {
    // Fields are large, and their few words are solved again rather than stored.
    const Share share = my_part(Share(Words{words.letters(), as_fields->depth()}));
    Walk(steps_, share, layout_.width).run(seed_, share, [&](const Block& block) {
      as_fields->visit(block, share);
    });
    as_fields = nullptr;
  }
  const Words walked(words.letters(), progress.walked_depth);
  const std::size_t leaves = walked.count(walked.depth());
  if (progress.leaves_done == leaves) return walked.depth();

  std::optional<Split> split;
  if (walked.depth() < words.depth())
    split.emplace(steps_, words, walked.depth(), at_points.probes(), layout_.width, contour,
                  word_ranks(), context_.world.size() == 1 && !layout_.partitioned());
  std::vector<Walk> walks;
  walks.reserve(layout_.walkers);
  for (int k = 0; k < layout_.walkers; ++k)
    walks.emplace_back(steps_, Share(walked), layout_.width);

  // Each round solves its ancestors again and leaves some blocks part empty, so it must be long.
  constexpr double round_seconds = 3;
  const std::size_t full_blocks =
      std::size_t(word_ranks().size()) * layout_.walkers * layout_.width * (split ? 2 : 16);
  const std::size_t round =
      full_blocks * (1 + static_cast<std::size_t>(double(leaves) / double(full_blocks) *
                                                  round_seconds / (layout_.seconds + 1e-3)));
  while (progress.leaves_done < leaves) {
    const std::size_t first = progress.leaves_done,
                      last = leaves - first < round + round / 2 ? leaves : first + round;
    const Share share = my_part({walked, first, last});
    if (!context_.world.is_root()) at_points.clear();
    std::size_t solved = 0;
    std::mutex mutex;
    parallel_parts(layout_.walkers, [&](int walker) {
      const Share own = share.part(walker, layout_.walkers);
      walks[walker].run(seed_, own, [&](const Block& block) {
        const std::lock_guard lock(mutex);
        at_points.visit(block, own);
        if (as_fields != nullptr) as_fields->visit(block, own);
        if (split && block.level == walked.depth()) split->complete(block, at_points, mesh_ranks_);
        solved = std::min(solved + block.lanes.size(), share.work());
        context_.observer.progress(
            (double(first) + double(last - first) * double(solved) / double(share.work())) /
            double(leaves));
      });
    });
    at_points.sum_over(context_.world);
    progress.leaves_done = last;

    if (context_.observer.journal == nullptr || !context_.world.is_root()) continue;
    Vector state = at_points.state();
    state.insert(state.end(), {double(progress.walked_depth), double(progress.leaves_done)});
    context_.observer.journal->keep(name, std::move(state));
  }
  return walked.depth();
}

}  // namespace sigfem
