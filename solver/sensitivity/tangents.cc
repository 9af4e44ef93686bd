#include "sensitivity/tangents.h"

#include <map>

#include "sensitivity/meeting.h"

namespace sigfem {
namespace {

/// Solved words, by their tree and their letters. The words that end in the initial data have one
/// tree. Adjoint words begin at a probe, and have a tree for each time and probe.
using WordTrees = std::map<std::pair<std::size_t, Word>, Terms>;

/// Words to solve for or, if there is a change, the change of some that have been.
struct Growth {
  const WordTrees* base = nullptr;
  const Propagator::Change* change = nullptr;
};

/// Left halves that are multiplied with the right ones together.
constexpr std::size_t joined_at_once = 6;

class TangentWalk {
 public:
  TangentWalk(const Propagator& propagator, const Words& words, std::size_t points, int depth)
      : propagator_(propagator),
        probes_(propagator.system().probes),
        words_(words),
        times_(propagator.weights().rows()),
        points_(points),
        depth_(depth),
        longest_(longest_prefix(*propagator.system().operators, words.depth())) {}

  WordTrees right_words(const Share& share, const Growth& growth) const {
    WordTrees solved;
    solved.emplace(std::pair(0, Word()),
                   growth.change != nullptr
                       ? propagator_.change_of_empty_word(growth.base->at({0, {}}), *growth.change)
                       : propagator_.empty_word());
    for (int level = 1; level <= depth_; ++level)
      grow(solved, 1, words_of(share, level), false, growth);
    return solved;
  }

  WordTrees left_words(const Growth& growth) const {
    WordTrees solved;
    const Words lefts(words_.letters(), std::max(0, words_.depth() - depth_ - 1));
    for (int level = 0; level < words_.depth() - depth_; ++level)
      grow(solved, trees(growth), words_of(Share(lefts), level), true, growth);
    return solved;
  }

  /// The words that are solved for.
  void read(const WordTrees& right, const Share& share, const Growth& growth,
            WordValues& to) const {
    for (const auto& [key, terms] : right) {
      if (!share.owns(int(key.second.size()), place_of(words_, key.second))) continue;
      const std::size_t word = words_.position_of(key.second);
      for (std::size_t tree = 0; tree < trees(growth); ++tree) {
        double& value = to.values.at(tree % times_, tree / times_)[word];
        value = terms.read(probes_[tree / times_], weights_of(tree));
        if (const Probe moved = change_of_probe(growth, tree); !moved.empty())
          value += growth.base->at(key).read(moved, weights_of(tree));
      }
      for (std::size_t time = 0; time < times_ && word < to.fields[time].size(); ++time)
        to.fields[time][word] = terms.sum(weights_of(time));
    }
  }

  /// Adds ⟨Z(u'), P_(u″v') Y(v″)⟩ over the cuts u = u'u″ and v = v'v″ to each longer word uv. With
  /// a change, `growth` has the words Y, `left_growth` the words Z, and the two sets of trees their
  /// changes.
  void join(const WordTrees& left, const WordTrees& right, const Share& share,
            const Growth& left_growth, const Growth& growth, Table& values) const {
    const Words lefts(words_.letters(), words_.depth() - depth_);
    std::map<Word, std::vector<Word>> by_beginning;
    for (const Word& v : words_of(share, depth_))
      for (int cut = 0; cut <= std::min(depth_, longest_ - 1); ++cut)
        by_beginning[slice(v, 0, cut)].push_back(v);

    // The left halves count by tree and by u.
    const std::size_t of_a_tree = lefts.size() - 1, count = trees(growth) * of_a_tree;
    for (const auto& [beginning, endings] : by_beginning) {
      const auto add_products = [&, &start = beginning, &ends = endings](
                                    const WordTrees& of_left, const Growth& how,
                                    const WordTrees& of_right, std::size_t first) {
        std::vector<Terms> loads(std::min(joined_at_once, count - first), propagator_.zeros());
        std::vector<const Terms*> rows, columns;
        for (std::size_t k = first; k < first + loads.size(); ++k) {
          add_loads(loads[k - first], of_left, k / of_a_tree, lefts.word_at(1 + k % of_a_tree),
                    start, true, how);
          rows.push_back(&loads[k - first]);
        }
        for (const Word& v : ends)
          columns.push_back(&of_right.at({0, slice(v, start.size(), v.size())}));
        const Matrix products = Terms::inner_products(rows, columns);
        for (std::size_t k = first; k < first + loads.size(); ++k) {
          const std::size_t tree = k / of_a_tree;
          const Word u = lefts.word_at(1 + k % of_a_tree);
          for (std::size_t j = 0; j < ends.size(); ++j)
            values.at(tree % times_, tree / times_)[words_.position_of(joined(u, ends[j]))] +=
                products[int(k - first)][j];
        }
      };
      for (std::size_t first = 0; first < count; first += joined_at_once) {
        add_products(left, left_growth, growth.change != nullptr ? *growth.base : right, first);
        if (growth.change != nullptr) add_products(*left_growth.base, {}, right, first);
      }
    }
  }

