#include "sampling/walk_domain.h"

#include <algorithm>
#include <cmath>

#include "geometry/cuboid.h"
#include "geometry/level_set.h"
#include "geometry/metric.h"
#include "geometry/periodic.h"
#include "geometry/shapes.h"
#include "sampling/local_metric.h"
#include "sampling/sphere_walk.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

void append(Vector& trail, const Vector& x) {
  for (const double coordinate : x) trail.push_back(coordinate);
}

class SphereDomain : public WalkDomain {
 public:
  explicit SphereDomain(const Ellipsoid& shape)
      : WalkDomain(shape.ambient_dimension()),
        shape_(shape),
        radius_(shape.radii()[0]),
        curvature_(1 / square(radius_)) {}

  Spot spot_at(const Location& location, double) const override {
    return {shape_.position(location), 0, {}, {}};
  }

  void project(const Spot& spot, double* v) const override {
    add(v, -curvature_ * dot(v, spot.x.data(), ambient), spot.x.data(), ambient);
  }

  bool move(Spot& spot, double* v, bool, Vector& trail) const override {
    double stretch = curvature_ * dot(v, v, ambient);
    stretch_for_great_circle(stretch);
    add(spot.x.data(), stretch, v, ambient);
    const double shrink = radius_ / std::sqrt(dot(spot.x.data(), spot.x.data(), ambient));
    for (double& coordinate : spot.x) coordinate *= shrink;
    append(trail, spot.x);
    return true;
  }

  double toward(const Spot& spot, const double* target, double* v) const override {
    const double chord = WalkDomain::toward(spot, target, v);
    const double arc = 2 * radius_ * std::asin(std::min(1.0, chord / (2 * radius_)));
    for (int c = 0; c < ambient && chord > 0; ++c) v[c] *= arc / chord;
    return arc;
  }
  bool is_space_form() const override { return true; }
  bool is_sphere() const override { return true; }

 private:
  const Ellipsoid& shape_;
  double radius_, curvature_;
};

class EllipsoidDomain : public WalkDomain {
 public:
  explicit EllipsoidDomain(const Ellipsoid& shape)
      : WalkDomain(shape.ambient_dimension()), shape_(shape), normal_(ambient) {}

  Spot spot_at(const Location& location, double) const override {
    return {shape_.position(location), 0, {}, {}};
  }

  void project(const Spot& spot, double* v) const override {
    level_at(spot.x);
    add(v, -dot(v, normal_.data(), ambient) / dot(normal_, normal_), normal_.data(), ambient);
  }

  bool move(Spot& spot, double* v, bool, Vector& trail) const override {
    add(spot.x.data(), 1, v, ambient);
    // Back along the normal: any other way would add a drift of the same order as the noise's.
    for (int iteration = 0; iteration < 3; ++iteration) {
      const double excess = level_at(spot.x) - 1;
      add(spot.x, -excess / (2 * dot(normal_, normal_)), normal_);
    }
    const double shrink = 1 / std::sqrt(level_at(spot.x));
    for (double& coordinate : spot.x) coordinate *= shrink;
    append(trail, spot.x);
    return true;
  }

 private:
  /// Σ (x_c / r_c)². Leaves half its gradient in `normal_`.
  double level_at(const Vector& x) const {
    for (int c = 0; c < ambient; ++c) normal_[c] = x[c] / square(shape_.radii()[c]);
    return dot(x, normal_);
  }

  const Ellipsoid& shape_;
  mutable Vector normal_;
};

/// A spot's frame holds the unit normal, and then the slope along that.
class LevelSetDomain : public WalkDomain {
 public:
  explicit LevelSetDomain(const LevelSet& shape)
      : WalkDomain(shape.ambient_dimension()), shape_(shape) {}

  Spot spot_at(const Location& location, double) const override {
    Spot spot{shape_.position(location), 0, {}, Vector(ambient + 1)};
    find_normal(spot);
    return spot;
  }

  void project(const Spot& spot, double* v) const override {
    add(v, -dot(v, spot.frame.data(), ambient), spot.frame.data(), ambient);
  }

  bool move(Spot& spot, double* v, bool, Vector& trail) const override {
    // A part of the way that bends by more than this sine is halved.
    constexpr double most_bend = 0.25, least_share = 1e-3;
    const double length = std::sqrt(dot(v, v, ambient));
    for (double left = 1, share = 1; left > 0 && share > least_share && length > 0;) {
      Reference x{}, aim{};
      for (int c = 0; c < ambient; ++c) x[c] = aim[c] = spot.x[c] + share * v[c];
      if (!shape_.function().descend(x.data(), spot.frame.data(), spot.frame[ambient]) ||
          distance(x.data(), aim.data(), ambient) >
              most_bend * share * length + 1e-12 * shape_.function().size) {
        share /= 2;
        continue;
      }
      std::copy_n(x.begin(), ambient, spot.x.begin());
      find_normal(spot);
      project(spot, v);
      const double stretch = length / std::sqrt(dot(v, v, ambient));
      for (int c = 0; c < ambient; ++c) v[c] *= stretch;
      left -= share;
    }
    append(trail, spot.x);
    return true;
  }

