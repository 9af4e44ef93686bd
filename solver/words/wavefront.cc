#include "words/wavefront.h"

#include <algorithm>
#include <cstring>
#include <stdexcept>

#include "support/denormals.h"
#include "support/eigen.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// A row of products starts with so many zeros, which stand for the pair of a word of one letter.
constexpr int zeros = 16;

std::vector<const SparseMatrix*> singles_of(const Step& step) {
  std::vector<const SparseMatrix*> all(step.operators->singles.size());
  for (std::size_t a = 0; a < all.size(); ++a) all[a] = &step.single(int(a));
  return all;
}

std::vector<const SparseMatrix*> pairs_of(const Step& step) {
  const int letters = static_cast<int>(step.operators->singles.size());
  std::vector<const SparseMatrix*> all(letters * letters);
  for (int ab = 0; ab < letters * letters; ++ab) all[ab] = &step.pair(ab / letters, ab % letters);
  return all;
}

std::vector<int> first_lanes_of(const Share& share) {
  std::vector<int> firsts{0};
  for (int level = 0; level <= share.words().depth(); ++level)
    firsts.push_back(firsts.back() + int(share.work(level)));
  return firsts;
}

/// The lanes of the words that are multiplied by the singles (age 0) or by the pairs (age 1).
int suffix_lanes(const Share& share, int age) {
  return first_lanes_of(share)[std::max(share.words().depth() - age, 0)];
}

/// loads[i] += the two products that sources[i] names, in whole vectors.
void add_gathered(float* loads, const float* products, const std::array<int, 2>* sources,
                  int lanes) {
  using Four [[gnu::vector_size(16)]] = float;
  for (int lane = 0; lane < lanes; lane += 4, sources += 4) {
    const auto four = [&](int part) {
      return Four{products[sources[0][part]], products[sources[1][part]],
                  products[sources[2][part]], products[sources[3][part]]};
    };
    *reinterpret_cast<Four*>(loads + lane) += four(0) + four(1);
  }
}

}  // namespace

SingleSteps::SingleSteps(const Step& step, int count)
    : nodes(step.operators->mass.pattern->rows()),
      letters(static_cast<int>(step.operators->singles.size())),
      terms(count),
      solver(*step.solver),
      history(step.history),
      mass({&step.operators->mass}),
      singles(singles_of(step)),
      pairs(pairs_of(step)) {
  if (!solver.round_to_floats()) throw std::logic_error("a wavefront needs a solver for floats");
}

std::size_t Wavefront::parts_of(const Share& share) {
  const std::size_t leaves = share.work(share.words().depth());
  const auto all_fit = [&](std::size_t parts) {
    for (std::size_t part = 0; part < parts; ++part)
      if (share.part(part, parts).work() > most_lanes) return false;
    return true;
  };
  std::size_t parts = 1 + share.work() / (most_lanes + 1);
  while (parts < leaves && !all_fit(parts)) parts += 1 + parts / most_lanes;
  return std::min(parts, leaves);
}

std::array<int, 3> Wavefront::strides(const Share& share) {
  return {Floats::stride_for(int(share.work())), Floats::stride_for(suffix_lanes(share, 0)),
          Floats::stride_for(suffix_lanes(share, 1))};
}

Wavefront::Wavefront(const SingleSteps& steps, const Share& share)
    : steps_(steps),
      share_(share),

      first_lanes_(first_lanes_of(share)),
      terms_(steps.nodes, first_lanes_.back()),
      history_{Floats(steps.nodes, terms_.lanes), Floats(steps.nodes, terms_.lanes)},
      suffixes_{Floats(steps.nodes, suffix_lanes(share, 0)),
                Floats(steps.nodes, suffix_lanes(share, 1))} {
  sources_.resize(first_lanes_[1]);
  for (int level = 1; level <= share.words().depth(); ++level)
    for (std::size_t place = share.first(level); place < share.first(level) + share.work(level);
         ++place) {
      const std::size_t letters = steps.letters, suffix = place / letters;
      const int a = int(place % letters), ab = int(a * letters + suffix % letters);
      sources_.push_back(
          {zeros + steps.singles.slot(a) * suffixes_[0].stride + lane_of(level - 1, suffix),
           level > 1 ? first_pair() + steps.pairs.slot(ab) * suffixes_[1].stride +
                           lane_of(level - 2, suffix / letters)
                     : 0});
    }
  sources_.resize(terms_.stride);
}

int Wavefront::first_pair() const { return zeros + steps_.singles.size() * suffixes_[0].stride; }