 private:
  /// The time is the faster.
  std::size_t trees(const Growth& growth) const {
    return times_ * (growth.change != nullptr ? points_ : probes_.size());
  }

  const double* weights_of(std::size_t tree) const {
    return propagator_.weights()[int(tree % times_)];
  }

  Probe change_of_probe(const Growth& growth, std::size_t tree) const {
    if (growth.change == nullptr || growth.change->data.probes.empty()) return {};
    return as_probe(growth.change->data.probes[tree / times_]);
  }

  /// The loads of a word from the shorter ones, by prefixes that go on with `beyond`.
  void add_loads(Terms& loads, const WordTrees& solved, std::size_t tree, const Word& word,
                 const Word& beyond, bool is_adjoint, const Growth& growth) const {
    const std::size_t size = word.size();
    for (std::size_t length = 1; length <= std::min(size, longest_ - beyond.size()); ++length) {
      const Word prefix =
          is_adjoint ? joined(slice(word, size - length, size), beyond) : slice(word, 0, length);
      const std::pair rest(tree,
                           is_adjoint ? slice(word, 0, size - length) : slice(word, length, size));
      propagator_.add_load(loads, prefix, solved.at(rest), is_adjoint);
      if (growth.change != nullptr)
        propagator_.add_load(loads, prefix, growth.base->at(rest), is_adjoint, growth.change);
    }
  }

  /// Solves for some words of one level, in so many trees.
  void grow(WordTrees& solved, std::size_t trees, const std::vector<Word>& level, bool is_adjoint,
            const Growth& growth) const {
    std::vector<Terms*> fresh;
    for (std::size_t tree = 0; tree < trees; ++tree)
      for (const Word& word : level) {
        Terms& loads = solved.emplace(std::pair(tree, word), propagator_.zeros()).first->second;
        if (word.empty())
          loads.add(
              growth.change != nullptr ? change_of_probe(growth, tree) : probes_[tree / times_],
              weights_of(tree));
        add_loads(loads, solved, tree, word, {}, is_adjoint, growth);
        if (growth.change != nullptr)
          propagator_.add_load(loads, {}, growth.base->at({tree, word}), is_adjoint, growth.change);
        fresh.push_back(&loads);
      }
    propagator_.solve(fresh, is_adjoint);
  }

  const Propagator& propagator_;
  const std::vector<Probe>& probes_;
  Words words_;
  std::size_t times_, points_;
  int depth_, longest_;
};

}  // namespace

std::vector<WordValues> walk_with_tangents(const Propagator& propagator, const Words& words,
                                           const std::vector<Variations>& changes,
                                           std::size_t points, int field_depth,
                                           const Context& context) {
  const System& system = propagator.system();
  const std::size_t times = propagator.weights().rows(), probes = system.probes.size();
  const Meeting meeting(propagator, words, times * probes, std::max(0, field_depth),
                        context.options.memory);
  const TangentWalk walk(propagator, words, points, meeting.depth);
  const std::vector fields(times, std::vector(field_depth < 0 ? 0 : words.offset(field_depth + 1),
                                              Vector(system.unknowns())));
  std::vector<WordValues> all{{Table(times, probes, words.size()), fields}};
  all.resize(1 + changes.size(), {Table(times, points, words.size()), fields});

  const Share own =
      Share(Words(words.letters(), meeting.depth)).part(context.world.rank(), context.world.size());
  context.world.together([&] {
    for (std::size_t part = 0; part < meeting.parts; ++part) {
      const Share share = own.part(part, meeting.parts);
      if (share.work() == 0) continue;
      const WordTrees right = walk.right_words(share, {}), left = walk.left_words({});
      walk.read(right, share, {}, all[0]);
      walk.join(left, right, share, {}, {}, all[0].values);
      for (std::size_t k = 0; k < changes.size(); ++k) {
        const Propagator::Change change = propagator.prepared(changes[k]);
        const Growth growth{&right, &change}, left_growth{&left, &change};
        const WordTrees changed = walk.right_words(share, growth);
        walk.read(changed, share, growth, all[k + 1]);
        walk.join(walk.left_words(left_growth), changed, share, left_growth, growth,
                  all[k + 1].values);
      }
      context.observer.progress(double(part + 1) / double(meeting.parts));
    }
  });
  for (WordValues& readings : all) {
    context.world.sum(readings.values.values());
    for (std::vector<Vector>& by_word : readings.fields)
      for (Vector& field : by_word) context.world.sum(field);
  }
  return all;
}

}  // namespace sigfem
