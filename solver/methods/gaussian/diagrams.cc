#include "methods/gaussian/diagrams.h"

#include <algorithm>
#include <cmath>

#include "support/stop.h"

namespace sigfem {
namespace {

/// How many rising tuples of so many axes there are among so many steps.
double rising_tuples(int axes, int steps) {
  double count = 1;
  for (int k = 0; k < axes; ++k) count = count * (steps + k) / (k + 1);
  return count;
}

int sides_of(const Alphabet& alphabet) { return alphabet.integrals == Integrals::lead_lag ? 2 : 1; }

}  // namespace

Diagrams::Diagrams(const Alphabet& alphabet, int depth, int trends)
    : alphabet_(alphabet),
      words_(alphabet.letters(), depth),
      nodes_{{Node::Kind::root, 0, false, 0}} {
  grow(0, depth, trends);
}

void Diagrams::grow(int node, int letters_left, int trends) {
  const int open = nodes_[node].open_pairs;
  const auto add_child = [&](Node::Kind kind, int index, int open_pairs) {
    for (int side = 0; side < sides_of(alphabet_) && open_pairs < letters_left; ++side) {
      const int child = int(nodes_.size());
      nodes_[node].children.push_back(child);
      nodes_.push_back({kind, index, side == 1, open_pairs});
      grow(child, letters_left - 1, trends);
    }
  };
  add_child(Node::Kind::opens, 0, open + 1);
  for (int pair = 0; pair < open; ++pair) add_child(Node::Kind::closes, pair, open - 1);
  for (int trend = 0; trend < trends; ++trend) add_child(Node::Kind::trend, trend, open);
}

Diagrams::Cost Diagrams::cost(const Alphabet& alphabet, int depth, int trends, int steps) {
  // A prefix costs about this much beside its numbers, in bytes and in operations for each step.
  constexpr double overhead = 100;
  Cost cost{sizeof(double) * square(steps), 0};
  const int sides = sides_of(alphabet);
  Vector counts{1};  // by the open pairs
  for (int length = 1; length <= depth; ++length) {
    Vector next(std::min(length, depth - length) + 1);
    for (int open = 0; open < int(counts.size()); ++open)
      for (const auto& [later, ways] : {std::pair(open + 1, 1), {open, trends}, {open - 1, open}}) {
        if (later < 0 || later >= int(next.size())) continue;
        const double own = sides * ways * counts[open];
        next[later] += own;
        cost.bytes += own * (overhead + 2 * sizeof(double) * rising_tuples(later, steps));
        cost.operations += own * (overhead * steps + 2 * rising_tuples(open + 1, steps));
      }
    counts = std::move(next);
  }
  cost.operations += counts[0] * std::pow(double(alphabet.letters()) / sides, depth / 2.0);
  return cost;
}

/// The weights of all prefixes, as the steps are taken one after another. The numbers of a prefix
/// are ordered by their last axis first, so those of earlier steps always come first.
class Diagrams::Run {
 public:
  Run(const Diagrams& diagrams, const GaussianSteps& steps)
      : diagrams_(diagrams),
        nodes_(diagrams.nodes_),
        steps_(steps),
        scratch_(diagrams.words_.depth() + 1, std::vector<Vector>(diagrams.words_.depth() + 1)),
        parts_(diagrams.words_.depth() + 1) {
    const int count = steps.covariance.rows();
    for (int axes = 0; 2 * axes <= diagrams.words_.depth(); ++axes)
      for (std::vector<std::size_t>& own = sizes_.emplace_back(); int(own.size()) <= count;)
        own.push_back(std::size_t(rising_tuples(axes, int(own.size()))));
    for (const Node& node : nodes_) weights_.emplace_back(sizes_[node.open_pairs][count]);
    weights_[0] = {1};
    for (step_ = 0; step_ < count; ++step_)
      for (int side = sides_of(diagrams.alphabet_) - 1; side >= 0; --side) {
        stop_if_asked();
        leads_ = side == 1;
        advance(0, 0);
      }
  }

