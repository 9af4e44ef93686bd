#include "words/loop_split.h"

#include <algorithm>

#include "linear/blas.h"

namespace sigfem {
namespace {

using kernels::bundle;

/// The inner products of the walked words, but the empty one, with A_a Y_v for each v of level 2,
/// and with ½ C_ab Y_s for each shorter s.
class InnerProducts {
 public:
  InnerProducts(const Operators& operators, const Halves& halves)
      : letters_(static_cast<int>(operators.singles.size())),
        shorter_(1 + letters_),
        first_pair_(letters_ * letters_ * letters_),
        count_(first_pair_ + static_cast<int>(operators.pairs.size()) * shorter_),
        sums_(halves.count(), count_ * bundle) {
    AlignedArray storage(std::size_t(join_chunk) * count_ * bundle);
    const Multivector room{storage.data(), join_chunk, count_ * bundle, count_ * bundle};
    const int longest = letters_ * letters_;
    Products loads;
    for (int a = 0; a < letters_; ++a)
      loads.assign(some_words(room, a * longest, longest),
                   {{&operators.singles[a], some_words(halves.words, shorter_, longest)}});
    for (int pair = 0; pair < static_cast<int>(operators.pairs.size()); ++pair)
      loads.assign(some_words(room, first_pair_ + pair * shorter_, shorter_),
                   {{&operators.pairs[pair], halves.suffixes}});
    for (int first = 0; first < halves.words.nodes; first += join_chunk) {
      const int nodes = std::min(join_chunk, halves.words.nodes - first);
      loads.compute(first, nodes, 0);
      kernels::chosen().add_inner_products({nodes, halves.words[first] + bundle, sums_.rows() - 1,
                                            halves.words.stride, room.data, count_, sums_[1]});
    }
  }

  /// Words go by their position, but for v, which goes by its index in level 2.
  const double* single(int word, int a, int v) const {
    return sums_[word] + (a * letters_ * letters_ + v) * bundle;
  }
  const double* pair(int word, int a, int b, int s) const {
    return sums_[word] + (first_pair_ + Operators::pair_index(a, b) * shorter_ + s) * bundle;
  }

 private:
  int letters_, shorter_, first_pair_, count_;
  Matrix sums_;
};

}  // namespace

void collect_loops(const std::vector<Step>& steps, const Words& words, const Contour& contour,
                   PointCollector& collector) {
  const int n = words.letters(), terms = static_cast<int>(steps.size());
  const LeftHalves walked(steps, Words(n, 2), collector.probes(), Multivector::most_lanes, contour,
                          {});
  const Matrix interpolation = contour.interpolation(terms);
  Matrix all_terms(static_cast<int>(words.size()), terms);
  for (int q = 0; q < contour.bundles(); ++q) {
    const Halves halves = walked.bundle_of_all(q);
    const InnerProducts products(*steps[0].operators, halves);
    Matrix values(all_terms.rows(), bundle);
    for (const auto& [node, weight] : collector.probes()[0])
      add(values[0], weight, halves.words[node], bundle);

    // The word u·a·v, where u is c·z reversed and v = b·w.
    for (int level = 1; level <= 2; ++level)
      for (int index = 0, rest = level == 1 ? 1 : n; index < n * rest; ++index) {
        const int c = index / rest, z = int(words.offset(level - 1)) + index % rest,
                  cz = int(words.offset(level)) + index;
        const double sign = level == 1 ? -1 : 1;
        double* value =
            values[int(words.offset(level + 3) + words.reversed(level, index) * words.count(3))];
        for (int a = 0; a < n; ++a)
          for (int v = 0; v < n * n; ++v, value += bundle) {
            add(value, sign, products.single(cz, a, v), bundle);
            add(value, sign, products.pair(cz, a, v / n, 1 + v % n), bundle);
            add(value, -sign, products.pair(1 + n + v, c, a, z), bundle);
          }
      }
    multiply({values[0], std::size_t(values.rows()), bundle, bundle},
             MatrixView{interpolation[q * terms], std::size_t(terms), bundle, bundle}.t(),
             all_terms[0], terms, 1, 1);
  }
  for (const int level : {0, 4, 5})
    for (std::size_t index = 0; index < words.count(level); ++index)
      collector.add(0, level, index, all_terms[int(words.offset(level) + index)], 1);
}

}  // namespace sigfem
