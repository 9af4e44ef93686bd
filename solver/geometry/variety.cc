#include "geometry/variety.h"

#include "support/eigen.h"

namespace sigfem {

double Variety::diameter() const { return kind == Kind::space ? infinity : 2 * radius; }

Vector Variety::home() const {
  if (kind == Kind::rotations) return identity_matrix(n).entries();
  Vector x(ambient_dimension());
  if (kind == Kind::sphere) x.back() = radius;
  return x;
}

bool Variety::retract(double* x) const {
  if (kind == Kind::space) return true;
  Eigen::Map<Dense> point(x, kind == Kind::sphere ? 1 : n, kind == Kind::sphere ? n + 1 : n);
  if (!point.allFinite() || point.norm() == 0) return false;
  if (kind == Kind::sphere) {
    point *= radius / point.norm();
    return true;
  }
  // The orthogonal factor of the polar decomposition, X (XᵀX)^(−1/2).
  const auto [squares, axes] = symmetric_spectrum(point.transpose().lazyProduct(point));
  if (!(determinant(point) > 0 && squares[0] > 0)) return false;
  const Dense shrunk = view(squares).cwiseSqrt().cwiseInverse().asDiagonal() * axes;
  point = (point * axes.transpose().lazyProduct(shrunk)).eval();
  return true;
}

void Variety::project(const double* x, double* v) const {
  if (kind == Kind::sphere) add(v, -dot(x, v, n + 1) / square(radius), x, n + 1);
  if (kind != Kind::rotations) return;
  // X times the skew part of XᵀV.
  const DenseMap point(x, n, n);
  Eigen::Map<Dense> velocity(v, n, n);
  const Dense turned = point.lazyProduct(velocity.transpose());
  velocity = (velocity - turned.lazyProduct(point)) / 2;
}

}  // namespace sigfem
