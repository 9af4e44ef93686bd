#pragma once

#include <memory>
#include <string>
#include <vector>

#include "geometry/manifold.h"

namespace sigfem {

/// The ellipsoid of dimension radii.size() − 1 about the origin: a circle, a sphere or a
/// 3-sphere if the radii are equal. Its roots are the faces of a cube, projected.
class Ellipsoid : public Manifold {
 public:
  static std::shared_ptr<const Ellipsoid> make(const Vector& radii);

  const Vector& radii() const { return radii_; }
  void embed(const Location& location, double* x) const override;
  bool is_mirrored(int root) const override {
    return (patches_[root].side < 0) != (patches_[root].axis % 2 == 1);
  }

  /// A root: part of the cube's face on which coordinate `axis` is `side`.
  struct Patch {
    int axis;
    double side, width;
    Reference start;
  };
  Ellipsoid(Complex roots, std::vector<Patch> patches, Vector radii);

 private:
  std::vector<Patch> patches_;
  Vector radii_;
};

/// The disc about the origin of R^2.
class Disc : public Manifold {
 public:
  explicit Disc(double radius);

  double radius() const { return radius_; }
  void embed(const Location& location, double* x) const override;

 private:
  double radius_;
};

/// The same surface, with each quadrilateral root cut into two triangles.
class Triangulated : public Manifold {
 public:
  explicit Triangulated(std::shared_ptr<const Manifold> surface);

  std::shared_ptr<const Manifold> surface() const { return surface_; }
  static Location on_surface(const Location& location);
  void embed(const Location& location, double* x) const override;

 private:
  std::shared_ptr<const Manifold> surface_;
};

}  // namespace sigfem
