#pragma once

#include "support/vectors.h"

namespace sigfem {

/// sum += factor · a ⊗ b.
inline void add_outer(Vector& sum, double factor, const Vector& a, const Vector& b) {
  sum.resize(a.size() * b.size());
  for (std::size_t i = 0; i < a.size(); ++i)
    add(&sum[i * b.size()], factor * a[i], b.data(), static_cast<int>(b.size()));
}

/// sum += factor (a ⊗ b − b ⊗ a).
inline void add_wedge(Vector& sum, double factor, const Vector& a, const Vector& b) {
  add_outer(sum, factor, a, b);
  add_outer(sum, -factor, b, a);
}

/// Ω_ij = e_i ∧ e_j and its derivatives, where ∇_k e_i = B_ki.
class Omega {
 public:
  Omega(const std::vector<Vector>& frame, const std::vector<std::vector<Vector>>& second_form)
      : e_(frame), b_(second_form) {}

  Vector operator()(int i, int j) const {
    Vector sum;
    add_wedge(sum, 1, e_[i], e_[j]);
    return sum;
  }

  Vector derivative(int k, int i, int j) const {
    Vector sum;
    add_wedge(sum, 1, b_[k][i], e_[j]);
    add_wedge(sum, 1, e_[i], b_[k][j]);
    return sum;
  }

  /// From those of the frame.
  Vector laplacian(int i, int j, const std::vector<Vector>& laplacians) const {
    Vector sum;
    add_wedge(sum, 1, laplacians[i], e_[j]);
    add_wedge(sum, 1, e_[i], laplacians[j]);
    for (const std::vector<Vector>& b_k : b_) add_wedge(sum, 2, b_k[i], b_k[j]);
    return sum;
  }

 private:
  const std::vector<Vector>& e_;
  const std::vector<std::vector<Vector>>& b_;
};

}  // namespace sigfem
