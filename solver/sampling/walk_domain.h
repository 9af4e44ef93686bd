#pragma once

#include <array>
#include <cstdint>
#include <memory>

#include "model/problem.h"
#include "model/process.h"
#include "sampling/target_border.h"

namespace sigfem {

/// Where a walker stands.
struct Spot {
  Vector x;
  /// What the domain needs to go on from there: a cell, coordinates, a tangent frame.
  int cell = 0;
  Reference local{};
  Vector frame;
  /// For choices at junctions: the state of a generator, and the time that a step takes.
  std::uint64_t luck = 0;
  double step_time = 0;
  /// What a step would have gone beyond a wall that the process keeps to by itself. The next step
  /// pays it back, since to reflect it would push paths inwards.
  Vector overshoot = {};
  /// That of the coefficients: the middle of the step.
  double time = 0;

  Places places() const { return Places(x.data()).at(&time); }
};

/// A manifold as a walker meets it. Vectors are ambient. A domain keeps scratch space, so it
/// serves one thread.
class WalkDomain {
 public:
  explicit WalkDomain(int ambient_dimension) : ambient(ambient_dimension) {}
  virtual ~WalkDomain() = default;

  /// Where a path starts. At the vertex of a polyhedron, `uniform` picks the direction.
  virtual Spot spot_at(const Location& location, double uniform = 0.5) const = 0;

  /// Makes v tangent.
  virtual void project(const Spot& spot, double* v) const = 0;

  /// Follows the geodesic with initial velocity v, to second order at least, and uses v up.
  /// Appends to the trail each corner of the way, and its end. At the boundary it is reflected
  /// or, if it `stops`, ends there and returns false.
  virtual bool move(Spot& spot, double* v, bool stops, Vector& trail) const = 0;

  /// The velocity that would lead to a target nearby. Returns the distance.
  virtual double toward(const Spot& spot, const double* target, double* v) const;
  /// Whether `toward` is exact at any distance.
  bool knows_geodesics() const { return is_space_form() && !has_metric(); }
  /// Moves by a tiny v, which it uses up, and heeds no edge and no wall.
  void nudge(Spot& spot, double* v) const;
  bool has_metric() const { return manifold->metric() != nullptr; }
  virtual bool is_sphere() const { return false; }

  /// The distance to the boundary, and the nearest point of it. Beyond `reach`, it may only say
  /// that the distance is at least that.
  virtual double clearance(const Spot& spot, double reach, double* nearest) const;

  const int ambient;
  /// With its metric.
  std::shared_ptr<const Manifold> manifold;
  /// It decides what a wall does.
  Process process;
  Coefficients stops_where;
  /// Null if there is no target.
  std::shared_ptr<const TargetBorder> target_border;
  bool may_stop_at(const Vector& x) const {
    return stops_where.empty() || stops_where.on_wall(x.data(), *manifold)[0] != 0;
  }

 protected:
  /// Whether it is a sphere, or a convex part of a flat space.
  virtual bool is_space_form() const { return false; }
  /// Whether the metric has other angles than the ambient space.
  bool is_skewed() const;
  /// The tangent that the metric makes of a covector.
  Vector raised(const Spot& spot, Vector covector) const;
  /// For a spot on the boundary, with v left to go. Returns false if it stops there. Otherwise v is
  /// reflected along a·n, or kept to the wall.
  bool meet_wall(Spot& spot, const double* inward, double* v, bool stops) const;
};

/// The true shape of a smooth manifold, or the faces of a file's.
std::unique_ptr<WalkDomain> make_domain(const Problem& problem);

std::unique_ptr<WalkDomain> make_faceted_domain(const Manifold& shape);

}  // namespace sigfem
