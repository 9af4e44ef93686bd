#include "suffix_tree/wavefront.h"

#include <algorithm>

#include "suffix_tree/block.h"
#include "support/eigen.h"
#include "support/memory.h"
#include "support/threads.h"

namespace sigfem {
namespace {

using Row = Eigen::Map<Eigen::ArrayXf>;

/// A multivector with its storage, in whole cache lines.
struct Floats : MultivectorOf<float> {
  Floats(int rows, std::size_t words)
      : MultivectorOf{nullptr, rows, int(words), int(words + 15) / 16 * 16}, storage_(size() / 2) {
    data = reinterpret_cast<float*>(storage_.data());
  }
  Row row(int node) const { return {(*this)[node], stride}; }

 private:
  AlignedArray storage_;
};

void multiply(const SparseMatrix& matrix, const Floats& x, int first_row, int rows, float* out,
              int stride) {
  const Pattern& pattern = *matrix.pattern;
  sweeps_of<float>().multiply({pattern.row_starts.data(),
                               pattern.columns.data(),
                               {{matrix.values.data(), x.data, std::size_t(x.stride)}},
                               1,
                               out,
                               std::size_t(stride),
                               x.stride,
                               false},
                              first_row, rows, 0);
}

class Wavefront {
 public:
  Wavefront(const Operators& operators, const Words& words)
      : terms(operators.mass.pattern->rows(), words.size()),
        operators_(operators),
        history_{Floats(terms.nodes, words.size()), Floats(terms.nodes, words.size())},
        suffixes_{Floats(terms.nodes, words.offset(words.depth())),
                  Floats(terms.nodes, words.offset(words.depth() - 1))} {
    for (std::size_t word = 1; word < words.size(); ++word) {
      const std::vector<int> w = words.word_at(word);
      const auto place = [&](const SparseMatrix& matrix, int letters) {
        return place_of(matrix, letters - 1) +
               int(words.position_of({w.begin() + letters, w.end()}));
      };
      sources_.push_back({place(operators.single(w[0]), 1),
                          w.size() > 1 ? place(operators.pair(w[0], w[1]), 2) : 0});
    }
  }

  /// Moves the terms of a node into the history and the suffixes, with that of the empty word.
  void retire(int node, const std::array<double, 4>& weights, float unit) {
    history_[1].row(node) = float(weights[0]) * terms.row(node) +
                            float(weights[2]) * history_[0].row(node) +
                            float(weights[3]) * history_[1].row(node);
    std::copy_n(suffixes_[0][node], suffixes_[1].stride, suffixes_[1][node]);
    std::copy_n(terms[node], suffixes_[0].stride, suffixes_[0][node]);
    *suffixes_[0][node] = unit;
  }

  /// Once all are retired, replaces the terms by the loads of the next.
  void load() {
    std::swap(history_[0], history_[1]);
    parallel_ranges(terms.nodes, shared_rows, [&](int start, int end) {
      constexpr int chunk = 24;  // rows, whose products stay in the nearest cache
      const Floats products(chunk, width_);
      for (int first = start; first < end; first += chunk) {
        const int rows = std::min(chunk, end - first);
        multiply(operators_.mass, history_[0], first, rows, terms[first], terms.stride);
        for (const auto& [matrix, age, place] : factors_)
          multiply(*matrix, suffixes_[age], first, rows, products.data + place, products.stride);
        for (int row = 0; row < rows; ++row) {
          const float* own = products[row];
          float* loads = terms[first + row];
          *loads = 0;
          for (const auto& [single, pair] : sources_) *++loads += own[single] + own[pair];
        }
      }
    });
  }

  Floats terms;

 private:
  /// A matrix, the suffixes that it multiplies, and where in a row of products that goes.
  struct Factor {
    const SparseMatrix* matrix;
    int age, place;
  };

  int place_of(const SparseMatrix& matrix, int age) {
    for (const Factor& factor : factors_)
      if (factor.matrix == &matrix) return factor.place;
    factors_.push_back({&matrix, age, width_});
    width_ += suffixes_[age].stride;
    return factors_.back().place;
  }

  const Operators& operators_;
  /// The last, and the one before.
  std::array<Floats, 2> history_, suffixes_;
  std::vector<Factor> factors_;
  /// A row of products starts with a line of zeros, for the words of one letter.
  int width_ = 16;
  /// For each word but the empty one, where its two loads are in that row.
  std::vector<std::array<int, 2>> sources_;
};

}  // namespace

std::vector<std::vector<Vector>> sum_by_wavefront(const Operators& operators,
                                                  const Cholesky& solver,
                                                  const std::array<double, 4>& history,
                                                  const Vector& unit, const Words& words,
                                                  const Matrix& weights) {
  std::optional<Wavefront> front(std::in_place, operators, words);
  const int nodes = front->terms.nodes, terms = weights.columns(), times = weights.rows();
  std::vector<Floats> sums;
  while (int(sums.size()) < times) sums.emplace_back(nodes, words.size());
  const Floats shares(times, words.size());
  // Sweep s solves for the term s + 1 − n of level n.
  for (int sweep = 0, sweeps = terms + words.depth() - 1; sweep <= sweeps; ++sweep) {
    for (int time = 0; time < times; ++time)
      for (std::size_t word = 1; word < words.size(); ++word) {
        const int last = sweep - words.level_of(word);
        shares[time][word] = last >= 0 && last < terms ? float(weights[time][last]) : 0;
      }
    parallel_ranges(nodes, shared_rows, [&](int first, int end) {
      for (int node = first; node < end; ++node) {
        for (int time = 0; time < times; ++time)
          sums[time].row(node) += shares.row(time) * front->terms.row(node);
        front->retire(node, history, sweep < terms ? float(unit[sweep]) : 0);
      }
    });
    if (sweep == sweeps) break;
    front->load();
    solver.solve_for<float>(front->terms);
  }
  front.reset();

  std::vector values(times, std::vector(words.size(), Vector(nodes, 1)));
  parallel_ranges(nodes, shared_rows, [&](int start, int end) {
    constexpr int chunk = 64;  // rows, so that they are transposed within the cache
    for (int time = 0; time < times; ++time)
      for (int first = start; first < end; first += chunk)
        for (std::size_t word = 1; word < words.size(); ++word)
          for (int node = first; node < std::min(end, first + chunk); ++node)
            values[time][word][node] = sums[time][node][word];
  });
  return values;
}

}  // namespace sigfem
