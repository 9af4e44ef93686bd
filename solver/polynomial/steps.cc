#include "polynomial/steps.h"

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

void take_radau_step(
    const std::function<std::shared_ptr<const MomentEquations>(double)>& equations_at,
    const MomentLayout& layout, double length, Vector& moments) {
  static const Collocation radau;
  const Dense weights = length * radau.integrals;
  Equations equations;
  for (const double node : radau.nodes) equations.push_back(equations_at(node));
  std::vector<Factors> factors(layout.degree(0) + 1);
  const Monomials& monomials = layout.monomials;
  for (int degree = 1; degree <= layout.degree(0); ++degree)
    factorise(factors[degree], equations, weights, monomials.count(degree - 1),
              monomials.count(degree));

  // Each level and degree depends on itself, and on lower ones, whose stages are known by then.
  std::vector<Vector> at_stages(stages, Vector(moments.size()));
  for (int level = 0; level <= layout.depth; ++level)
    for (int degree = 0; degree <= layout.degree(level); ++degree) {
      stop_if_asked();
      const int first = monomials.count(degree - 1), rows = monomials.count(degree) - first;
      const auto words = Eigen::Index(layout.columns(level));
      const std::size_t offset = layout.offset(level) + first * words;
      Dense rates = Dense::Zero(stages, rows * words);
      for (int j = 0; j < stages; ++j)
        equations[j]->add_rates(at_stages[j].data(), level, first, first + rows, &rates(j, 0));
      const Dense gains = weights * rates;
      Eigen::MatrixXd block(rows * stages, words);
      const auto for_each_entry = [&](const auto& visit) {
        for (Eigen::Index word = 0; word < words; ++word)
          for (int row = 0; row < rows; ++row)
            for (int i = 0; i < stages; ++i)
              visit(block(row * stages + i, word), i, row * words + word);
      };
      for_each_entry([&](double& load, int i, Eigen::Index place) {
        load = moments[offset + place] + gains(i, place);
      });
      if (degree > 0) block = factors[degree].solve(block).eval();
      for_each_entry(
          [&](double& value, int i, Eigen::Index place) { at_stages[i][offset + place] = value; });
    }
  moments = std::move(at_stages.back());
}

}  // namespace sigfem
