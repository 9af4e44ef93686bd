#pragma once

#include "methods/polynomial/monomials.h"
#include "methods/polynomial/polynomial_model.h"

namespace sigfem {

/// Where the moments E[S_w y^α] lie, with y the position less a centre.
///
/// A word of the highest level is wanted with the α of the payoff alone, and each letter fewer with
/// some degrees more. So the many words have few monomials, and the many monomials few words. A
/// level has a row for each monomial, and in it a column for each word, with the first letter
/// fastest. Words that begin differently never meet, so only those that begin with a range of
/// letters are held.
struct MomentLayout {
  int degree(int level) const { return degree_of_a_letter * (depth - level) + degree_of_payoff; }
  /// The rows of the monomials up to a degree, and those of a level.
  int rows_up_to(int highest) const { return parts * monomials.count(highest); }
  int rows(int level) const { return rows_up_to(degree(level)); }
  std::size_t columns(int level) const;
  /// Up to depth + 1.
  std::size_t offset(int level) const;

  const Monomials& monomials;
  int letters, depth, degree_of_a_letter;
  int first_letter, end_letter;
  int degree_of_payoff = 0;
  /// With 2, each row is followed by one for its derivative.
  int parts = 1;
};

/// The linear equations of the moments at one time. By Itô's formula, for the word w = v·u,
///
///     d/dt E[S_w f] = Σ_u E[S_v · P_u f],
///
/// where P_∅ is the generator, P_a f = (φ^a·b + c_a + ½ a:∇φ^a) f + φ^a·a∇f, and P_ab is its share
/// of φ^a·aφ^b. Jumps J at the rate λ add λ E[exp(J)_u f(y + J)] to every P_u, less λ f for u = ∅.
class MomentEquations {
 public:
  /// `shift` is the centre less the origin of the snapshot.
  MomentEquations(const Snapshot& snapshot, const Alphabet& alphabet, const Vector& shift,
                  const MomentLayout& layout);

  /// Each moment may come so many times in a row, for the stages of a step. Either all of those are
  /// meant, or only one.
  struct Lanes {
    int count, only;
  };
  /// Adds the rates of some rows of a level to `rates`, which holds those rows alone.
  void add_rates(const double* moments, int level, int first_row, int end_row, double* rates,
                 Lanes lanes = {1, -1}) const;

  /// The coefficient of a row in P_u y^α. The suffix counts with its first letter fastest.
  struct Entry {
    int monomial, suffix;
    double value;
  };
  /// With a row for each α.
  struct Rows {
    std::vector<std::size_t> starts{0};
    std::vector<Entry> entries;
  };
  const Rows& generator() const { return by_length_[0]; }

  /// About the largest modulus of the generator's eigenvalues.
  double spectral_radius() const;

 private:
  const MomentLayout& layout_;
  /// By the length of u.
  std::vector<Rows> by_length_;
  std::vector<std::size_t> offsets_, columns_;
};

}  // namespace sigfem
