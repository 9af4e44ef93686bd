#pragma once

#include <functional>

#include "geometry/search.h"
#include "model/coefficients.h"

namespace sigfem {

/// Where on the manifold a function of the entries is least, by a search and among locations that
/// show their features. A function, whose calls are slow, is only sampled, and so is their period.
struct Least : Minimum {
  double time = 0;
};
Least find_least(const Coefficients& coefficients, const Manifold& manifold,
                 const std::function<double(const double*)>& function);

/// For messages: its position and, if they depend on that, its time.
std::string describe_place(const Coefficients& coefficients, const Manifold& manifold,
                           const Least& least);

/// Refuses entries that are not finite, or have a pole, somewhere on the manifold. Returns the
/// largest norm that they have.
double check_bounded(const Coefficients& coefficients, const Manifold& manifold,
                     const char* subject = "it");

}  // namespace sigfem
