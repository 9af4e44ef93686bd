#pragma once

#include <array>
#include <cstdint>
#include <memory>

#include "model/problem.h"
#include "model/process.h"

namespace sigfem {

/// Where a walker stands.
struct Spot {
  Vector x;
  /// What the terrain needs to go on from there: a cell, coordinates, a tangent frame.
  int cell = 0;
  Reference local{};
  Vector frame;
  /// For choices at junctions: the state of a generator, and the time that a step takes.
  std::uint64_t luck = 0;
  double step_time = 0;
  /// What a step would have gone beyond a wall that the process keeps to by itself. The next step
  /// pays it back, since to reflect it would push paths inwards.
  Vector overshoot = {};
};

/// A manifold as a walker meets it. Vectors are ambient. A terrain keeps scratch space, so it
/// serves one thread.
class Terrain {
 public:
  explicit Terrain(int ambient_dimension) : ambient(ambient_dimension) {}
  virtual ~Terrain() = default;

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
  virtual bool knows_geodesics() const { return false; }
  virtual bool is_sphere() const { return false; }

  /// The distance to the boundary, and the nearest point of it. Beyond `reach`, it may only say
  /// that the distance is at least that.
  virtual double clearance(const Spot& spot, double reach, double* nearest) const;

  const int ambient;
  /// It decides what a wall does.
  Process process;

 protected:
  /// For a spot on the boundary, with v left to go. Returns false if it stops there. Otherwise v is
  /// reflected along a·n, or kept to the wall.
  bool meet_wall(Spot& spot, const double* inward, double* v, bool stops) const;
};

/// The true shape of a built-in manifold, or the faces of a file's.
std::unique_ptr<Terrain> make_terrain(const std::shared_ptr<const Manifold>& manifold);
std::unique_ptr<Terrain> make_faceted_terrain(const std::shared_ptr<const Manifold>& manifold);

}  // namespace sigfem
