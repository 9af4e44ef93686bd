#include "methods/polynomial/steps.h"

#include <Eigen/SparseLU>
#include <cmath>

#include "support/eigen.h"
#include "support/rules.h"
#include "support/stop.h"

namespace sigfem {
namespace {

constexpr int stages = radau_stages;

/// The nodes c_i in (0, 1], and the integrals from 0 to c_i of their Lagrange polynomials.
struct Collocation {
  Collocation() : integrals(Dense::Zero(stages, stages)) {
    // Golub's rule: Legendre's recurrence, with the last entry that makes 1 an eigenvalue.
    Dense recurrence = Dense::Zero(stages, stages);
    for (int k = 1; k < stages; ++k)
      recurrence(k, k - 1) = recurrence(k - 1, k) = k / std::sqrt(4.0 * k * k - 1);
    recurrence(stages - 1, stages - 1) = stages / (2.0 * stages - 1);
    for (const double x : symmetric_spectrum(recurrence).values) nodes.push_back((1 + x) / 2);
    nodes.back() = 1;
    const Rule rule = gauss_rule(stages);
    for (int i = 0; i < stages; ++i)
      for (int j = 0; j < stages; ++j)
        for (int q = 0; q < stages; ++q) {
          double term = nodes[i] * rule.weights[q];
          for (int k = 0; k < stages; ++k)
            if (k != j) term *= (nodes[i] * rule.points[q] - nodes[k]) / (nodes[j] - nodes[k]);
          integrals(i, j) += term;
        }
  }

  Vector nodes;
  Dense integrals;
};

using Equations = std::vector<std::shared_ptr<const MomentEquations>>;
using Factors = Eigen::SparseLU<Eigen::SparseMatrix<double>>;

/// Factors I − weights ⊗ generator on the monomials of one degree, with the stage fastest.
void factorise(Factors& factors, const Equations& equations, const Dense& weights, int first,
               int end) {
  std::vector<Eigen::Triplet<double>> triplets;
  for (int row = first; row < end; ++row)
    for (int j = 0; j < stages; ++j) {
      const int here = (row - first) * stages;
      triplets.emplace_back(here + j, here + j, 1);
      const auto& [starts, entries] = equations[j]->generator();
      for (std::size_t k = starts[row]; k < starts[row + 1]; ++k)
        for (int i = 0; i < stages && entries[k].monomial >= first; ++i)
          triplets.emplace_back(here + i, (entries[k].monomial - first) * stages + j,
                                -weights(i, j) * entries[k].value);
    }
  Eigen::SparseMatrix<double> matrix((end - first) * stages, (end - first) * stages);
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  constexpr double pivot_threshold = 1e-3;  // an entry may be large for its units alone
  factors.setPivotThreshold(pivot_threshold);
  factors.compute(matrix);
  if (factors.info() != Eigen::Success)
    throw std::runtime_error(
        "the moments overflow double precision; rescale the process, or lower the depth or the "
        "times");
}

/// For loads with a row for each stage, and in it so many words for each monomial.
void solve(const Factors& factors, Eigen::Index words, Dense& loads) {
  Eigen::MatrixXd block(factors.rows(), words);
  const auto words_of = [&](Eigen::Index row) {
    return loads.row(row % stages).segment(row / stages * words, words);
  };
  for (Eigen::Index row = 0; row < block.rows(); ++row) block.row(row) = words_of(row);
  block = factors.solve(block).eval();
  for (Eigen::Index row = 0; row < block.rows(); ++row) words_of(row) = block.row(row);
}

}  // namespace

void take_taylor_step(const MomentEquations& equations, const MomentLayout& layout, double length,
                      Vector& moments) {
  // It takes some terms to reach every moment, and then some to converge.
  const int most_terms = 2 * layout.degree(0) + 80;
  constexpr double negligible = 1e-17;
  Vector term = moments, next(moments.size());
  for (int k = 1, idle = 0; k < most_terms && idle < 2; ++k) {
    stop_if_asked();
    for (int level = 0; level <= layout.depth; ++level)
      equations.add_rates(term.data(), level, 0, layout.rows(level), &next[layout.offset(level)]);
    double excess = 0;
    const double factor = length / k;
    for (std::size_t i = 0; i < moments.size(); ++i) {
      moments[i] += term[i] = factor * std::exchange(next[i], 0);
      const double own = std::abs(term[i]) - negligible * std::abs(moments[i]);
      excess = own > excess ? own : excess;
    }
    idle = excess > 0 ? 0 : idle + 1;
  }
}

void take_radau_step(const EquationsAt& equations_at, const MomentLayout& layout, double length,
                     bool is_stiff, Vector& moments) {
  static const Collocation radau;
  const Dense weights = length * radau.integrals;
  Equations equations;
  for (const double node : radau.nodes) equations.push_back(equations_at(node));
  // Picard's iteration needs no factors, which for many monomials may be dense.
  constexpr int most_factored = 60, most_iterations = 100;
  std::vector<std::optional<Factors>> factors(layout.degree(0) + 1);
  for (int degree = 0; degree <= layout.degree(0); ++degree)
    if (const int first = layout.rows_up_to(degree - 1), end = layout.rows_up_to(degree);
        is_stiff || end - first <= most_factored)
      factorise(factors[degree].emplace(), equations, weights, first, end);

  // Each level and degree depends on itself, and on lower ones, whose stages are known by then.
  Dense at_stages = Dense::Zero(stages, Eigen::Index(moments.size()));
  for (int level = 0; level <= layout.depth; ++level)
    for (int degree = 0; degree <= layout.degree(level); ++degree) {
      const int first = layout.rows_up_to(degree - 1), end = layout.rows_up_to(degree);
      const auto words = Eigen::Index(layout.columns(level)), size = (end - first) * words,
                 offset = Eigen::Index(layout.offset(level)) + first * words;
      auto own = at_stages.middleCols(offset, size);
      for (int iteration = 0; iteration < most_iterations; ++iteration) {
        stop_if_asked();
        Dense rates = Dense::Zero(stages, size);
        for (int j = 0; j < stages; ++j)
          equations[j]->add_rates(&at_stages(j, 0), level, first, end, &rates(j, 0));
        Dense next = weights * rates;
        next.rowwise() += view(moments).segment(offset, size).transpose();
        if (const std::optional<Factors>& lu = factors[degree]) solve(*lu, words, next);
        const bool has_settled =
            (next - own).norm() <= std::numeric_limits<double>::epsilon() * next.norm();
        own = next;
        if (has_settled || factors[degree]) break;
      }
    }
  moments = to_vector(at_stages.row(stages - 1));
}

}  // namespace sigfem
