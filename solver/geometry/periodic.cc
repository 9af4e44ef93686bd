#include "geometry/periodic.h"

#include <algorithm>
#include <cmath>

#include "geometry/search.h"
#include "support/eigen.h"
#include "support/errors.h"

namespace sigfem {
namespace {

const std::array<std::string, 3> angle_names{"u", "v", "w"};

/// As many roots along each angle as make them roughly square.
std::array<int, 3> root_counts(int dimension, int ambient, const Periodic::Map& map) {
  constexpr int samples = 61;
  const int fewest = dimension == 3 ? 3 : 4, most = dimension == 3 ? 12 : 64;
  Vector lengths(dimension), x(ambient), before(ambient);
  for (int k = 0; k < dimension; ++k)
    for (int i = 0; i <= samples; ++i) {
      Reference angles{1.4, 1.4, 1.4};
      angles[k] = 2 * pi * i / samples;
      map(angles, x.data());
      if (i > 0) lengths[k] += distance(x, before);
      before = x;
    }
  const double shortest = *std::min_element(lengths.begin(), lengths.end());
  std::array<int, 3> counts{1, 1, 1};
  for (int k = 0; k < dimension; ++k) {
    const double wanted = fewest * lengths[k] / shortest;  // not a number if the map is faulty
    counts[k] = wanted < most ? static_cast<int>(std::lround(wanted)) : most;
  }
  return counts;
}

std::string describe_angles(const Periodic& shape, const Location& location) {
  const Reference angles = shape.angles_of(location);
  std::string text;
  for (int k = 0; k < shape.dimension(); ++k)
    text += fmt::format("{}{} = {:.5g}", k > 0 ? ", " : "", angle_names[k], angles[k]);
  return text;
}

std::vector<Location> samples_of(const Periodic& shape) {
  std::vector<Location> samples;
  for (int root = 0; root < shape.roots().cells(); ++root)
    for (const Reference& xi : lattice_of(shape.kind(), 5)) samples.push_back({root, xi});
  return samples;
}

void check_finite(const Periodic& shape) {
  for (const Location& here : samples_of(shape))
    if (!all_finite(shape.position(here)))
      refuse("the embedding is not finite at {}; it must be defined for all angles",
             describe_angles(shape, here));
}

void check_periodic(const Periodic& shape) {
  const double size = shape.extent().diameter;
  Vector turned(shape.ambient_dimension());
  for (const Location& here : samples_of(shape))
    for (int k = 0; k < shape.dimension(); ++k) {
      const Vector x = shape.position(here);
      Reference angles = shape.angles_of(here);
      angles[k] += 2 * pi;
      shape.map()(angles, turned.data());
      if (!(distance(x, turned) <= 1e-10 * size + 1e-14 * norm(x)))
        refuse(
            "the embedding is not periodic in {0}: at {1} it is {2}, and {3} once {0} has grown "
            "by 2 pi; write it with sines and cosines of whole multiples of {0}. A surface that "
            "closes with a twist, as Klein's bottle does, would then be covered twice: give that "
            "as a mesh, in R^4 as nOFF",
            angle_names[k], describe_angles(shape, here), describe(x), describe(turned));
    }
}

void check_immersed(const Periodic& shape) {
  const double size = shape.extent().root_size;
  const Minimum thinnest = find_minimum(shape, [&](const Location& location) {
    const Matrix tangents = shape.tangents(location);
    if (!all_finite(tangents.entries())) return 0.0;
    return symmetric_spectrum(view(tangents) * view(tangents).transpose()).values[0];
  });
  if (thinnest.value <= square(1e-5 * size))
    refuse(
        "the embedding is degenerate at {}, the point {}: its derivatives must be independent "
        "everywhere. For a sphere or an ellipsoid use the built-in shape",
        describe_angles(shape, thinnest.location), describe(shape.position(thinnest.location)));
}

}  // namespace

Periodic::Periodic(int dimension, int ambient_dimension, const Map& map)
    : Periodic(dimension, ambient_dimension, map, root_counts(dimension, ambient_dimension, map)) {}

Periodic::Periodic(int dimension, int ambient_dimension, Map map, const std::array<int, 3>& counts)
    : Manifold(grid_of(dimension, counts, true), ambient_dimension),
      map_(std::move(map)),
      counts_(counts) {}

Reference Periodic::angles_of(const Location& location) const {
  Reference angles{};
  for (int k = 0, rest = location.root; k < 3; rest /= counts_[k++])
    angles[k] = 2 * pi * (rest % counts_[k] + location.xi[k]) / counts_[k];
  return angles;
}

std::optional<std::string> Periodic::self_cover() const {
  // Where sheets merely cross, points like these are on one of them alone.
  std::string example;
  for (const Reference& xi : {Reference{0.37, 0.59, 0.23}, Reference{0.71, 0.13, 0.83}}) {
    const Location here{int(xi[0] * roots().cells()), xi};
    const Vector x = position(here);
    const Minimum twin = find_minimum(*this, [&](const Location& there) {
      double apart = 0;
      for (int k = 0; k < dimension(); ++k)
        apart += square(std::sin((angles_of(there)[k] - angles_of(here)[k]) / 2));
      return apart > 1e-12 ? square(distance(position(there), x)) / apart
                           : square(extent().diameter);
    });
    if (twin.value > square(1e-6 * extent().root_size)) return std::nullopt;
    example = fmt::format("the embedding covers itself: {} gives the same point as {}",
                          describe_angles(*this, twin.location), describe_angles(*this, here));
  }
  return example;
}

std::shared_ptr<const Periodic> make_torus(double major_radius, double minor_radius) {
  return std::make_shared<Periodic>(2, 3, [=](const Reference& angles, double* x) {
    const double from_axis = major_radius + minor_radius * std::cos(angles[1]);
    x[0] = from_axis * std::cos(angles[0]);
    x[1] = from_axis * std::sin(angles[0]);
    x[2] = minor_radius * std::sin(angles[1]);
  });
}

std::shared_ptr<const Periodic> make_flat_torus(const Vector& radii) {
  const int dimension = static_cast<int>(radii.size());
  return std::make_shared<Periodic>(dimension, 2 * dimension,
                                    [=](const Reference& angles, double* x) {
                                      for (std::size_t k = 0; k < radii.size(); ++k) {
                                        x[2 * k] = radii[k] * std::cos(angles[k]);
                                        x[2 * k + 1] = radii[k] * std::sin(angles[k]);
                                      }
                                    });
}

std::shared_ptr<const Periodic> make_periodic(int dimension, int ambient_dimension,
                                              const Periodic::Map& map) {
  auto shape = std::make_shared<Periodic>(dimension, ambient_dimension, map);
  check_finite(*shape);
  check_periodic(*shape);
  check_immersed(*shape);
  return shape;
}

}  // namespace sigfem
