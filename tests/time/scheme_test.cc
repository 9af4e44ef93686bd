#include "helpers.h"
#include "methods/chain/chain_system.h"
#include "time/series_scheme.h"
#include "time/uniformisation.h"

namespace sigfem::test {
namespace {

/// A Markov chain on some points of the plane, which jumps along chords.
struct DenseChain {
  DenseChain(int size, unsigned seed) : rates(size, size) {
    std::mt19937 random(seed);
    for (int i = 0; i < size; ++i) {
      points.push_back(random_vector(random, 2));
      for (int j = 0; j < i; ++j) rates[i][j] = rates[j][i] = std::abs(random_vector(random, 1)[0]);
    }
  }

  Chain compiled(bool is_bridge) const {
    const int size = rates.rows();
    Chain chain{{Jumps(size), {2}, Matrix(size, 2)},
                {Vector(size), Vector(size, 1), std::vector<bool>(size)},
                {{{1, 1}}},
                is_bridge ? std::optional(0) : std::nullopt};
    for (int i = 0; i < size; ++i) {
      std::copy_n(points[i].begin(), 2, chain.potentials[i]);
      for (int j = 0; j < size; ++j)
        if (j != i) chain.jumps[i].push_back({j, rates[i][j]});
    }
    return chain;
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
      const DenseChain chain(3 + int(seed), seed);
      const bool is_bridge = seed % 2 != 0;
      const Chain compiled = chain.compiled(is_bridge);
      ChainSystem system(compiled);
      // With no room for factors, the solver is iterative.
      system.prepare_for_solves(seed % 4 < 2 ? infinity : 0, infinity);
      Vector start(chain.points.size(), is_bridge ? 0 : 1);
      start[0] = 1;

      const Goal goal{words, {0.2, 0.5}, 1, 1, seed < 4 ? 1e-4 : 1e-8, {}};
      for (const SystemValues& found :
           {SeriesScheme(goal, {}, goal.tolerance).solve(system.system(), schedule, "chain"),
            Uniformisation(system.system(), goal, 1).solve(schedule, "chain")})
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
