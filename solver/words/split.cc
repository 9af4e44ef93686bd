#include "words/split.h"

#include <algorithm>
#include <numeric>

#include "linear/blas.h"

namespace sigfem {

using kernels::bundle;

Split::Split(const Step& step, int terms, const Words& words, int right_depth,
             const LeftHalves::Walker& walk, int points, const Contour& contour,
             const Communicator& word_ranks, bool is_alone)
    : operators_(*step.operators),
      words_(words),
      terms_(terms),
      bundles_(contour.bundles()),
      evaluation_(contour.evaluation(terms_)),
      interpolation_(contour.interpolation(terms_)) {
  const auto walk_left = [=] {
    left_.emplace(walk, Words(words.letters(), words.depth() - right_depth - 1), points,
                  operators_.mass.pattern->rows(), evaluation_, bundles_, word_ranks);
  };
  if (is_alone)
    walking_.emplace(walk_left);
  else
    walk_left();
}

double Split::storage(const Words& lefts, double points, double rights, double nodes, int terms,
                      int contour_size) {
  const double halves = double(lefts.size()) * points;
  return nodes * (halves * contour_size + rights * bundle) +
         halves * lefts.letters() * rights * (terms + 3 * bundle);
}

template <typename Number>
void Split::complete(const BlockOf<Number>& block, PointCollector& collector,
                     const Communicator& mesh_ranks) {
  const int count = int(block.lanes.size()), suffix_count = int(block.suffixes->lanes.size());
  if (const std::size_t size = std::size_t(count + suffix_count) * bundle * block.nodes;
      right_.size() < size) {
    right_ = AlignedArray();
    right_ = AlignedArray(size);
  }
  const Bundles words{right_.data(), block.nodes, count},
      suffixes{words.multivector(1).data, block.nodes, suffix_count};
  const auto right = [&](int q) -> Halves {
    parallel_ranges(block.nodes, shared_rows, [&](int first, int end) {
      for (const auto& [holder, all] : {std::pair(&block, words), {block.parent(), suffixes}})
        holder->transform(evaluation_[q * terms_], 1, first,
                          {all.multivector(0)[first], end - first, all.words});
    });
    return {words.multivector(0), suffixes.multivector(0), block.segments(words_.letters(), true)};
  };
  std::vector<std::size_t> endings;
  for (const Block::Lane& lane : block.lanes)
    endings.push_back(words_.reversed(block.level, lane.place));
  complete(block.level, endings, right, collector, mesh_ranks);
}
template void Split::complete(const BlockOf<double>&, PointCollector&, const Communicator&);
template void Split::complete(const BlockOf<float>&, PointCollector&, const Communicator&);

void Split::complete_loops(PointCollector& collector) {
  const LeftHalves& halves = left_.value();
  const int level = halves.words().depth();
  std::vector<std::size_t> endings(words_.count(level));
  std::iota(endings.begin(), endings.end(), 0);
  complete(level, endings, [&](int q) { return halves.bundle_of_leaves(q); }, collector, {});
}

void Split::complete(int right_level, const std::vector<std::size_t>& endings,
                     const std::function<Halves(int)>& right_halves, PointCollector& collector,
                     const Communicator& mesh_ranks) {
  if (walking_) walking_->wait();
  const LeftHalves& halves = left_.value();
  const int letters = words_.letters(), lefts = halves.size(),
            rights = static_cast<int>(endings.size());
  const bool load_left = lefts < rights;
  Matrix terms(letters * lefts * rights, terms_);
  for (int q = 0; q < bundles_; ++q) {
    const Halves left = halves.bundle_of_all(q), right = right_halves(q);
    const Matrix values =
        load_left ? join(operators_, left, right, true) : join(operators_, right, left);
    multiply({values[0], std::size_t(terms.rows()), bundle, bundle},
             MatrixView{interpolation_[q * terms_], std::size_t(terms_), bundle, bundle}.t(),
             terms[0], terms_, load_left ? -1 : 1, 1);
  }
  mesh_ranks.sum(terms.entries());
  if (!mesh_ranks.is_root()) return;

  for (int half = 0; half < lefts; ++half) {
    const auto [point, level, index] = halves.at(half);
    for (int a = 0; a < letters; ++a) {
      const std::size_t beginning = (index * letters + a) * words_.count(right_level);
      for (int lane = 0; lane < rights; ++lane) {
        double* word = terms[load_left ? (a * rights + lane) * lefts + half
                                       : (a * lefts + half) * rights + lane];
        if (level % 2 != 0) std::transform(word, word + terms_, word, std::negate<>());
        collector.add(point, level + 1 + right_level, beginning + endings[lane], word, 1);
      }
    }
  }
}

}  // namespace sigfem
