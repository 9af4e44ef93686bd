#include <fmt/ranges.h>

#include "sigfem/question.h"

namespace sigfem {
namespace {

Domain built_in(const char* shape, const std::vector<double>& radii) {
  return {{fmt::format("Manifold/Shape={}", shape),
           fmt::format("Manifold/Radii={}", fmt::join(radii, ", "))}};
}

}  // namespace

Domain Domain::circle(double radius) { return built_in("circle", {radius}); }
Domain Domain::sphere(double radius) { return built_in("sphere", {radius}); }
Domain Domain::three_sphere(double radius) { return built_in("3-sphere", {radius}); }
Domain Domain::sphere_of_dimension(int dimension, double radius) {
  Domain domain = sphere(radius);
  domain.settings.push_back(fmt::format("Manifold/Dimension={}", dimension));
  return domain;
}
Domain Domain::space(int dimension) {
  return {{"Manifold/Shape=space", fmt::format("Manifold/Dimension={}", dimension)}};
}
Domain Domain::rotations(int n) {
  return {{"Manifold/Shape=rotations", fmt::format("Manifold/Dimension={}", n)}};
}
Domain Domain::ellipsoid(double a, double b, double c) { return built_in("ellipsoid", {a, b, c}); }
Domain Domain::torus(double major_radius, double minor_radius) {
  return built_in("torus", {major_radius, minor_radius});
}
Domain Domain::flat_torus(const std::vector<double>& radii) {
  return built_in("flat torus", radii);
}
Domain Domain::disc(double radius) { return built_in("disc", {radius}); }

Domain Domain::box(const std::vector<std::pair<double, double>>& bounds) {
  Domain domain{{"Manifold/Shape=box"}};
  domain.bounds = bounds;
  return domain;
}

Domain Domain::parametric(const std::vector<std::string>& embedding) {
  return {{"Manifold/Shape=parametric",
           fmt::format("Manifold/Embedding={}", fmt::join(embedding, "; "))}};
}

Domain Domain::level_set(const std::string& formula,
                         const std::vector<std::pair<double, double>>& bounds) {
  Domain domain = box(bounds);
  domain.settings.insert(domain.settings.end(),
                         {"Manifold/Shape=level set", "Manifold/Level set=" + formula});
  return domain;
}

Domain Domain::point_cloud(std::vector<double> points) { return mesh(std::move(points), 3, {}, 3); }

Domain Domain::point_cloud(std::vector<double> points, int coordinates) {
  return mesh(std::move(points), coordinates, {}, 3);
}

Domain Domain::graph(std::vector<double> positions, int coordinates, Rates rates) {
  Domain domain = point_cloud(std::move(positions), coordinates);
  domain.settings = {"Manifold/Shape=graph"};
  domain.rates = std::make_shared<Rates>(std::move(rates));
  return domain;
}

Domain Domain::file(const std::string& path) {
  return {{"Manifold/Shape=file", "Manifold/File=" + path}};
}

Domain Domain::mesh(std::vector<double> vertices, int coordinates, std::vector<std::int64_t> cells,
                    int corners) {
  return {{"Manifold/Shape=file", "Manifold/File=the mesh"},
          std::move(vertices),
          std::move(cells),
          coordinates,
          corners};
}

}  // namespace sigfem
