#include "model/manifolds.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "geometry/cuboid.h"
#include "geometry/periodic.h"
#include "geometry/shapes.h"
#include "model/coefficients.h"
#include "model/names.h"
#include "model/read_equation.h"
#include "repair/cloud/make_point_set.h"
#include "repair/cloud/reconstruct.h"
#include "repair/level_set/make_level_set.h"
#include "repair/make_polyhedron.h"
#include "support/limits.h"

namespace sigfem {
namespace {

using Shape = Description::Shape;

/// This stops compiling when a member is added, until that is listed.
auto members_of(const Description::Manifold& manifold) {
  const auto& [shape, radii, bounds, embedding, file, arrays, weld_seams, dimension, level_set,
               smoothing, cloud_method, rates_file, rates] = manifold;
  return std::tie(shape, radii, bounds, embedding, file, arrays, weld_seams, dimension, level_set,
                  smoothing, cloud_method, rates_file, rates);
}

Vector default_radii(Shape shape) {
  if (shape == Shape::torus) return {2, 1};
  if (shape == Shape::flat_torus) return {1, 1};
  return shape == Shape::ellipsoid || shape > Shape::disc ? Vector() : Vector{1};
}

void check_radii(Shape shape, const Vector& radii) {
  const std::size_t fewest = shape == Shape::ellipsoid ? 3 : default_radii(shape).size();
  const bool takes_more = shape == Shape::flat_torus;
  if (radii.size() != fewest && !(takes_more && radii.size() == 3))
    refuse("Shape = {} takes {}{} of them, not {}", name_of(shape), fewest,
           takes_more ? " or 3" : "", radii.size());
  for (const double radius : radii) check_range(radius, 1e-9, 1e9);
}

SharedManifold make_built_in(Shape shape, const Vector& radii, int dimension_of_sphere) {
  check_radii(shape, radii);
  switch (shape) {
    case Shape::ellipsoid:
      return Ellipsoid::make(radii);
    case Shape::torus:
      if (radii[0] <= radii[1])
        refuse("a torus with radii R, r needs R > r, or it meets its own axis");
      return make_torus(radii[0], radii[1]);
    case Shape::flat_torus:
      return make_flat_torus(radii);
    case Shape::disc:
      return std::make_shared<Disc>(radii[0]);
    default:
      return Ellipsoid::make(Vector(shape == Shape::circle   ? 2
                                    : shape == Shape::sphere ? dimension_of_sphere + 1
                                                             : 4,
                                    radii[0]));
  }
}

std::shared_ptr<const Cuboid> make_box(const std::vector<std::pair<double, double>>& bounds) {
  if (bounds.empty() || bounds.size() > 3)
    refuse("Shape = box needs one to three rows here, one for each axis, as in '-1, 1; 0, 2'{}",
           bounds.empty() ? "" : ". A polynomial process may have more in Shape = space");
  Vector low, high;
  for (const auto& ends : bounds)
    at_place(fmt::format("row {}", low.size() + 1), [&] {
      const double size = std::hypot(low.emplace_back(ends.first), high.emplace_back(ends.second));
      if (!(size < 1e12)) refuse("this is no interval; give two finite numbers below 1e12");
      if (ends.first >= ends.second)
        refuse("{:g} is not below {:g}; give the lower bound first", ends.first, ends.second);
      if (ends.second - ends.first < 1e-9 * size || ends.second - ends.first < 1e-30)
        refuse("the interval is too narrow for double precision; shift or rescale this axis");
    });
  return std::make_shared<Cuboid>(low, high);
}

SharedManifold make_parametric(const std::vector<std::string>& coordinates,
                               const Constants& constants) {
  const int ambient = static_cast<int>(coordinates.size());
  if (ambient > limits::ambient_dimension)
    refuse("{} coordinates are given, and the limit is {}", ambient, limits::ambient_dimension);
  const auto formulas = std::make_shared<std::vector<Expression>>();
  int dimension = 0;
  for (const std::string& text : coordinates) {
    at_place(fmt::format("coordinate {}", formulas->size() + 1), [&] {
      formulas->emplace_back(text, Expression::Variables{{"u", 0}, {"v", 1}, {"w", 2}}, constants);
    });
    dimension = std::max(dimension, formulas->back().arity());
  }
  if (dimension == 0 || ambient <= dimension)
    refuse(
        "give one expression in u, v or w for each coordinate, separated by ';', and more "
        "coordinates than angles, as in 'cos(u); sin(u)'");

  return make_periodic(dimension, ambient, [formulas](const Reference& angles, double* x) {
    for (const Expression& formula : *formulas) *x++ = formula(angles.data());
  });
}

SharedManifold zeros_of(const Description::Manifold& given, const Constants& constants,
                        const Origins& origins) {
  const int dimension = static_cast<int>(given.bounds.size());
  Bounds bounds;
  origins.at("Manifold/Bounds", [&] {
    if (dimension != 2 && dimension != 3)
      refuse(
          "Shape = level set needs a box round its zeros here, with two rows for a curve and three "
          "for a surface, as in '-2, 2; -2, 2; -1, 1'");
    const auto box = make_box(given.bounds);
    std::copy_n(box->low().begin(), dimension, bounds.low.begin());
    std::copy_n(box->high().begin(), dimension, bounds.high.begin());
  });
  return origins.at("Manifold/Level set", [&] {
    if (given.level_set.empty())
      refuse("Shape = level set needs a formula here, as in 'x^4 + y^4 + z^4 - 1'");
    const auto formula =
        std::make_shared<Expression>(given.level_set, coordinate_names(dimension), constants);
    return make_level_set([formula](const double* x) { return (*formula)(x); }, dimension, bounds);
  });
}

Manifolds::Made make_graph(const Description::Manifold& given, const Origins& origins,
                           const Manifolds::Reader& read) {
  if (given.file.empty() || !given.rates)
    refuse(
        "{}: Shape = graph needs the positions of its states as the File, and its Rates; give both",
        origins.of(given.rates ? "Manifold/File" : "Manifold/Rates"));
  const Soup soup = read(given);
  const std::shared_ptr<PointSet> graph = at_place(given.file, [&] { return point_set_of(soup); });
  origins.at("Manifold/Rates", [&] { set_rates(*graph, *given.rates); });
  return {nullptr, graph};
}

/// Triangles have the smaller error where they can be found, and the chain serves everywhere else.
Manifolds::Made make_cloud(const Soup& soup, const Description::Manifold& given,
                           const Origins& origins) {
  using Method = Description::CloudMethod;
  const std::optional<double> smoothing =
      origins.within("Manifold/Smoothing", given.smoothing, 0.0, 1e12);
  const std::optional<int> dimension =
      origins.within("Manifold/Dimension", given.dimension, 1,
                     std::min(soup.ambient_dimension, limits::cloud_dimension));
  return at_place(given.file, [&]() -> Manifolds::Made {
    CleanCloud clean(soup, dimension);
    const CloudScales& scales = clean.scales.value();
    if (given.cloud_method == Method::surface)
      return {reconstruct(soup, clean, smoothing), nullptr};
    if (given.cloud_method == Method::automatic && soup.ambient_dimension == 3 &&
        scales.dimension == 2 && scales.misfit == 0)
      try {
        return {reconstruct(soup, clean, smoothing), nullptr};
      } catch (const InputError& failure) {
        clean.warnings.push_back(
            fmt::format("a chain on the points is taken, since {}", failure.what()));
      }
    return {nullptr, point_set_of(soup, clean, smoothing)};
  });
}

Manifolds::Made make_from_file(const Description::Manifold& given, const Origins& origins,
                               const Manifolds::Reader& read) {
  if (given.file.empty())
    refuse("{}: Shape = file needs the path of a mesh here", origins.of("Manifold/File"));
  Soup soup = read(given);
  if (is_cloud(soup)) return make_cloud(soup, given, origins);
  return {at_place(given.file, [&] { return make_polyhedron(std::move(soup), given.weld_seams); }),
          nullptr};
}

SharedManifold make_shape(const Description::Manifold& given, const Constants& constants,
                          const Origins& origins) {
  if (given.shape == Shape::box)
    return origins.at("Manifold/Bounds", [&] { return make_box(given.bounds); });
  if (given.shape == Shape::level_set) return zeros_of(given, constants, origins);
  if (given.shape == Shape::parametric)
    return origins.at("Manifold/Embedding",
                      [&] { return make_parametric(given.embedding, constants); });
  return origins.at("Manifold/Radii", [&] {
    return make_built_in(given.shape, given.radii, int(given.dimension.value_or(2)));
  });
}

/// Bridges are solved on a part of the manifold, where quadrilaterals must all be halved alike. A
/// metric needs cells of all sizes.
bool suits_triangles(const Description& description) {
  constexpr int highest_of_triangles = 8;
  const bool needs_grading = description.end_point && description.kind != Task::motion &&
                             is_given(description.equation.metric) && !description.refinements;
  return description.degree.value_or(3) <= (needs_grading ? highest_of_triangles : 2);
}

std::int64_t implied_dimension(const Description& description) {
  if (!description.points.empty())
    if (const auto* start = std::get_if<Vector>(description.points.data()))
      return std::int64_t(start->size());
  for (const auto* entries : {&description.equation.diffusion, &description.equation.drift})
    if (const auto* rows = std::get_if<Description::Rows>(entries);
        rows != nullptr && !rows->empty())
      return std::int64_t(std::max(rows->size(), rows->front().size()));
  refuse("Shape = space needs the number of its coordinates here");
}

}  // namespace

std::optional<Variety> variety_of(Description& description, const Origins& origins) {
  Description::Manifold& given = description.manifold;
  const auto dimension = [&](std::int64_t otherwise, int least, int most) {
    return int(
        origins.within("Manifold/Dimension", given.dimension.value_or(otherwise), least, most));
  };
  constexpr int most = limits::ambient_dimension;
  if (given.shape == Shape::rotations)
    return Variety{Variety::Kind::rotations, dimension(3, 2, int(std::sqrt(most)))};
  if (given.shape == Shape::space) {
    if (!given.dimension)
      given.dimension =
          origins.at("Manifold/Dimension", [&] { return implied_dimension(description); });
    return Variety{Variety::Kind::space, dimension(0, 1, most)};
  }
  constexpr int most_with_a_mesh = 3;
  if (given.shape != Shape::sphere || dimension(2, 1, most - 1) <= most_with_a_mesh)
    return std::nullopt;
  if (given.radii.empty()) given.radii = default_radii(given.shape);
  origins.at("Manifold/Radii", [&] { check_radii(given.shape, given.radii); });
  return Variety{Variety::Kind::sphere, int(given.dimension.value()), given.radii[0]};
}

Constants constants_of_shape(const Description& description) {
  const Description::Manifold& given = description.manifold;
  std::vector<std::string> formulas;
  if (given.shape == Shape::level_set) formulas = {given.level_set};
  if (given.shape == Shape::parametric) formulas = given.embedding;
  Constants used;
  for (const std::string& formula : formulas)
    for (const auto& constant : description.constants)
      if (is_named_in(formula, constant.first)) used.insert(constant);
  return used;
}

Manifolds::Made Manifolds::of(Description& description, const Origins& origins,
                              const Reader& read) {
  Description::Manifold& given = description.manifold;
  if (given.radii.empty()) given.radii = default_radii(given.shape);
  if (given.arrays && given.file.empty())
    given.file = given.arrays->cells.empty() ? "the points" : "the mesh";
  const Constants constants = constants_of_shape(description);
  if (!(made_.manifold || made_.points) || members_of(given) != members_of(described_) ||
      constants != constants_) {
    made_ = given.shape == Shape::graph ? make_graph(given, origins, read)
            : given.shape == Shape::file
                ? make_from_file(given, origins, read)
                : Made{make_shape(given, description.constants, origins), nullptr};
    triangulated_.reset();
    self_cover_ = given.shape == Shape::parametric
                      ? dynamic_cast<const Periodic&>(*made_.manifold).self_cover()
                      : std::nullopt;
    described_ = given;
    constants_ = constants;
  }

  if (made_.points) return made_;

  const SharedManifold& shape = made_.manifold;
  using Element = Description::Element;
  const Element element = description.element;
  if (shape->kind() != CellKind::quadrilateral) {
    if (element == Element::quadrilateral ||
        (element == Element::triangle && shape->kind() != CellKind::triangle))
      refuse("{}: this manifold cannot be meshed with {}s; use 'auto'",
             origins.of("Manifold/Element"), name_of(element));
  } else if (element == Element::triangle ||
             (element == Element::automatic && suits_triangles(description))) {
    if (!triangulated_) triangulated_ = std::make_shared<Triangulated>(shape);
    return {triangulated_, nullptr};
  }
  return made_;
}

}  // namespace sigfem
