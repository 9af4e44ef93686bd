#include "methods/polynomial/steps.h"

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
                     Vector& moments) {
  static const Collocation radau;
  const Matrix weights = to_matrix(length * radau.integrals);
  StageEquations equations;
  for (int j = 0; j < stages; ++j) equations[j] = equations_at(radau.nodes[j]);
  std::vector<StageSolver> solvers;
  for (int degree = 0; degree <= layout.degree(0); ++degree)
    solvers.emplace_back(equations, weights, layout.rows_up_to(degree - 1),
                         layout.rows_up_to(degree));

  // Each level and degree depends on itself, and on lower ones, whose stages are known by then.
  Dense at_stages = Dense::Zero(Eigen::Index(moments.size()), stages);
  for (int level = 0; level <= layout.depth; ++level)
    for (int degree = 0; degree <= layout.degree(level); ++degree) {
      stop_if_asked();
      const int first = layout.rows_up_to(degree - 1), end = layout.rows_up_to(degree);
      const auto words = Eigen::Index(layout.columns(level)), size = (end - first) * words,
                 offset = Eigen::Index(layout.offset(level)) + first * words;
      Dense rates = Dense::Zero(size, stages);
      const bool are_same = equations.front() == equations.back();
      for (int j = 0; j < (are_same ? 1 : stages); ++j)
        equations[j]->add_rates(at_stages.data(), level, first, end, rates.data(),
                                {stages, are_same ? -1 : j});
      auto own = at_stages.middleRows(offset, size);
      own.noalias() = rates * view(weights).transpose();
      own.colwise() += view(moments).segment(offset, size);
      solvers[degree].solve(words, own.data());
    }
  moments = to_vector(at_stages.col(stages - 1));
}

}  // namespace sigfem
