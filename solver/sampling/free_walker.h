#pragma once

#include <map>

#include "model/problem.h"
#include "sampling/linear_step.h"
#include "sampling/path_source.h"

namespace sigfem {

/// Euler's steps where there is no mesh, for any coefficients. On a sphere or among rotations they
/// are tangent, and lead to the nearest point. A jump follows the step in which it falls. A stiff
/// affine drift takes a LinearStep.
class FreeWalker : public PathSource {
 public:
  FreeWalker(const Problem& problem, double time, const Vector& start);

  std::array<double, path_lanes> walk(std::vector<Noise>& noises, long steps, int coarsening,
                                      Batch& batch) override;
  double span() const override { return span_; }
  std::optional<double> stiffness() const override {
    return stiff_matrix_ ? std::optional(LinearStep::rate_to_follow(
                               *stiff_matrix_, form_, start_, process_.jumps.depend_on_position))
                         : std::nullopt;
  }

 private:
  /// The jumps of one path, as a function of its Noise.
  struct JumpClock {
    /// The integral of the rate that is left until the next, and the uniform numbers used so far.
    double left = 0;
    std::uint64_t draws = 0;
  };

  /// If they do not depend on the position: in the middle of each step, with a root for the
  /// covariance.
  const std::vector<Process::Jumps::Law>& laws_for(long steps);
  void read(const char* name, const Coefficients& coefficients, Matrix& entries,
            const Matrix& at) const;
  void read(const char* name, const Coefficients& coefficients, Matrix& entries) const {
    read(name, coefficients, entries, positions_);
  }
  Places places() const { return Places(positions_).at(times_.data()); }
  void diffuse(int lane, const float* normals, int coarsening, double step_time);
  /// Turns Euler's move into that of a LinearStep.
  void damp(int lane, const LinearStep& step, const Noise& noise, JumpClock& clock);
  /// Fills `normals_`.
  void draw(const Noise& noise, JumpClock& clock);
  /// At a lane's place, with a root for the covariance.
  Process::Jumps::Law law_at(int lane) const;
  /// Letters that do not go straight cross it in so many pieces.
  void jump(int lane, const Noise& noise, const Process::Jumps::Law& law, JumpClock& clock,
            long pieces);
  /// Appends the letters of a move by the trapezoid rule, which is Stratonovich's.
  void book(int lane, const double* move, double duration, const double* before,
            const double* after);

  const Meshless& shape_;
  const Process& process_;
  const OneForm& form_;
  const Coefficients& payoff_;
  int n_;
  double span_;
  Vector start_, normals_, times_ = Vector(path_lanes);
  std::map<long, std::vector<Process::Jumps::Law>> laws_;
  bool letters_are_curved_;
  std::optional<Matrix> stiff_matrix_;
  std::map<long, LinearStep> linear_steps_;

  /// With a row for each lane.
  Matrix positions_, moves_, drifts_, roots_, letters_before_, letters_after_;
  /// Where each lane's rate of jumps is read for a step. Either step then gives an affine rate its
  /// true integral, so that a process that excites itself stays stable.
  Matrix averages_;
  std::array<Vector, path_lanes> increments_;
};

}  // namespace sigfem
