#pragma once

#include <complex>

#include "algebra/signatures.h"
#include "methods/polynomial/moment_equations.h"
#include "support/communicator.h"

namespace sigfem {

/// Integrates the moments of a polynomial model from 0 through some times.
class Integration {
 public:
  /// Chooses the method and its steps. Refuses a process that would need too many. The model must
  /// outlive it.
  /// If it `gives_change`, that is the derivative of the words, by the model's constant if it has
  /// one, and by a move of the start.
  Integration(const PolynomialModel& model, Vector times, int depth, bool gives_change = false);

  /// What a call of `run` holds at most, and how many moments that is for.
  static double bytes(const PolynomialModel& model, int depth);
  static double moments(const PolynomialModel& model, int depth);

  bool is_implicit() const { return is_implicit_; }
  /// The largest rate at which a moment changes.
  double fastest() const;
  /// Each refinement has half as many again.
  int steps(int refinement) const { return static_cast<int>(knots(refinement).size()); }

  struct Run {
    int refinement;
    /// Whether the coefficients are moved by their own error, to show what that does.
    bool is_disturbed;
    int first_letter, end_letter;
    /// In which the start moves, for a derivative. Empty for none.
    Vector direction = {};
  };
  /// Writes the words that begin with the run's letters, for each time, at one point of `values`.
  void run(const Vector& start, const Run& run, Table& values, std::size_t point) const;

 private:
  /// How fast the moments change on a smooth piece of time.
  struct Rates {
    double fastest = 0;
    /// The eigenvalues of the drift.
    std::vector<std::complex<double>> modes;
  };

  MomentLayout layout_for(int first_letter, int end_letter) const;
  double implicit_step(const Rates& rates, double age) const;
  /// The point that moments are taken about. It counts from the model's origin, as the start does
  /// here.
  Vector centre_for(const Vector& start) const;
  Vector first_moments(const Vector& offset, const Vector& direction,
                       const MomentLayout& layout) const;

  /// The words or their derivatives, from the moments about a centre.
  void write(const Vector& moments, const MomentLayout& layout, const Vector& centre, double time,
             double* signature) const;

  /// The ends of the steps.
  Vector knots(int refinement) const;

  const PolynomialModel& model_;
  Vector times_;
  int depth_, parts_;
  Monomials monomials_;
  std::vector<Rates> rates_;
  bool is_implicit_ = true;
};

/// A coarse run with disturbed coefficients, and a finer one. The ranks and their threads share the
/// starts, the two runs and, if there are still too few, the first letters. There is a direction
/// for each start, or none. Collective.
std::array<Table, 2> run_twice(const Integration& integration, int refinement,
                               const Problem& problem, const std::vector<Vector>& starts,
                               int threads, const Communicator& world,
                               const std::vector<Vector>& directions = {});

}  // namespace sigfem