  /// Adds the diagrams that go on from a prefix to the words that go on from one of its words.
  void add_to_words(int node, std::size_t word, double factor, const std::vector<int>& open,
                    Tensor& signature) const {
    if (open.empty()) signature[word] += factor * weights_[node][0];
    const int letters = diagrams_.words_.letters();
    for (const int child : nodes_[node].children) {
      const auto& [kind, index, leads, open_pairs, children] = nodes_[child];
      for (int letter = 0; letter < letters; ++letter) {
        const double own = kind == Node::Kind::trend    ? steps_.shares[index][letter]
                           : kind == Node::Kind::closes ? steps_.of_letters[open[index]][letter]
                                                        : steps_.of_letters[letter][letter];
        if (own == 0 || diagrams_.alphabet_.leads(letter) != leads) continue;
        std::vector<int> later = open;
        if (kind == Node::Kind::opens) later.push_back(letter);
        if (kind == Node::Kind::closes) later.erase(later.begin() + index);
        add_to_words(child, word * letters + 1 + letter,
                     kind == Node::Kind::opens ? factor : factor * own, later, signature);
      }
    }
  }

 private:
  /// What a prefix has with its last `run` letters in this step. The open pairs beyond its axes
  /// were opened in it.
  struct Part {
    const double* numbers;
    int axes, run;
    double factor;
  };

  /// `parts_[length]` has what the node gains in this step. Its children need it as it was before.
  void advance(int node, int length) {
    std::vector<Part>& own = parts_[length];
    const int open = nodes_[node].open_pairs;
    own.push_back({weights_[node].data(), open, 0, 1});
    for (const int child : nodes_[node].children) {
      for (const Part& part : own)
        if (nodes_[child].leads == leads_ &&
            (part.run == 0 || diagrams_.alphabet_.integrals != Integrals::ito))
          parts_[length + 1].push_back(extended(part, nodes_[child], scratch_[length][part.run]));
      advance(child, length + 1);
    }
    own.pop_back();
    for (const Part& part : own) {
      std::size_t offset = 0;
      for (int axes = part.axes + 1; axes <= open; ++axes) offset += sizes_[axes][step_];
      add(&weights_[node][offset], part.factor, part.numbers, int(sizes_[part.axes][step_ + 1]));
    }
    own.clear();
  }

  Part extended(Part part, const Node& letter, Vector& room) const {
    part.factor /= ++part.run;
    if (letter.kind == Node::Kind::trend) part.factor *= steps_.trends[letter.index][step_];
    if (letter.kind != Node::Kind::closes) return part;
    if (letter.index >= part.axes) {
      part.factor *= steps_.covariance[step_][step_];
      return part;
    }
    room.assign(sizes_[part.axes - 1][step_ + 1], 0);
    contract(part.numbers, part.axes, step_ + 1, letter.index, room.data());
    return {room.data(), part.axes - 1, part.run, part.factor};
  }

  /// Sums one axis against the covariance with this step, over the tuples below a limit.
  void contract(const double* numbers, int axes, int limit, int axis, double* out) const {
    const double* covariances = steps_.covariance[step_];
    if (axes == 1) {
      *out += dot(numbers, covariances, limit);
      return;
    }
    for (int last = 0; last < limit; ++last) {
      const double* own = numbers + sizes_[axes][last];
      if (axis == axes - 1)
        add(out, covariances[last], own, int(sizes_[axes - 1][last + 1]));
      else
        contract(own, axes - 1, last + 1, axis, out + sizes_[axes - 1][last]);
    }
  }

  const Diagrams& diagrams_;
  const std::vector<Node>& nodes_;
  const GaussianSteps& steps_;
  /// By the axes and the steps, as `rising_tuples`.
  std::vector<std::vector<std::size_t>> sizes_;
  std::vector<Vector> weights_;
  /// By the length of a prefix.
  std::vector<std::vector<Vector>> scratch_;
  std::vector<std::vector<Part>> parts_;
  int step_ = 0;
  bool leads_ = false;
};

Tensor Diagrams::expected_signature(const GaussianSteps& steps) const {
  Tensor signature(words_.size());
  Run(*this, steps).add_to_words(0, 0, 1, {}, signature);
  return signature;
}

}  // namespace sigfem
