#include "helpers.h"
#include "time/series_scheme.h"

namespace sigfem::test {
namespace {

/// A Markov chain on some points of the plane, which jumps along chords.
struct Chain {
  Chain(int size, unsigned seed) : rates(size, size) {
    std::mt19937 random(seed);
    for (int i = 0; i < size; ++i) {
      points.push_back(random_vector(random, 2));
      for (int j = 0; j < i; ++j) rates[i][j] = rates[j][i] = std::abs(random_vector(random, 1)[0]);
    }
  }

  /// The matrix of a prefix has the rates times that word of each chord's signature.
  System system(const Words& words) const {
    auto pattern = std::make_shared<Pattern>(Pattern{{0}, {}});
    const int size = rates.rows();
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j < size; ++j) pattern->columns.push_back(j);
      pattern->row_starts.push_back((i + 1) * size);
    }
    auto operators = std::make_shared<Operators>(Operators::Patterns{pattern, pattern, pattern}, 2);
    for (int length = 3; length <= words.depth(); ++length)
      operators->longer_prefixes.emplace_back(words.count(length), SparseMatrix(pattern));
    for (int i = 0; i < size; ++i)
      for (int j = 0, entry = i * size; j < size; ++j, ++entry) {
        operators->mass.values[entry] = i == j ? 1 : 0;
        operators->stiffness.values[entry] = i == j ? sum_of(rates.row(i)) : -rates[i][j];
        const Tensor jump =
            scaled(rates[i][j], exponential(words, difference(points[j], points[i])));
        for (std::size_t word = 1; word < words.size(); ++word) {
          const std::vector<int> letters = words.word_at(word);
          const std::size_t length = letters.size(), index = word - words.offset(int(length));
          (length == 1   ? operators->singles[index]
           : length == 2 ? operators->pairs[Operators::pair_index(letters[0], letters[1])]
                         : operators->longer_prefixes[length - 3][index])
              .values[entry] = jump[word];
        }
      }
    return {operators};
  }

  /// At each point, by Taylor's series in time and Chen's product, from these empty words.
  std::vector<Tensor> solution(const Words& words, double time, const Vector& start) const {
    std::vector sum(points.size(), Tensor(words.size()));
    for (std::size_t i = 0; i < sum.size(); ++i) sum[i][0] = start[i];
    std::vector<Tensor> term = sum;
    for (int k = 1; k < 60; ++k) {
      const std::vector<Tensor> last =
          std::exchange(term, std::vector(sum.size(), Tensor(words.size())));
      for (int i = 0; i < rates.rows(); ++i) {
        for (int j = 0; j < rates.rows(); ++j)
          add(term[i], time / k * rates[i][j],
              difference(chen_product(words, exponential(words, difference(points[j], points[i])),
                                      last[j]),
                         last[i]));
        add(sum[i], 1, term[i]);
      }
    }
    return sum;
  }

  std::vector<Vector> points;
  Matrix rates;
};

}  // namespace

BOOST_AUTO_TEST_SUITE(time_scheme)

BOOST_AUTO_TEST_CASE(a_system_with_no_mesh_and_long_prefixes_meets_its_estimate) {
  const Words words(2, 5);
  Observer silent;
  const Context context{{}, {}, silent};
  const Schedule schedule{context,
                          [](const WorkEstimate&) {
                            return Layout{std::nullopt, false, 8, 5};
                          },
                          [](const auto&...) { return ""; }};
  for (unsigned seed = 0; seed < 8; ++seed) BOOST_TEST_CONTEXT("seed " << seed) {
      const Chain chain(3 + int(seed), seed);
      const bool is_bridge = seed % 2 != 0;
      System system = chain.system(words);
      system.probes = {{{1, 1}}};
      Vector start(chain.points.size(), is_bridge ? 0 : 1);
      start[0] = 1;
      if (is_bridge) system.data = {{{0, 1}}};
      system.is_normalised = is_bridge;

      const Goal goal{words, {0.2, 0.5}, 1, 1, seed < 4 ? 1e-4 : 1e-8, {}};
      const SystemValues found =
          SeriesScheme(goal, {}, goal.tolerance).solve(system, schedule, "chain");
      for (const int time : {0, 1}) {
        const Tensor paths = chain.solution(words, goal.times[time], start)[1],
                     truth = scaled(1 / paths[0], paths);
        const Vector gaps = level_distances(words, truth.data(), found.values.at(time, 0)),
                     norms = level_norms(words, truth.data());
        for (int level = 1; level <= words.depth(); ++level) {
          const double error = found.errors.at(time, 0)[level];
          BOOST_TEST(gaps[level] <= error + 1e-13);
          BOOST_TEST(error <= goal.tolerance * norms[level]);
        }
      }
    }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
