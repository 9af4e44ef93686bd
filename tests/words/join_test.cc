#include "words/join.h"

#include "fem/operators.h"
#include "helpers.h"
#include "support/memory.h"

namespace sigfem::test {
namespace {

using kernels::bundle;

/// Random values for words and their suffixes.
struct Side {
  Side(int nodes, int words, int suffixes, std::vector<Block::Segment> segments, int seed)
      : storage(std::size_t(nodes) * (words + suffixes) * bundle) {
    std::mt19937 random(seed);
    const Vector values = random_vector(random, static_cast<int>(storage.size()));
    std::copy(values.begin(), values.end(), storage.data());
    const Bundles all{storage.data(), nodes, words + suffixes};
    halves = {all.slice(0, words), all.slice(words, suffixes), std::move(segments)};
  }

  AlignedArray storage;
  Halves halves;
};

}  // namespace

BOOST_AUTO_TEST_SUITE(words_join)

BOOST_AUTO_TEST_CASE(exchanging_the_sides_changes_the_sign) {
  const Problem problem = case_of({"Manifold/Shape=torus", "Manifold/Degree=2"}).problem;
  const Space space(uniform_mesh(*problem.manifold, 2, 1).value());
  const Operators operators = assemble_motion(space, problem.form);
  // The first word of x has no suffix, and z lacks a first letter.
  const Side x(space.nodes(), 6, 2, {{1, 2, 0, 0, 0, 0}, {3, 1, 1, 0, 1, 0}, {4, 2, 2, 0, 0, 0}},
               1),
      z(space.nodes(), 7, 4, {{0, 4, 2, 0, 0, 0}, {4, 3, 0, 0, 1, 0}}, 2);

  const Matrix forward = join(operators, x.halves, z.halves),
               backward = join(operators, z.halves, x.halves);
  BOOST_TEST(norm(forward.entries()) > 1);
  for (int a = 0; a < 3; ++a)
    for (int i = 0; i < 7; ++i)
      for (int lane = 0; lane < 6 * bundle; ++lane)
        BOOST_CHECK_SMALL(
            forward[a * 7 + i][lane] + backward[a * 6 + lane / bundle][i * bundle + lane % bundle],
            1e-12);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
