#include "sensitivity/adjoint.h"

#include <map>

#include "sensitivity/meeting.h"

namespace sigfem {
namespace {

/// The sums of words that the weighted sum needs, each after those that load it.
///
/// The short words are there themselves. For each time and probe and each u, the words w beyond the
/// meeting count only through Σ weight(uw) Y(w). That sum solves the same equation as a word, and
/// is loaded by the sums for longer u. So the deep levels take few solves, as in a Split.
class WordGraph {
 public:
  WordGraph(const Propagator& propagator, const Words& words, const Table& weights,
            const Share& share)
      : propagator_(propagator),
        words_(words),
        weights_(weights),
        share_(share),
        depth_(share.words().depth()),
        longest_(longest_prefix(*propagator.system().operators, words.depth())) {
    add_short_words();
    if (nodes_.empty()) return;
    outputs_.resize(weights.times() * weights.points());
    for (int length = words.depth() - depth_ - 1; length >= 0; --length) add_sums_after(length);
    for (std::size_t tree = 0; tree < outputs_.size(); ++tree) {
      if (const auto sum = sums_.find({tree, {}}); sum != sums_.end())
        outputs_[tree].emplace_back(sum->second, 1);
      for (const auto& [word, node] : short_words_)
        if (const double weight = weight_of(tree, word); weight != 0)
          outputs_[tree].emplace_back(node, weight);
    }
  }

  void add_gradient(Variations& gradient) {
    if (nodes_.empty()) return;
    values_.push_back(propagator_.empty_word());
    for (std::size_t group = 1; group < groups_.size(); ++group) solve_forwards(group);

    adjoints_.assign(nodes_.size(), propagator_.zeros());
    for (std::size_t tree = 0; tree < outputs_.size(); ++tree) {
      const std::size_t probe = tree % weights_.points();
      const double* in_time = propagator_.weights()[int(tree / weights_.points())];
      for (const auto& [node, weight] : outputs_[tree]) {
        adjoints_[node].add(propagator_.system().probes[probe], in_time, weight);
        if (!gradient[0].probes.empty())
          add(gradient[0].probes[probe], weight, values_[node].sum(in_time));
      }
    }
    for (std::size_t group = groups_.size(); --group > 0;) solve_backwards(group, gradient);
    propagator_.add_gradient_of_empty_word(std::move(adjoints_[0]), values_[0], gradient);
  }

 private:
  /// Nodes with their factors.
  using Sum = std::vector<std::pair<int, double>>;
  /// What loads a node, by the prefix whose matrix takes it there.
  using Node = std::map<Word, Sum>;

  double weight_of(std::size_t tree, const Word& word) const {
    if (int(word.size()) <= depth_ && !share_.owns(int(word.size()), place_of(words_, word)))
      return 0;
    return weights_.at(0, tree)[words_.position_of(word)];
  }

  /// Those that a word with a weight ends in.
  void add_short_words() {
    std::vector<bool> is_needed(words_.size());
    for (std::size_t i = 0; i < weights_.values().size(); ++i)
      if (weights_.values()[i] != 0) is_needed[i % words_.size()] = true;
    for (int level = words_.depth(); level > 0; --level)
      for (std::size_t index = 0; index < words_.count(level); ++index)
        if (is_needed[words_.offset(level) + index])
          is_needed[words_.offset(level - 1) + index % words_.count(level - 1)] = true;

    for (int level = 0; level <= depth_; ++level) {
      for (const Word& word : words_of(share_, level)) {
        if (!is_needed[words_.position_of(word)]) continue;
        short_words_[word] = static_cast<int>(nodes_.size());
        Node& node = nodes_.emplace_back();
        for (int length = 1; length <= std::min(level, longest_); ++length)
          node[slice(word, 0, length)] = {{short_words_.at(slice(word, length, level)), 1}};
      }
      groups_.push_back(nodes_.size());
    }
  }

