#pragma once

#include <vector>

#include "geometry/manifold.h"

namespace sigfem {

struct Equation;

/// The singular terms at the vertices of a polyhedron. Round each vertex it is a cone, on which the
/// words behave like harmonic functions r^α cos(αθ − phase). No polynomial holds these.
///
/// With angles that add up to Θ, the exponents are the multiples of 2π/Θ, each with a cosine and a
/// sine. On the boundary they are those of π/Θ, with a cosine if it reflects, and a sine if it
/// stops. Vertices on junctions, or with several fans, get none.
class Cones {
 public:
  /// From this exponent on, polynomials do about as well as they do for the next terms.
  static constexpr double highest_exponent = 1.7;
  /// Of one vertex.
  static constexpr int most_modes = 4;

  struct Mode {
    double exponent, phase;
  };

  /// Whether the equation is one of a FlatTriangle, with no junctions, no target and one kind of
  /// wall.
  static bool suit(const Equation& equation);

  Cones(const Manifold& polyhedron, bool is_stopped);

  /// The vertices that bisection adds are flat, and have none.
  const std::vector<Mode>& modes(int vertex) const {
    return modes_[std::min<std::size_t>(vertex, modes_.size() - 1)];
  }
  /// The values of a vertex's modes, at a place in one of its roots. The unit of r is the longest
  /// edge at the vertex.
  std::array<double, most_modes> values(int vertex, const Location& at) const;

  bool operator==(const Cones& other) const {
    return &roots_ == &other.roots_ && is_stopped_ == other.is_stopped_;
  }

 private:
  /// The corner of a root, in the polar coordinates of its vertex.
  struct Sector {
    /// The lengths of the edges to the next corner and to the one after it, and their angle.
    double first, second, angle;
    /// θ along the first edge, and whether it rises or falls from there.
    double start = 0, sense = 1;
  };
  /// A corner, as 3 · root + its number, and the one at the end of the edge by which it is entered.
  struct Step {
    int corner, entry;
  };

  /// The corners round a vertex in turn, and whether they close up; none if they meet a junction.
  std::pair<std::vector<Step>, bool> fan_from(Step first, const Topology& topology) const;
  void add_modes(int vertex, const std::vector<Step>& fan, bool is_closed);

  const Complex& roots_;
  bool is_stopped_;
  std::vector<Sector> sectors_;
  /// By vertex, and then an empty list.
  std::vector<std::vector<Mode>> modes_;
};

}  // namespace sigfem
