#pragma once

#include "methods/polynomial/recognition.h"
#include "model/problem.h"

namespace sigfem {

/// The coefficients of a polynomial process at one time, as Itô's equation has them in R^N.
struct Snapshot {
  /// N, N² and, for each channel, N + 1.
  std::vector<Quadratic> drift, diffusion, channels;
  /// 1, N and N², or none without jumps. Either the rate or the law is the same everywhere.
  std::vector<Quadratic> jump_rate, jump_mean, jump_covariance;
  double killing_rate = 0;
  /// Their relative error.
  double noise = 0;
  /// Their derivatives, if the model has a constant.
  std::shared_ptr<const Snapshot> change = nullptr;
};

/// A problem whose drift is affine, and whose diffusion and letters are quadratic.
class PolynomialModel {
 public:
  /// That of a problem with no mesh, or of one in a box as if it had no walls. Refuses any other,
  /// and says which coefficient is to blame. The problem must outlive it. With a constant, the
  /// derivatives by that must be such polynomials too.
  explicit PolynomialModel(const Problem& problem, std::optional<int> constant = std::nullopt);

  int variables() const { return static_cast<int>(origin().size()); }
  const Vector& origin() const { return recogniser_.origin(); }
  const Alphabet& alphabet() const { return problem_.form.alphabet(); }
  /// By how much one more letter raises the degree of a word as a function of its start.
  int degree_of_a_letter() const { return degree_of_a_letter_; }

  /// The payoff at a time, and its degree.
  Quadratic payoff(double time) const;
  Quadratic change_of_payoff(double time) const;
  int degree_of_payoff() const { return degree_of_payoff_; }
  bool jumps_depend_on_position() const { return problem_.process.jumps.depend_on_position; }
  bool starts_stationary() const { return problem_.starts_stationary; }
  /// The sphere and the rotations are compact, and the space is not.
  bool is_compact() const {
    return free_ != nullptr && free_->variety.kind != Variety::Kind::space;
  }
  bool depends_on_time() const;
  /// Rising times, up to the problem's last, between which the coefficients are smooth.
  const Vector& breaks() const { return breaks_; }
  /// It may be asked from several threads.
  Snapshot at(double time) const { return depends_on_time() ? read(time, false) : first_; }

 private:
  Snapshot read(double time, bool thorough) const;
  std::vector<Quadratic> fit(const char* name, const Coefficients& coefficients, int degree,
                             double time, bool thorough, double& noise) const;
  Snapshot read_change(double time, bool thorough) const;

  /// So many zeros if there are no coefficients.
  std::vector<Quadratic> fit_change(const char* name, const Coefficients& coefficients, int size,
                                    int degree, double time, bool thorough, double& noise) const;
  void read_jumps(double time, bool thorough, Snapshot& snapshot) const;
  double rate_of(const std::vector<Quadratic>& killing) const;
  void check_is_tangent(const std::vector<Quadratic>& drift) const;
  void add_constraints(Snapshot& snapshot) const;
  std::string place_of(const char* name) const;

  const Problem& problem_;
  const Meshless* free_;
  Recogniser recogniser_;
  std::optional<int> constant_;
  /// By that, of each coefficient of the problem.
  std::map<const Coefficients*, Coefficients> derivatives_;
  Vector breaks_;
  Snapshot first_;
  int degree_of_a_letter_ = 1, degree_of_payoff_ = 0;
};

}  // namespace sigfem
