#pragma once

#include "algebra/signatures.h"
#include "fem/operators.h"
#include "model/problem.h"
#include "time/series.h"

namespace sigfem {

/// Short loops of dF, to depth 5, at many points of one mesh. The matrices are assembled once, and
/// each point takes only their rows within the reach of its loops, so its cost does not depend on
/// the mesh's size.
class LocalLoops {
 public:
  /// The lifetimes of every point will be these rising `shares` of its longest.
  LocalLoops(std::shared_ptr<const Mesh> mesh, const Vector& shares, double tolerance);

  /// How far loops get, but for a share that does not show in the curvature.
  static double reach(double lifetime);

  struct Loops {
    /// With a row for each lifetime.
    Table values;
    /// By level: the norm of the error in time.
    Table errors;
    /// Through the ambient space; infinite if it is out of reach.
    double distance_to_boundary;
    int unknowns;
  };
  /// Safe across threads.
  Loops at(const Location& point, const Probe& probe, double longest_lifetime) const;

  const Space& space() const { return space_; }
  int terms() const { return series_.terms(); }

 private:
  Space space_;
  Words words_;
  Operators operators_;
  /// For a longest lifetime of 1.
  Series series_;
};

}  // namespace sigfem
