#include "model/start_law.h"

#include <algorithm>

#include "geometry/metric.h"
#include "support/errors.h"

namespace sigfem {

StartLaw::StartLaw(const Manifold& manifold, const Density& density, int samples)
    : atoms(spread_over(manifold, samples)) {
  const Vector heights = density(atoms), volumes = volume_densities(manifold, atoms);
  const auto [lowest, highest] = std::minmax_element(heights.begin(), heights.end());
  if (*lowest < 0)
    refuse("it is {:.3g} at {}; give a density that is nowhere negative", *lowest,
           describe(manifold.position(atoms[lowest - heights.begin()])));
  if (!(*highest > 0))
    refuse("it is 0 at all of {} samples; give a wider density, or a point as Points",
           atoms.size());
  mode = atoms[highest - heights.begin()];
  const double share = (manifold.kind() == CellKind::triangle ? 0.5 : 1) *
                       manifold.roots().cells() / double(atoms.size());
  double total = 0, squares = 0;
  for (std::size_t i = 0; i < atoms.size(); ++i) {
    masses.push_back(total += share * volumes[i] * heights[i]);
    squares += square(share * volumes[i] * heights[i] / *highest);
  }
  effective_atoms = square(total / *highest) / squares;
}

const Location& StartLaw::draw(double uniform) const {
  return atoms[std::lower_bound(masses.begin(), masses.end() - 1, uniform * masses.back()) -
               masses.begin()];
}

std::vector<Location> StartLaw::quantiles(int count) const {
  std::vector<Location> all;
  all.reserve(count);
  for (int k = 0; k < count; ++k) all.push_back(draw((k + 0.5) / count));
  return all;
}

}  // namespace sigfem
