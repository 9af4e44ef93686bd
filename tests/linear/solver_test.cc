#include "linear/petsc/solver.h"

#include <cmath>
#include <set>

#include "fem/operators.h"
#include "helpers.h"
#include "linear/cholesky.h"
#include "linear/lu.h"
#include "linear/schur.h"
#include "linear/single_precision.h"
#include "linear/symbolic.h"
#include "support/eigen.h"
#include "support/memory.h"
#include "support/threads.h"

namespace sigfem::test {
namespace {

/// A system matrix on the disc, a random solution that vanishes on the rim, and its load.
struct System {
  explicit System(int lanes, int refinements = 2)
      : problem(case_of({"Manifold/Shape=disc", "Manifold/Degree=2"}).problem),
        space(uniform_mesh(*problem.manifold, 2, refinements).value()) {
    space.reorder(fill_reducing_order(CellPattern(space, 2), lanes % 2 == 0));
    const Operators operators = assemble_motion(space, problem.form);
    matrix.emplace(operators.stiffness).add(3, operators.mass);

    const int stride = Multivector::stride_for(lanes);
    storage = AlignedArray(2 * space.nodes() * stride);
    solution = {storage.data(), space.nodes(), lanes, stride};
    load = {storage.data() + solution.size(), space.nodes(), lanes, stride};
    std::mt19937 random(lanes);
    for (int node = 0; node < space.nodes(); ++node)
      std::copy_n(random_vector(random, lanes).begin(), lanes, solution[node]);
    for (const int node : space.boundary_nodes()) std::fill_n(solution[node], lanes, 0.0);
    const Pattern& pattern = *matrix->pattern;
    for (int row = 0; row < pattern.rows(); ++row)
      for (int k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
        for (int lane = 0; lane < lanes; ++lane)
          load[row][lane] += matrix->values[k] * solution[pattern.columns[k]][lane];
  }

  double gap() const { return distance(load.data, solution.data, static_cast<int>(load.size())); }

  Problem problem;
  Space space;
  std::optional<SparseMatrix> matrix;
  AlignedArray storage;
  Multivector solution{}, load{};
};

}  // namespace

BOOST_AUTO_TEST_SUITE(linear_solvers)

BOOST_AUTO_TEST_CASE(every_kernel_set_solves_and_multiplies_at_every_width) {
  for (const kernels::Set* const* set = kernels::available(); *set != nullptr; ++set)
    for (const int lanes : {1, 2, 3, 5, 8, 9, 12, 13, 19, 27, 32})
      BOOST_TEST_CONTEXT((*set)->name << ", " << lanes << " lanes") {
        const System system(lanes);
        const Pattern& pattern = *system.matrix->pattern;
        const std::size_t stride = system.load.stride;
        AlignedArray twice(system.load.size());
        const kernels::Operand operand{system.matrix->values.data(), system.solution.data, stride};
        (*set)->multiply({pattern.row_starts.data(),
                          pattern.columns.data(),
                          {operand, operand},
                          2,
                          twice.data(),
                          stride,
                          lanes,
                          false},
                         0, pattern.rows(), 0);
        const Vector load(system.load.data, system.load.data + system.load.size());
        BOOST_TEST(distance(twice.data(), scaled(2, load).data(), int(load.size())) < 1e-12);

        const Cholesky cholesky(*system.matrix);
        cholesky.factor().solve(system.load, **set);
        cholesky.factor().solve_transposed(system.load, **set);
        BOOST_TEST(system.gap() < 1e-11);
      }
}

BOOST_AUTO_TEST_CASE(every_kernel_set_solves_in_single_precision) {
  for (const kernels::Set* const* set = kernels::available(); *set != nullptr; ++set)
    for (const int lanes : {8, 16, 32, 48, 64, 80})
      BOOST_TEST_CONTEXT((*set)->name << ", " << lanes << " lanes") {
        const System system(lanes);
        std::vector<float> numbers(system.load.data, system.load.data + system.load.size());
        const MultivectorOf<float> load{numbers.data(), system.load.nodes, lanes, lanes};
        const Cholesky cholesky(*system.matrix);
        cholesky.factor().round();
        cholesky.factor().solve(load, **set);
        cholesky.factor().solve_transposed(load, **set);
        std::copy(numbers.begin(), numbers.end(), system.load.data);
        BOOST_TEST(system.gap() < 1e-3);
      }
}

BOOST_AUTO_TEST_CASE(every_kernel_set_multiplies_by_a_stack) {
  for (const kernels::Set* const* set = kernels::available(); *set != nullptr; ++set)
    for (const auto& [lanes, count] :
         {std::pair(8, 1), {48, 1}, {64, 1}, {8, 10}, {32, 4}, {48, 6}})
      BOOST_TEST_CONTEXT((*set)->name << ", " << lanes << " lanes, " << count << " matrices") {
        const System system(lanes);
        std::vector<SparseMatrix> multiples(count, SparseMatrix(system.matrix->pattern));
        std::vector<const SparseMatrix*> given;
        for (int m = 0; m < 2 * count; ++m) {
          multiples[m % count].add((1 + m % count) / 2.0, *system.matrix);
          given.push_back(&multiples[m % count]);
        }
        const MatrixStack stack(given);
        const Floats x(system.load.nodes, lanes), out(x.nodes, lanes * count);
        std::copy_n(system.solution.data, x.size(), x.data);
        stack.multiply(x, 0, x.nodes, out.data, out.stride, **set);
        double gap = 0;
        for (int node = 0; node < x.nodes; ++node)
          for (int m = 0; m < count; ++m)
            for (int lane = 0; lane < lanes; ++lane)
              gap =
                  larger(gap, std::abs(out[node][stack.slot(count + m) * lanes + lane] / (1.0 + m) -
                                       system.load[node][lane]));
        BOOST_TEST(stack.size() == count);
        BOOST_TEST(gap < 1e-5);
      }
}

BOOST_AUTO_TEST_CASE(the_vertices_of_p2_order_it_as_well_as_all_its_nodes) {
  const auto square = from_obj(square_obj(40));
  for (const bool dissect : {false, true}) {
    std::array<double, 2> entries{};
    for (const int by_vertices : {0, 1}) {
      Space space(Mesh(*square, 2));
      const CellPattern pattern(space, 2);
      const std::vector<int> order = by_vertices != 0 ? order_by_vertices(space, dissect)
                                                      : fill_reducing_order(pattern, dissect);
      BOOST_TEST(std::set(order.begin(), order.end()).size() == std::size_t(space.unknowns()));
      space.reorder(order);
      entries[by_vertices] =
          double(Cholesky(assemble_motion(space, OneForm(3)).mass).factor().entries());
    }
    BOOST_TEST(entries[1] < 1.15 * entries[0]);
  }
}

BOOST_AUTO_TEST_CASE(all_solvers_hold_fixed_nodes_at_zero) {
  for (const std::string method : {"cholesky", "schur", "mumps", "multigrid"})
    BOOST_TEST_CONTEXT(method) {
      const System system(3);
      const std::vector<int>& rim = system.space.boundary_nodes();
      for (const int node : rim) system.load[node][0] = 1e3;
      if (method == "cholesky")
        Cholesky(*system.matrix, rim).solve(system.load);
      else if (method == "schur")
        Schur(system.space.distribution(), *system.matrix, rim).solve(system.load);
      else
        make_petsc_solver(system.space.distribution(), *system.matrix, rim, method == "multigrid",
                          1e-13)
            ->solve(system.load);
      BOOST_TEST(system.gap() < 1e-10);
    }
}

BOOST_AUTO_TEST_CASE(what_an_elimination_leaves_is_the_equation_of_the_last_nodes) {
  for (const bool dissect : {false, true}) {
    const Problem problem = case_of({"Manifold/Shape=disc", "Manifold/Degree=2"}).problem;
    Space space(uniform_mesh(*problem.manifold, 2, 2).value());
    space.reorder(fill_reducing_order(CellPattern(space, 2), dissect, space.boundary_nodes()));
    const int rim = static_cast<int>(space.boundary_nodes().size()), inner = space.nodes() - rim;
    BOOST_TEST(space.boundary_nodes().front() == inner);
    const Operators operators = assemble_motion(space, problem.form);
    SparseMatrix matrix = operators.stiffness;
    matrix.add(3, operators.mass);

    std::mt19937 random(5);
    const Vector on_rim = random_vector(random, rim);
    Vector load(inner);
    load.insert(load.end(), on_rim.begin(), on_rim.end());
    const Vector solution = solve_once(matrix, {load})[0];
    const Matrix remainder = eliminate(matrix, inner).remainder;
    BOOST_TEST(distance(to_vector(view(remainder) * view(solution).tail(rim)), on_rim) < 1e-11);
  }
}

BOOST_AUTO_TEST_CASE(a_matrix_that_needs_pivots_goes_to_umfpack) {
  for (const bool has_diagonal : {true, false}) {
    System system(1);
    SparseMatrix& matrix = system.matrix.value();
    const Pattern& pattern = *matrix.pattern;
    std::mt19937 random(2);
    add(matrix.values, 0.05, random_vector(random, matrix.values.size()));
    if (!has_diagonal) matrix.values[0] = 1e-14;
    Products load;
    load.assign(system.load, {{&matrix, system.solution}});
    load.compute(0, pattern.rows(), 0);
    const auto direct =
        Multifrontal(matrix.pattern)
            .solve(matrix, {Vector(system.load.data, system.load.data + pattern.rows())});
    BOOST_TEST(direct.has_value() == has_diagonal);
    if (direct)
      BOOST_TEST(distance(direct->at(0).data(), system.solution.data, pattern.rows()) < 1e-9);
    Lu(matrix).solve(system.load);
    BOOST_TEST(system.gap() < 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(threads_solve_for_subtrees_at_every_width) {
  for (const int threads : {2, 3})
    for (const int lanes : {1, 4, 27})
      with_threads(threads, [&] {
        const System symmetric(lanes, 4), general(lanes, 4);
        Cholesky(symmetric.matrix.value()).solve(symmetric.load);
        Lu(general.matrix.value()).solve_transposed(general.load);
        BOOST_TEST(symmetric.gap() + general.gap() < 1e-9);
      });
}

BOOST_AUTO_TEST_CASE(cholesky_refuses_a_bad_pivot_in_any_front) {
  const System system(1, 4);
  const int nodes = system.space.nodes();
  for (const int node : {0, nodes / 2, nodes - 1}) {
    SparseMatrix matrix = system.matrix.value();
    matrix.values[matrix.pattern->find(node, node)] *= -1;
    with_threads(2, [&] { BOOST_CHECK_THROW(Cholesky{matrix}, NotPositiveDefinite); });
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