  /// Those for the words u of one length.
  void add_sums_after(int length) {
    const Words prefixes(words_.letters(), std::min(longest_, words_.depth() - length));
    for (std::size_t tree = 0; tree < outputs_.size(); ++tree)
      for (const Word& u : words_of(Share(words_), length)) {
        Node node;
        for (std::size_t position = 1; position < prefixes.size(); ++position) {
          const Word prefix = prefixes.word_at(position), longer = joined(u, prefix);
          if (const auto sum = sums_.find({tree, longer}); sum != sums_.end())
            node[prefix].emplace_back(sum->second, 1);
          for (const auto& [v, source] : short_words_)
            if (int(prefix.size() + v.size()) > depth_ &&
                int(longer.size() + v.size()) <= words_.depth())
              if (const double weight = weight_of(tree, joined(longer, v)); weight != 0)
                node[prefix].emplace_back(source, weight);
        }
        if (node.empty()) continue;
        sums_[{tree, u}] = static_cast<int>(nodes_.size());
        nodes_.push_back(std::move(node));
      }
    groups_.push_back(nodes_.size());
  }

  static bool is_plain(const Sum& sum) { return sum.size() == 1 && sum[0].second == 1; }

  /// It holds until the next call.
  const Terms& value_of(const Sum& sum) {
    if (is_plain(sum)) return values_[sum[0].first];
    Terms& total = scratch_.emplace(propagator_.zeros());
    std::vector<Terms::Addition> additions;
    for (const auto& [node, factor] : sum) additions.push_back({&total, &values_[node], factor});
    Terms::add(additions);
    return total;
  }

  void solve(std::vector<Terms>& all, std::size_t group, bool is_adjoint) const {
    std::vector<Terms*> own;
    for (std::size_t node = groups_[group - 1]; node < groups_[group]; ++node)
      own.push_back(&all[node]);
    propagator_.solve(own, is_adjoint);
  }

  void solve_forwards(std::size_t group) {
    while (values_.size() < groups_[group]) {
      Terms loads = propagator_.zeros();
      for (const auto& [prefix, sum] : nodes_[values_.size()])
        propagator_.add_load(loads, prefix, value_of(sum), false);
      values_.push_back(std::move(loads));
    }
    solve(values_, group, false);
  }

  void solve_backwards(std::size_t group, Variations& gradient) {
    solve(adjoints_, group, true);
    for (std::size_t node = groups_[group - 1]; node < groups_[group]; ++node) {
      const Terms& adjoint = adjoints_[node];
      propagator_.add_gradient(adjoint, {}, values_[node], gradient);
      for (const auto& [prefix, sum] : nodes_[node]) {
        propagator_.add_gradient(adjoint, prefix, value_of(sum), gradient);
        Terms& loads =
            is_plain(sum) ? adjoints_[sum[0].first] : scratch_.emplace(propagator_.zeros());
        propagator_.add_load(loads, prefix, adjoint, true);
        if (is_plain(sum)) continue;
        std::vector<Terms::Addition> additions;
        for (const auto& [source, factor] : sum)
          additions.push_back({&adjoints_[source], &loads, factor});
        Terms::add(additions);
      }
    }
  }

  const Propagator& propagator_;
  const Words& words_;
  const Table& weights_;
  Share share_;
  int depth_, longest_;

  /// The first is the empty word. Each group is solved for together, and ends at these nodes.
  std::vector<Node> nodes_;
  std::vector<std::size_t> groups_;
  std::map<Word, int> short_words_;
  /// By the tree, which is a time and a probe, and u.
  std::map<std::pair<std::size_t, Word>, int> sums_;
  /// What each tree reads.
  std::vector<Sum> outputs_;

  std::vector<Terms> values_, adjoints_;
  std::optional<Terms> scratch_;
};

}  // namespace

void add_gradient_of_words(const Propagator& propagator, const Words& words, const Table& weights,
                           Variations& gradient, const Context& context) {
  const Meeting meeting(propagator, words, weights.times() * weights.points(), 0,
                        context.options.memory);
  const Share all(Words(words.letters(), meeting.depth));
  for (std::size_t part = 0; part < meeting.parts; ++part) {
    WordGraph(propagator, words, weights, all.part(part, meeting.parts)).add_gradient(gradient);
    context.observer.progress(double(part + 1) / double(meeting.parts));
  }
}

}  // namespace sigfem