 private:
  void find_normal(Spot& spot) const {
    const Zero zero = shape_.function().zero_at(spot.x.data());
    *std::copy_n(zero.normal.begin(), ambient, spot.frame.begin()) = zero.slope;
  }

  const LevelSet& shape_;
};

/// Walks in the angles. A spot's frame holds d orthonormal tangents, each followed by the change
/// of the angles that it makes.
class PeriodicDomain : public WalkDomain {
 public:
  explicit PeriodicDomain(const Periodic& shape)
      : WalkDomain(shape.ambient_dimension()),
        shape_(shape),
        dimension_(shape.dimension()),
        width_(ambient + 3),
        aim_(ambient) {}

  Spot spot_at(const Location& location, double) const override {
    Spot spot{shape_.position(location), 0, shape_.angles_of(location),
              Vector(std::size_t(dimension_) * width_)};
    find_frame(spot);
    return spot;
  }

  void project(const Spot& spot, double* v) const override {
    std::copy_n(v, ambient, aim_.begin());
    std::fill_n(v, ambient, 0.0);
    for (int k = 0; k < dimension_; ++k) {
      const double* unit = &spot.frame[k * width_];
      add(v, dot(aim_.data(), unit, ambient), unit, ambient);
    }
  }

  bool move(Spot& spot, double* v, bool, Vector& trail) const override {
    for (int c = 0; c < ambient; ++c) aim_[c] = spot.x[c] + v[c];
    // The second round takes out the bend of the coordinate lines.
    for (int round = 0; round < 2; ++round) {
      for (int k = 0; k < dimension_; ++k) {
        const double* unit = &spot.frame[k * width_];
        add(spot.local.data(), dot(v, unit, ambient), unit + ambient, 3);
      }
      shape_.map()(spot.local, spot.x.data());
      for (int c = 0; c < ambient; ++c) v[c] = aim_[c] - spot.x[c];
    }
    find_frame(spot);
    append(trail, spot.x);
    return true;
  }

 private:
  void find_frame(Spot& spot) const {
    constexpr double step = 1e-7;
    for (int k = 0; k < dimension_; ++k) {
      double* unit = &spot.frame[k * width_];
      Reference ahead = spot.local;
      ahead[k] += step;
      shape_.map()(ahead, unit);
      add(unit, -1, spot.x.data(), ambient);
      for (int j = 0; j < 3; ++j) unit[ambient + j] = ahead[j] - spot.local[j];
      for (const double* earlier = spot.frame.data(); earlier != unit; earlier += width_)
        add(unit, -dot(unit, earlier, ambient), earlier, width_);
      const double shrink = 1 / std::sqrt(dot(unit, unit, ambient));
      for (int c = 0; c < width_; ++c) unit[c] *= shrink;
    }
  }

  const Periodic& shape_;
  int dimension_, width_;
  mutable Vector aim_;
};

class DiscDomain : public WalkDomain {
 public:
  explicit DiscDomain(const Disc& shape) : WalkDomain(2), shape_(shape), radius_(shape.radius()) {}

  Spot spot_at(const Location& location, double) const override {
    return {shape_.position(location), 0, {}, {}};
  }
  void project(const Spot&, double*) const override {}
  bool is_space_form() const override { return true; }

  bool move(Spot& spot, double* v, bool stops, Vector& trail) const override {
    constexpr int most_bounces = 100;  // a grazing step creeps along the rim
    for (int bounce = 0; bounce < most_bounces; ++bounce) {
      const double a = dot(v, v, 2), b = dot(v, spot.x.data(), 2),
                   c = dot(spot.x, spot.x) - square(radius_);
      const bool leaves = a > 0 && a + 2 * b + c > 0;
      const double share = leaves ? (std::sqrt(std::max(0.0, b * b - a * c)) - b) / a : 1;
      add(spot.x.data(), share, v, 2);
      append(trail, spot.x);
      if (!leaves) return true;
      for (int k = 0; k < 2; ++k) v[k] *= 1 - share;
      if (!meet_wall(spot, scaled(-1 / radius_, spot.x).data(), v, stops)) return false;
    }
    return true;
  }

  double clearance(const Spot& spot, double, double* nearest) const override {
    const double from_centre = norm(spot.x);
    for (int k = 0; k < 2; ++k)
      nearest[k] = from_centre > 0 ? spot.x[k] * radius_ / from_centre : k * radius_;
    return std::max(0.0, radius_ - from_centre);
  }

 private:
  const Disc& shape_;
  double radius_;
};

class CuboidDomain : public WalkDomain {
 public:
  explicit CuboidDomain(const Cuboid& shape) : WalkDomain(shape.dimension()), shape_(shape) {}

  Spot spot_at(const Location& location, double) const override {
    return {shape_.position(location), 0, {}, {}};
  }
  void project(const Spot&, double*) const override {}
  bool is_space_form() const override { return true; }