void Wavefront::run(const Seed& seed, const Visitor& visit) {
  const Vector* constants = std::get_if<Vector>(&seed);
  const int depth = share_.words().depth();
  for (int sweep = 0; sweep < steps_.terms + depth; ++sweep) {
    // The higher levels have not yet begun.
    const int lanes = first_lanes_[std::min(sweep, depth) + 1];
    if (sweep > 0) load(lanes);
    for (int root = 0; root < lanes && sweep == 0 && constants == nullptr; ++root)
      for (const auto& [node, weight] : std::get<InitialData>(seed).loads[share_.first(0) + root])
        terms_[node][root] += float(weight);
    if (sweep > 0 || constants == nullptr) steps_.solver.solve_floats(terms_.slice(0, lanes));
    parallel_ranges(steps_.nodes, shared_rows, [&](int start, int end) {
      const FlushToZero flush;
      for (int first = start; first < end; first += Products::chunk) {
        const int last = std::min(end, first + Products::chunk);
        for (int node = first; node < last && constants != nullptr; ++node)
          *terms_[node] = sweep < steps_.terms ? float((*constants)[sweep]) : 0;
        if (visit.terms) visit.terms(sweep, first, last);
        retire(first, last);
      }
    });
    std::swap(history_[0], history_[1]);
    if (visit.swept) visit.swept(sweep);
  }
}

void Wavefront::retire(int first_node, int end_node) {
  const auto rows_of = [&](const Floats& all) {
    return Eigen::Map<Eigen::ArrayXf>(all[first_node], (end_node - first_node) * all.stride);
  };
  const std::array<double, 4>& weights = steps_.history;
  rows_of(history_[1]) = float(weights[0]) * rows_of(terms_) +
                         float(weights[2]) * rows_of(history_[0]) +
                         float(weights[3]) * rows_of(history_[1]);
  constexpr int least_stride = 8;  // a copy of a known length needs no call
  for (const auto& [from, to] : {std::pair(&suffixes_[0], &suffixes_[1]), {&terms_, &suffixes_[0]}})
    for (int node = first_node; node < end_node; ++node)
      for (int lane = 0; lane < to->stride; lane += least_stride)
        std::memcpy((*to)[node] + lane, (*from)[node] + lane, least_stride * sizeof(float));
}

void Wavefront::load(int lanes) {
  parallel_ranges(steps_.nodes, shared_rows, [&](int start, int end) {
    const FlushToZero flush;
    constexpr int at_once = 24;  // rows, whose products stay in the nearest cache
    Floats products(at_once, first_pair() + steps_.pairs.size() * suffixes_[1].stride);
    for (int first = start; first < end; first += at_once) {
      const int rows = products.nodes = std::min(at_once, end - first);
      steps_.mass.multiply(history_[0].slice(0, lanes), first, rows, terms_[first], terms_.stride);
      if (suffixes_[0].lanes > 0)
        steps_.singles.multiply(suffixes_[0], first, rows, products.data + zeros, products.stride);
      if (suffixes_[1].lanes > 0)
        steps_.pairs.multiply(suffixes_[1], first, rows, products.data + first_pair(),
                              products.stride);
      for (int row = 0; row < rows; ++row)
        add_gathered(terms_[first + row], products[row], sources_.data(), lanes);
    }
  });
}

Recording::Recording(const Wavefront& front, int first_level, int terms) : front_(front) {
  const Share& share = front.share();
  const std::size_t letters = share.words().letters();
  const int nodes = front.terms().nodes;
  for (int level = first_level; level <= share.words().depth(); ++level) {
    WordBlock words{level, {}, blocks.empty() ? nullptr : &blocks.back()};
    for (std::size_t place = share.first(level); place < share.first(level) + share.work(level);
         ++place)
      words.lanes.push_back({place, level > 0 ? int(place / letters - share.first(level - 1)) : 0});
    // The last level goes by its first letter, so that one product serves many of its words.
    if (level > 0 && level == share.words().depth())
      std::stable_sort(words.lanes.begin(), words.lanes.end(), [&](const auto& a, const auto& b) {
        return a.place % letters < b.place % letters;
      });
    double* room = storage_.emplace_back(words.lanes.size() * nodes * terms / 2 + 1).data();
    blocks.push_back({std::move(words), reinterpret_cast<float*>(room), nodes, terms});
  }
}

void Recording::add(int sweep, int first_node, int end_node) {
  for (const BlockOf<float>& block : blocks) {
    if (sweep < block.level || sweep >= block.level + block.terms) continue;
    const MultivectorOf<float> term = block.term(sweep - block.level);
    for (int lane = 0; lane < term.lanes; ++lane) {
      const int source = front_.lane_of(block.level, block.lanes[lane].place);
      for (int node = first_node; node < end_node; ++node)
        term[node][lane] = front_.terms()[node][source];
    }
  }
}

}  // namespace sigfem
