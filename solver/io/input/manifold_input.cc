#include "io/input/manifold_input.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "geometry/cuboid.h"
#include "geometry/periodic.h"
#include "geometry/shapes.h"
#include "io/encoding/text.h"
#include "io/input/values.h"
#include "io/mesh/mesh_file.h"
#include "repair/make_polyhedron.h"
#include "support/limits.h"

namespace sigfem {
namespace {

namespace fs = std::filesystem;
using ManifoldPointer = std::shared_ptr<const Manifold>;

struct BuiltIn {
  std::string name;
  std::size_t fewest_radii, most_radii;
  std::string default_radii;
  ManifoldPointer (*make)(const Vector& radii);
};

template <int Ambient>
ManifoldPointer make_round(const Vector& radii) {
  return Ellipsoid::make(Vector(Ambient, radii[0]));
}

const std::vector<BuiltIn> built_ins{
    {"circle", 1, 1, "1", make_round<2>},
    {"sphere", 1, 1, "1", make_round<3>},
    {"3-sphere", 1, 1, "1", make_round<4>},
    {"ellipsoid", 3, 3, "", [](const Vector& r) -> ManifoldPointer { return Ellipsoid::make(r); }},
    {"torus", 2, 2, "2, 1",
     [](const Vector& r) -> ManifoldPointer {
       if (r[0] <= r[1]) refuse("a torus with radii R, r needs R > r, or it meets its own axis");
       return make_torus(r[0], r[1]);
     }},
    {"flat torus", 2, 3, "1, 1",
     [](const Vector& r) -> ManifoldPointer { return make_flat_torus(r); }},
    {"disc", 1, 1, "1",
     [](const Vector& r) -> ManifoldPointer { return std::make_shared<Disc>(r[0]); }}};

ManifoldPointer read_built_in(const BuiltIn& shape, Parameters& parameters) {
  if (parameters["Manifold/Radii"].value.empty())
    parameters.settle("Manifold/Radii", shape.default_radii);
  return parameters.get("Manifold/Radii", [&](const std::string& text) {
    const Vector radii = values::numbers(text, shape.fewest_radii > 1);
    if (radii.size() < shape.fewest_radii || radii.size() > shape.most_radii)
      refuse("Shape = {} takes {}{} of them, not {}", shape.name, shape.fewest_radii,
             shape.most_radii > shape.fewest_radii ? fmt::format(" or {}", shape.most_radii) : "",
             radii.size());
    for (const double radius : radii)
      if (radius < 1e-9 || radius > 1e9)
        refuse("{:g} is not allowed; give radii from 1e-9 to 1e9", radius);
    return shape.make(radii);
  });
}

/// Beside the parameter file, also with Windows' separators; for --set, also where the user is.
fs::path locate_file(const Parameters::Entry& entry) {
  std::string slashed = entry.value;
  std::replace(slashed.begin(), slashed.end(), '\\', '/');
  std::vector<fs::path> candidates{entry.folder / entry.value, entry.folder / slashed};
  if (entry.origin == "--set") candidates.emplace_back(entry.value);
  std::error_code absent;
  for (const fs::path& path : candidates)
    if (fs::exists(path, absent)) return path;
  return candidates[0];
}

ManifoldPointer read_polyhedron(Parameters& parameters, const Communicator& world) {
  const bool weld = welds_seams(parameters);
  std::string path = locate_file(parameters["Manifold/File"]);
  world.broadcast(path);
  std::string bytes = parameters.get("Manifold/File", [&](const std::string& text) {
    if (text.empty()) refuse("Shape = file needs the path of a mesh here");
    return read_file(path, limits::data_file_bytes, world);
  });
  parameters.settle("Manifold/File", fs::absolute(path));
  return at_place(path, [&] { return make_polyhedron(read_mesh(std::move(bytes), path), weld); });
}

/// The unit of each axis: how fast the diffusion spreads along it, in the mean over the box.
Vector units_of(const Cuboid& box, const Process& process) {
  const int n = box.dimension();
  const std::vector<Location> samples = samples_over(box);
  Vector units(n), a(std::size_t(n) * n);
  for (const Location& sample : samples) {
    process.diffusion(box.position(sample).data(), a.data());
    for (int k = 0; k < n; ++k) units[k] += a[k * n + k];
  }
  if (!(*std::min_element(units.begin(), units.end()) > 0))
    return difference(box.high(), box.low());
  for (double& unit : units) unit = std::sqrt(unit);
  return units;
}

ManifoldPointer read_box(const std::string& text) {
  const std::vector<std::string> rows = values::rows(text);
  if (rows.empty() || rows.size() > 3)
    refuse("Shape = box needs one to three rows here, one for each axis, as in '-1, 1; 0, 2'");
  Vector low, high;
  for (const std::string& row : rows)
    at_place(fmt::format("row {}", low.size() + 1), [&] {
      const Vector ends = values::numbers(row, true);
      if (ends.size() != 2 || !(norm(ends) < 1e12))
        refuse("{} is no interval; give two finite numbers below 1e12, and ';' between the axes",
               excerpt(row));
      if (ends[0] >= ends[1])
        refuse("{:g} is not below {:g}; give the lower bound first", ends[0], ends[1]);
      if (ends[1] - ends[0] < 1e-9 * std::max(1.0, norm(ends)))
        refuse("the interval is too narrow for double precision; shift or rescale this axis");
      low.push_back(ends[0]);
      high.push_back(ends[1]);
    });
  return std::make_shared<Cuboid>(low, high);
}

ManifoldPointer read_shape(Parameters& parameters, const Communicator& world) {
  std::vector<std::string> names;
  names.reserve(built_ins.size());
  for (const BuiltIn& shape : built_ins) names.push_back(shape.name);
  names.insert(names.end(), {"box", "parametric", "file"});
  const std::size_t index = parameters.get("Manifold/Shape", values::choice(names));
  if (index < built_ins.size()) return read_built_in(built_ins[index], parameters);
  if (names[index] == "box") return parameters.get("Manifold/Bounds", read_box);
  if (names[index] == "file") return read_polyhedron(parameters, world);
  return parameters.get("Manifold/Embedding", [](const std::string& text) {
    return make_parametric(values::rows(text));
  });
}

}  // namespace

ManifoldPointer read_manifold(Parameters& parameters, const Communicator& world) {
  ManifoldPointer shape = read_shape(parameters, world);
  const auto degree =
      parameters.get("Manifold/Degree", values::or_auto(values::integer(1, limits::degree)));
  return parameters.get("Manifold/Element", [&](const std::string& text) -> ManifoldPointer {
    enum { automatic, triangle, quadrilateral };
    const int element = values::choice({"auto", "triangle", "quadrilateral"})(text);
    if (shape->kind() == CellKind::quadrilateral) {
      if (element == triangle || (element == automatic && degree && *degree <= 2))
        return std::make_shared<Triangulated>(shape);
    } else if (element == quadrilateral ||
               (element == triangle && shape->kind() != CellKind::triangle)) {
      refuse("this manifold cannot be meshed with {}s; use 'auto'", folded(text));
    }
    return shape;
  });
}

bool welds_seams(const Parameters& parameters) {
  return parameters.get("Manifold/Weld seams", values::choice({"no", "yes", "false", "true"})) %
             2 ==
         1;
}

ManifoldPointer fitted_to(const Process& process, const ManifoldPointer& manifold) {
  const Cuboid* box = as_cuboid(*manifold);
  if (box == nullptr || !process.has_diffusion()) return manifold;
  const auto fitted = std::make_shared<Cuboid>(box->low(), box->high(), units_of(*box, process));
  if (fitted->roots().corners == box->roots().corners) return manifold;
  if (manifold->kind() == CellKind::triangle) return std::make_shared<Triangulated>(fitted);
  return fitted;
}

PointReader::PointReader(const Manifold& manifold)
    : manifold_(manifold), projector_(manifold), size_(manifold.extent().diameter) {
  const auto* polyhedron = dynamic_cast<const Polyhedron*>(&manifold);
  vertices_ = polyhedron != nullptr ? polyhedron->source.vertices : manifold.vertex_locations();
}

int PointReader::first_vertex() const {
  return static_cast<int>(std::find_if(vertices_.begin(), vertices_.end(),
                                       [](const Location& at) { return at.root >= 0; }) -
                          vertices_.begin());
}

std::vector<Location> PointReader::all_vertices() const {
  std::vector<Location> all = vertices_;
  if (const auto* polyhedron = dynamic_cast<const Polyhedron*>(&manifold_))
    for (const auto& [vertex, x] : polyhedron->source.unused_vertices)
      all[vertex] = projector_.nearest(x).location;
  return all;
}

std::size_t PointReader::unused_vertices() const {
  return std::count_if(vertices_.begin(), vertices_.end(),
                       [](const Location& at) { return at.root < 0; });
}

Location PointReader::operator()(const std::string& text) {
  const std::string name = folded(text);
  if (starts_with(name, "vertex")) {
    const long long index = at_place("vertex", [&] {
      return values::integer(
          0, static_cast<long long>(vertices_.size()) - 1)(std::string(trim(name.substr(6))));
    });
    if (vertices_[index].root < 0)
      refuse("vertex {} belongs to no cell of the mesh; choose another", index);
    return vertices_[index];
  }

  Vector x = values::numbers(text, true);
  const std::size_t ambient = manifold_.ambient_dimension();
  const auto is_level = [&](const Location& at) {
    return at.root < 0 || manifold_.position(at)[2] == 0;
  };
  if (x.size() == 2 && ambient == 3 && std::all_of(vertices_.begin(), vertices_.end(), is_level))
    x.push_back(0);
  if (x.size() != ambient || !(norm(x) < 1e100))
    refuse(
        "{} is no point of R^{}; give {} finite coordinates, or 'vertex K', with ';' between "
        "points, or 'vertices' for all",
        excerpt(text), ambient, ambient);
  const Minimum nearest = projector_.nearest(x);
  if (nearest.value > 0.1 * size_)
    refuse(
        "{} is at distance {:.6g} from the manifold, whose nearest point is {}; give a point on it",
        describe(x), nearest.value, describe(manifold_.position(nearest.location)));
  largest_move_ = std::max(largest_move_, nearest.value / size_);
  return nearest.location;
}

}  // namespace sigfem
