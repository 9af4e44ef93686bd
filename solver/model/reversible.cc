#include "model/reversible.h"

#include <cmath>

#include "geometry/cuboid.h"
#include "geometry/search.h"
#include "model/extremes.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

/// A diffusion that falls below this share of its largest counts as vanishing.
constexpr double least_share_of_diffusion = 1e-6;

/// The inverse of A along the manifold, if the diffusion is s(x) A, with s its first entry, and
/// nowhere vanishes there.
std::optional<Dense> inverse_of_shape(const Coefficients& diffusion, const Manifold& manifold) {
  const int n = manifold.ambient_dimension();
  const Matrix samples = sample(diffusion, manifold, samples_over(manifold));
  const double least = find_least(diffusion, manifold, [](const double* a) { return *a; }).value;
  if (!(least > least_share_of_diffusion * view(samples).col(0).maxCoeff())) return std::nullopt;
  const Dense shape = view(samples).row(0) / samples[0][0];
  if (!view(samples).isApprox(view(samples).col(0) * shape)) return std::nullopt;
  const DenseMap matrix(shape.data(), n, n);
  if (matrix.isIdentity()) return matrix;
  // Only a flat domain has any other matrix.
  const Dense frame = view(manifold.frame({0, centre_of(manifold.kind())}));
  const auto [values, axes] = symmetric_spectrum(frame * matrix * frame.transpose());
  if (!(values[0] > 0)) return std::nullopt;
  return (axes * frame).transpose() * view(values).cwiseInverse().asDiagonal() * axes * frame;
}

std::vector<Location> locations_of(const Places& places, const Manifold& manifold,
                                   const Projector& projector) {
  // A box may have got other roots since.
  const auto* box = dynamic_cast<const Cuboid*>(&manifold);
  if (box == nullptr && places.locations != nullptr)
    return {places.locations, places.locations + places.count};
  const int n = manifold.ambient_dimension();
  std::vector<Vector> positions(places.count);
  for (int i = 0; i < places.count; ++i)
    positions[i].assign(places.positions + i * n, places.positions + (i + 1) * n);
  if (box == nullptr) return projector.nearest(positions);
  std::vector<Location> locations;
  locations.reserve(positions.size());
  for (const Vector& x : positions) locations.push_back(box->locate(x));
  return locations;
}

}  // namespace

std::optional<Coefficients> reversible_density(const Process& process,
                                               const std::shared_ptr<const Manifold>& manifold) {
  if (manifold->metric() != nullptr || process.projects_diffusion() ||
      process.diffusion().reads_arrays() || process.drift().reads_arrays())
    return std::nullopt;
  const int n = manifold->ambient_dimension();
  const Coefficients a = process.has_diffusion() ? process.diffusion()
                                                 : times_identity({{1.0}, n}, n),
                     b = process.has_drift() ? process.drift()
                                             : Coefficients(std::vector<Formula>(n, 0.0), n),
                     factor = a.rearranged({0});
  const std::optional<Dense> inverse = inverse_of_shape(a, *manifold);
  if (!inverse) return std::nullopt;

  const Coefficients force(n, n, [=](const Places& places, double* entries) {
    Eigen::Map<Dense>(entries, places.count, n) =
        view(factor.at(places).entries()).cwiseInverse().asDiagonal() * view(b.at(places)) *
        *inverse;
  });
  const std::vector<Location> samples = samples_over(*manifold);
  const std::optional<DriftPotential> potential = DriftPotential::find(
      force, *manifold, view(sample(force, *manifold, samples)).rowwise().norm().maxCoeff(), {});
  if (!potential) return std::nullopt;

  const double lowest = find_minimum(*manifold, [&](const Location& at) {
                          return potential->at(*manifold, {at})[0];
                        }).value;
  const auto density = [=, projector = Projector(*manifold)](const Places& places,
                                                             double* entries) {
    const Vector heights = potential->at(*manifold, locations_of(places, *manifold, projector));
    factor.evaluate(places, entries);
    for (int i = 0; i < places.count; ++i)
      entries[i] = std::exp(-2 * (heights[i] - lowest)) / entries[i];
  };
  Coefficients result(1, n, density);
  result.is_smooth = true;
  return result;
}

}  // namespace sigfem
