#include "methods/sweep.h"

#include <algorithm>
#include <utility>

#include "methods/walkers.h"

namespace sigfem {

// A checkpoint is the collector's state, the two numbers of the Progress and, if it was found in
// single precision, one more. That is of no use to a pass whose errors do not allow for it.
Sweep::Progress Sweep::resume(const std::string& name, PointCollector& at_points) const {
  Journal* journal = context_.observer.journal;
  const std::optional<Vector> saved = journal != nullptr ? journal->recall(name) : std::nullopt;
  if (!saved) return {layout_.walked_depth, 0};
  const std::size_t size = at_points.state().size();
  if (saved->size() != size + 2 && !(layout_.is_single && saved->size() == size + 3)) {
    context_.observer.note(
        "  The checkpoint holds other words than this run's, so that is done again");
    return {layout_.walked_depth, 0};
  }
  at_points.restore(saved->data());
  return {static_cast<int>((*saved)[size]), static_cast<std::size_t>((*saved)[size + 1])};
}

int Sweep::run(const std::string& name, const Words& words, PointCollector& at_points,
               FieldCollector* as_fields, const Contour& contour) const {
  Progress progress = resume(name, at_points);
  const auto walkers_for = [&](const Walkers::Task& task) {
    return task.layout.is_single
               ? walk_in_wavefronts(task)
               : walk_depth_first(task, contour, word_ranks(), mesh_ranks_,
                                  context_.world.size() == 1 && !layout_.partitioned());
  };
  Layout layout = layout_;
  if (as_fields != nullptr && progress.leaves_done > 0) {
    // Fields are large, and their few words are solved again rather than stored.
    layout.walked_depth = as_fields->depth();
    const Words few(words.letters(), layout.walked_depth);
    const Matrix no_times(0, static_cast<int>(steps_.size()));
    PointCollector nowhere(few, no_times, {});
    walkers_for({steps_, seed_, layout, few, nowhere, std::exchange(as_fields, nullptr)})
        ->run(my_part(Share(few)), [](std::size_t) {});
  }
  layout.walked_depth = progress.walked_depth;
  const Words walked(words.letters(), layout.walked_depth);
  const std::size_t leaves = walked.count(walked.depth());
  if (progress.leaves_done == leaves) return walked.depth();
  // A wavefront has no room for the left halves of an earlier split.
  layout.is_single = layout_.is_single && walked.depth() >= layout_.walked_depth;
  const std::unique_ptr<Walkers> walkers =
      walkers_for({steps_, seed_, layout, words, at_points, as_fields});

  // Each round solves its ancestors again and leaves some blocks part empty, so it must be long.
  constexpr double round_seconds = 3;
  const std::size_t full_blocks = std::size_t(word_ranks().size()) * layout_.walkers *
                                  layout_.width * (walked.depth() < words.depth() ? 2 : 16);
  const std::size_t round =
      full_blocks * (1 + static_cast<std::size_t>(double(leaves) / double(full_blocks) *
                                                  round_seconds / (layout_.seconds + 1e-3)));
  while (progress.leaves_done < leaves) {
    const std::size_t first = progress.leaves_done,
                      last = leaves - first < round + round / 2 ? leaves : first + round;
    const Share share = my_part({walked, first, last});
    if (!context_.world.is_root()) at_points.clear();
    std::size_t solved = 0;
    walkers->run(share, [&](std::size_t count) {
      solved = std::min(solved + count, share.work());
      context_.observer.progress(
          (double(first) + double(last - first) * double(solved) / double(share.work())) /
          double(leaves));
    });
    at_points.sum_over(context_.world);
    progress.leaves_done = last;

    if (context_.observer.journal == nullptr || !context_.world.is_root()) continue;
    Vector state = at_points.state();
    state.insert(state.end(), {double(progress.walked_depth), double(progress.leaves_done)});
    if (layout_.is_single) state.push_back(1);
    context_.observer.journal->keep(name, std::move(state));
  }
  return walked.depth();
}

}  // namespace sigfem
