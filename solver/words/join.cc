#include "words/join.h"

#include <algorithm>
#include <map>

#include "support/memory.h"
#include "support/threads.h"

namespace sigfem {
namespace {

using kernels::bundle;

/// The inner products of a multivector's words with some loads, which are made a chunk at a time.
struct Term {
  Term(const Multivector& factors, const Multivector& room)
      : words(factors), loaded(room), sums(factors.lanes / bundle, room.lanes) {}

  void add_nodes(int first, int nodes) {
    loads.compute(first, nodes, 0);
    kernels::chosen().add_inner_products({nodes, words[first], sums.rows(), words.stride,
                                          loaded.data, loaded.lanes / bundle, sums[0]});
  }

  Multivector words, loaded;
  Products loads;
  Matrix sums;
};

/// What some of the nodes add to a join.
Matrix join_nodes(const Operators& operators, const Halves& loaded, const Halves& plain,
                  bool by_adjoint, int start, int end) {
  const int letters = static_cast<int>(operators.singles.size()), lanes = loaded.words.lanes;
  AlignedArray storage(std::size_t(join_chunk) * lanes);
  const Multivector room{storage.data(), join_chunk, lanes, lanes};
  // A pair is a symmetric matrix, and so may act on the suffixes of `plain` if those are fewer.
  const bool loads_suffixes = plain.suffixes.lanes < lanes;
  const Multivector &by_pairs = loads_suffixes ? plain.suffixes : loaded.words,
                    &beside_pairs = loads_suffixes ? loaded.words : plain.suffixes,
                    room_of_pairs{storage.data(), join_chunk, by_pairs.lanes, by_pairs.lanes};

  // The words of `plain` share their suffixes, and the pairs are mostly symmetric, so
  // the second term has fewer sums than the first.
  std::vector<Term> by_letter;
  std::map<const SparseMatrix*, Term> by_pair;
  const auto pair_before = [&](int c, int a) { return &operators.pair(c, a, by_adjoint); };
  for (int a = 0; a < letters; ++a) {
    Products& loads = by_letter.emplace_back(plain.words, room).loads;
    loads.assign(room, {{&operators.single(a, by_adjoint), loaded.words}});
    for (const Block::Segment& run : loaded.segments)
      loads.add(some_words(room, run.first_lane, run.lanes),
                {{&operators.pair(a, run.a, by_adjoint),
                  some_words(loaded.suffixes, run.parent_lane, run.lanes)}});
    for (const Block::Segment& run : plain.segments)
      if (const auto [term, is_new] =
              by_pair.try_emplace(pair_before(run.a, a), beside_pairs, room_of_pairs);
          is_new)
        term->second.loads.assign(room_of_pairs, {{term->first, by_pairs}});
  }

  for (int first = start; first < end; first += join_chunk) {
    const int nodes = std::min(join_chunk, end - first);
    for (Term& term : by_letter) term.add_nodes(first, nodes);
    for (auto& [pair, term] : by_pair) term.add_nodes(first, nodes);
  }

  Matrix joined(letters * plain.count(), lanes);
  for (int a = 0; a < letters; ++a) {
    const Vector& first_term = by_letter[a].sums.entries();
    std::copy(first_term.begin(), first_term.end(), joined[a * plain.count()]);
    for (const Block::Segment& run : plain.segments) {
      const Matrix& sums = by_pair.at(pair_before(run.a, a)).sums;
      for (int z = 0, suffix = run.parent_lane; z < run.lanes; ++z, ++suffix)
        for (int x = 0; x < loaded.count(); ++x)
          add(joined[a * plain.count() + run.first_lane + z] + x * bundle, -1,
              loads_suffixes ? sums[x] + suffix * bundle : sums[suffix] + x * bundle, bundle);
    }
  }
  return joined;
}

}  // namespace

Matrix join(const Operators& operators, const Halves& loaded, const Halves& plain,
            bool by_adjoint) {
  const int nodes = loaded.words.nodes, parts = std::clamp(nodes / shared_rows, 1, thread_count());
  std::vector<Matrix> sums(parts);
  parallel_parts(parts, [&](int part) {
    sums[part] = join_nodes(operators, loaded, plain, by_adjoint, int(long{nodes} * part / parts),
                            int(long{nodes} * (part + 1) / parts));
  });
  for (int part = 1; part < parts; ++part) add(sums[0].entries(), 1, sums[part].entries());
  return std::move(sums[0]);
}

}  // namespace sigfem
