#include "support/rules.h"

#include "support/eigen.h"

namespace sigfem {

Rule gauss_rule(int size) {
  // Golub and Welsch: the points are the eigenvalues of Legendre's three-term recurrence.
  Dense recurrence = Dense::Zero(size, size);
  for (int k = 1; k < size; ++k)
    recurrence(k, k - 1) = recurrence(k - 1, k) = k / std::sqrt(4.0 * k * k - 1);
  const Spectrum spectrum = symmetric_spectrum(recurrence);
  return {to_vector(((1 + view(spectrum.values).array()) / 2).matrix()),
          to_vector(spectrum.vectors.col(0).cwiseAbs2())};
}

Vector weights_at_zero(const Vector& nodes, int degree, int lowest) {
  Dense powers(nodes.size(), degree - lowest + 1);
  for (int k = lowest; k <= degree; ++k)
    powers.col(k - lowest) = (view(nodes) / view(nodes).maxCoeff()).array().pow(k);
  return to_vector(left_inverse(powers).row(-lowest));
}

}  // namespace sigfem
