#include "words/split.h"

#include <algorithm>

#include "linear/blas.h"

namespace sigfem {
namespace {

using kernels::bundle;

/// The most words in a block of the right halves and in its parent.
std::size_t right_words(const Words& words, int right_depth, int width) {
  const Share all(Words{words.letters(), right_depth});
  return all.widest_block(right_depth, width) + all.widest_block(right_depth - 1, width);
}

}  // namespace

Split::Split(const std::vector<Step>& steps, const Words& words, int right_depth,
             const std::vector<Probe>& points, int width, const Contour& contour,
             const Communicator& word_ranks, bool is_alone)
    : operators_(*steps[0].operators),
      words_(words),
      terms_(static_cast<int>(steps.size())),
      bundles_(contour.bundles()),
      evaluation_(contour.evaluation(terms_)),
      interpolation_(contour.interpolation(terms_)),
      right_(right_words(words, right_depth, width) * bundle * operators_.mass.pattern->rows()) {
  const auto walk = [=, &steps, &points] {
    left_.emplace(steps, Words(words.letters(), words.depth() - right_depth - 1), points, width,
                  contour, word_ranks);
  };
  if (is_alone)
    walking_.emplace(walk);
  else
    walk();
}

double Split::storage(const Words& words, int right_depth, std::size_t points, double nodes,
                      int terms, int contour_size, int width) {
  const Words left(words.letters(), words.depth() - right_depth - 1);
  // With one thread, the walks from the points are over before the other begins.
  const double left_walk = Walk::storage(Share(left, points), terms, width),
               right_walk = Walk::storage(Share(Words{words.letters(), right_depth}), terms, width);
  const double halves = double(left.size()) * double(points),
               right = double(right_words(words, right_depth, width)) * bundle,
               sums = halves * words.letters() * width * (terms + 3 * bundle);
  return nodes *
             (halves * contour_size +
              (thread_count() > 1 ? right + left_walk : std::max(right, left_walk - right_walk))) +
         sums;
}

Halves Split::right_halves(const Block& block, int q) {
  const Bundles words{right_.data(), block.nodes, static_cast<int>(block.lanes.size())},
      suffixes{words.multivector(1).data, block.nodes,
               static_cast<int>(block.parent->lanes.size())};
  parallel_ranges(block.nodes, shared_rows, [&](int first, int end) {
    for (const auto& [holder, all] : {std::pair(&block, words), {block.parent, suffixes}})
      holder->transform(evaluation_[q * terms_], 1, first,
                        {all.multivector(0)[first], end - first, all.words});
  });
  return {words.multivector(0), suffixes.multivector(0), block.segments(words_.letters(), true)};
}

void Split::complete(const Block& block, PointCollector& collector,
                     const Communicator& mesh_ranks) {
  if (walking_) walking_->wait();
  const LeftHalves& halves = left_.value();
  const int letters = words_.letters(), lefts = halves.size(),
            rights = static_cast<int>(block.lanes.size());
  const bool load_left = lefts < rights;
  Matrix terms(letters * lefts * rights, terms_);
  for (int q = 0; q < bundles_; ++q) {
    const Halves left = halves.bundle_of_all(q), right = right_halves(block, q);
    const Matrix values =
        load_left ? join(operators_, left, right, true) : join(operators_, right, left);
    multiply({values[0], std::size_t(terms.rows()), bundle, bundle},
             MatrixView{interpolation_[q * terms_], std::size_t(terms_), bundle, bundle}.t(),
             terms[0], terms_, load_left ? -1 : 1, 1);
  }
  mesh_ranks.sum(terms.entries());
  if (!mesh_ranks.is_root()) return;

  std::vector<std::size_t> endings;
  for (const Block::Lane& lane : block.lanes)
    endings.push_back(words_.reversed(block.level, lane.place));
  for (int half = 0; half < lefts; ++half) {
    const auto [point, level, index] = halves.at(half);
    for (int a = 0; a < letters; ++a) {
      const std::size_t beginning = (index * letters + a) * words_.count(block.level);
      for (int lane = 0; lane < rights; ++lane) {
        double* word = terms[load_left ? (a * rights + lane) * lefts + half
                                       : (a * lefts + half) * rights + lane];
        if (level % 2 != 0) std::transform(word, word + terms_, word, std::negate<>());
        collector.add(point, level + 1 + block.level, beginning + endings[lane], word, 1);
      }
    }
  }
}

}  // namespace sigfem