  bool move(Spot& spot, double* v, bool stops, Vector& trail) const override {
    constexpr int most_bounces = 100;  // a skew reflection can rattle in a corner
    for (int bounce = 0; bounce < most_bounces; ++bounce) {
      double share = 1;
      int axis = -1;
      const auto wall = [&](int k) { return v[k] > 0 ? shape_.high()[k] : shape_.low()[k]; };
      for (int k = 0; k < ambient; ++k) {
        if (share * std::abs(v[k]) <= std::abs(wall(k) - spot.x[k])) continue;
        share = (wall(k) - spot.x[k]) / v[k];
        axis = k;
      }
      add(spot.x.data(), share, v, ambient);
      shape_.clamp(spot.x.data());
      if (axis >= 0) spot.x[axis] = wall(axis);
      append(trail, spot.x);
      if (axis < 0) return true;
      Reference inward{};
      inward[axis] = v[axis] > 0 ? -1 : 1;
      for (int k = 0; k < ambient; ++k) v[k] *= 1 - share;
      if (!meet_wall(spot, inward.data(), v, stops)) return false;
    }
    return true;
  }

  double clearance(const Spot& spot, double, double* nearest) const override {
    return shape_.clearance(spot.x.data(), nearest);
  }

 private:
  const Cuboid& shape_;
};

std::unique_ptr<WalkDomain> domain_of(const Manifold& shape) {
  if (const auto* disc = dynamic_cast<const Disc*>(&shape))
    return std::make_unique<DiscDomain>(*disc);
  if (const auto* box = dynamic_cast<const Cuboid*>(&shape))
    return std::make_unique<CuboidDomain>(*box);
  if (const auto* periodic = dynamic_cast<const Periodic*>(&shape))
    return std::make_unique<PeriodicDomain>(*periodic);
  if (const auto* zeros = dynamic_cast<const LevelSet*>(&shape))
    return std::make_unique<LevelSetDomain>(*zeros);
  const auto* ellipsoid = dynamic_cast<const Ellipsoid*>(&shape);
  if (ellipsoid == nullptr) return make_faceted_domain(shape);
  const Vector& radii = ellipsoid->radii();
  if (radii == Vector(radii.size(), radii[0])) return std::make_unique<SphereDomain>(*ellipsoid);
  return std::make_unique<EllipsoidDomain>(*ellipsoid);
}

}  // namespace

double WalkDomain::toward(const Spot& spot, const double* target, double* v) const {
  for (int c = 0; c < ambient; ++c) v[c] = target[c] - spot.x[c];
  const double chord = std::sqrt(dot(v, v, ambient));
  project(spot, v);
  const double shadow = std::sqrt(dot(v, v, ambient));
  for (int c = 0; c < ambient; ++c) v[c] = shadow > 1e-9 * chord ? v[c] * chord / shadow : 0;
  return chord;
}

bool WalkDomain::meet_wall(Spot& spot, const double* inward, double* v, bool stops) const {
  const Contact contact = process.contact(spot.x.data(), inward);
  if (stops && contact != Contact::never && may_stop_at(spot.x)) return false;
  const double depth = -dot(v, inward, ambient);
  Vector conormal(inward, inward + ambient);
  if (contact != Contact::head_on) {
    spot.overshoot.resize(ambient);
    add(spot.overshoot, -depth, conormal);
    add(v, depth, inward, ambient);
    return true;
  }
  if (is_skewed()) {
    const Vector turned = raised(spot, conormal);
    conormal = scaled(1 / dot(turned, conormal), turned);
  }
  if (process.has_diffusion()) {
    Matrix a(ambient, ambient);
    process.diffusion().evaluate(spot.places(), a[0]);
    Vector turned = to_vector(view(a) * view(conormal));
    project(spot, turned.data());
    if (const double across = dot(turned, conormal); across > 1e-9 * view(a).trace())
      conormal = scaled(1 / across, turned);
  }
  add(v, 2 * depth, conormal.data(), ambient);
  return true;
}

void WalkDomain::nudge(Spot& spot, double* v) const {
  if (!manifold->is_smooth() || manifold->dimension() == ambient)
    return add(spot.x.data(), 1, v, ambient);
  Vector trail;
  move(spot, v, false, trail);
}

bool WalkDomain::is_skewed() const { return has_metric() && !manifold->metric()->is_conformal; }

Vector WalkDomain::raised(const Spot& spot, Vector covector) const {
  LocalMetric metric(*this);
  metric.move_to(spot);
  metric.raise(covector.data());
  return covector;
}

double WalkDomain::clearance(const Spot&, double, double*) const { return infinity; }

std::unique_ptr<WalkDomain> make_domain(const Problem& problem) {
  std::unique_ptr<WalkDomain> domain = domain_of(problem.manifold->shape());
  domain->manifold = problem.manifold;
  domain->process = problem.process;
  domain->stops_where = problem.stops_where;
  return domain;
}

}  // namespace sigfem
