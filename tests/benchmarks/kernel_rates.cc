// kernel_rates SETTING...: how fast our kernels run on the case's matrices, beside bare
// multiply-adds and a plain stream through memory. It prints Gflop/s and GB/s as JSON.

#include <cholmod.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "case_program.h"
#include "fem/operators.h"
#include "linear/cholesky.h"
#include "linear/lu.h"
#include "sampling/lanes.h"
#include "support/memory.h"
#include "words/join.h"

namespace sigfem {
namespace {

/// Billions of units a second, at the best of some tries.
template <typename Action>
double rate(double units, const Action& action) {
  double least = INFINITY;
  for (int repeat = 0; repeat < 12; ++repeat) {
    const Stopwatch watch;
    action(repeat);
    least = std::min(least, watch.seconds());
  }
  return units / least / 1e9;
}

/// Enough independent sums to keep the processor's units busy, and few enough for its registers.
constexpr int chains = 12;

template <typename Pack>
[[gnu::always_inline]] inline double run_chains(int rounds, const double* starts) {
  Pack sums[chains], total{};
  std::memcpy(sums, starts, sizeof sums);
  for (int round = 0; round < rounds; ++round)
#pragma GCC unroll 12
    for (Pack& sum : sums) sum = sum * 0.999 + 0.5;
  for (const Pack& sum : sums) total += sum;
  double result = 0;
  for (std::size_t lane = 0; lane < sizeof(Pack) / sizeof(double); ++lane) result += total[lane];
  return result;
}

/// The peak is not taken from dgemm, since OpenBLAS may not know the processor's widest vectors.
SIGFEM_FOR_EACH_PROCESSOR double multiply_and_add(int rounds, const double* starts) {
  return pack_lanes() == path_lanes ? run_chains<FullPack>(rounds, starts)
                                    : run_chains<HalfPack>(rounds, starts);
}

/// Its analysis and factorisation alone, with the nodes in their order.
void factorise_by_cholmod(const SparseMatrix& matrix, int method) {
  const Pattern& pattern = *matrix.pattern;
  cholmod_common common;
  cholmod_start(&common);
  common.nmethods = 1;
  common.method[0].ordering = CHOLMOD_NATURAL;
  common.postorder = 0;
  common.supernodal = method;
  cholmod_sparse* copy = cholmod_allocate_sparse(pattern.rows(), pattern.rows(), pattern.entries(),
                                                 1, 1, -1, CHOLMOD_REAL, &common);
  std::copy(pattern.row_starts.begin(), pattern.row_starts.end(), static_cast<int*>(copy->p));
  std::copy(pattern.columns.begin(), pattern.columns.end(), static_cast<int*>(copy->i));
  std::copy(matrix.values.begin(), matrix.values.end(), static_cast<double*>(copy->x));
  cholmod_factor* factor = cholmod_analyze(copy, &common);
  cholmod_factorize(copy, factor, &common);
  cholmod_free_factor(&factor, &common);
  cholmod_free_sparse(&copy, &common);
  cholmod_finish(&common);
}

void report_on(const Case& study) {
  Space space(Mesh(*study.problem.manifold, study.solver.degree.value_or(2)));
  space.reorder(fill_reducing_order(CellPattern(space, 2), true));
  Operators operators = assemble_motion(space, study.problem.form);
  operators.stiffness.add(100, operators.mass);
  const Cholesky solver(operators.stiffness);

  // As in a walk, each term's multivectors come from memory and not from a cache.
  constexpr int lanes = Multivector::most_lanes, multivectors = 48;
  const std::size_t size = std::size_t(space.nodes()) * lanes;
  AlignedArray storage(multivectors * size);
  std::fill_n(storage.data(), storage.size(), 1.0);
  const auto multivector = [&](int index) {
    return Multivector{storage.data() + index * size, space.nodes(), lanes, lanes};
  };

  const double entries = double(operators.mass.values.size());
  const auto products_of = [&](int k) {
    Products loads;
    loads.assign(multivector(4 * k), {{&operators.mass, multivector(4 * k + 1)},
                                      {&operators.pairs[0], multivector(4 * k + 2)},
                                      {&operators.singles[0], multivector(4 * k + 3)}});
    return loads;
  };
  const double products =
      rate(3 * 2 * entries * lanes, [&](int k) { products_of(k).compute(0, space.nodes(), 0); });
  // The same rows again and again need no memory, and leave one load for each multiply-add.
  constexpr int cached_rows = 200, repeats = 100;
  const double cached =
      rate(3.0 * 2 * operators.mass.pattern->row_starts[cached_rows] * lanes * repeats, [&](int) {
        for (int repeat = 0; repeat < repeats; ++repeat) products_of(0).compute(0, cached_rows, 0);
      });
  const Multifrontal fronts(operators.stiffness.pattern);
  const std::vector<Vector> load{Vector(space.nodes(), 1)};
  const double over_umfpack = rate(1, [&](int) { fronts.solve(operators.stiffness, load); }) /
                              rate(1, [&](int) { solve_once(operators.stiffness, load); });
  double by_cholmod = 0;
  for (const int method : {CHOLMOD_SIMPLICIAL, CHOLMOD_SUPERNODAL})
    by_cholmod = std::max(by_cholmod,
                          rate(1, [&](int) { factorise_by_cholmod(operators.stiffness, method); }));
  const double over_cholmod =
      rate(1, [&](int) { eliminate(operators.stiffness, space.nodes()); }) / by_cholmod;
  const double streamed =
      products / (3 * 2 * entries * lanes) * (4 * 8 * double(size) + 28 * entries);
  const double solves = rate(2 * 2 * double(solver.factor().entries()) * lanes,
                             [&](int) { solver.solve(multivector(1)); });

  // Some left halves against a block, a chunk of nodes at a time, as in a join.
  constexpr int lefts = 24, bundle = kernels::bundle, chunks = 200;
  Vector sums(lefts * lanes * bundle);
  const double inner_products = rate(4.0 * sums.size() * join_chunk * chunks, [&](int) {
    for (int chunk = 0; chunk < chunks; ++chunk)
      kernels::chosen().add_inner_products({join_chunk, multivector(0).data, lefts, lefts * bundle,
                                            multivector(2).data, lanes, sums.data()});
  });

  constexpr int rounds = 1'000'000;
  const double peak = rate(2.0 * rounds * chains * pack_lanes(),
                           [&](int) { sums[0] = multiply_and_add(rounds, sums.data()); });
  const int half = static_cast<int>(storage.size() / 2);
  const double bandwidth =
      rate(3 * 8.0 * half, [&](int) { add(storage.data(), 0.5, storage.data() + half, half); });
  fmt::print(R"({{"solves": {}, "products": {}, "inner products": {}, "peak": {}, )"
             R"("streamed": {}, "bandwidth": {}, "cached": {}, "over UMFPACK": {}, )"
             R"("over CHOLMOD": {}}})"
             "\n",
             solves, products, inner_products, peak, streamed, bandwidth, cached, over_umfpack,
             over_cholmod);
}

}  // namespace
}  // namespace sigfem

int main(int argc, char** argv) { return sigfem::run_on_case(argc, argv, sigfem::report_on); }
