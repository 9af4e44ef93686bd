#include <fmt/ranges.h>

#include <algorithm>

#include "api/installed/call.h"
#include "io/results/paraview.h"
#include "support/errors.h"

namespace sigfem {
namespace {

/// As OBJ or, beyond three coordinates, as nOFF.
void write_mesh(OutputFile& file, const Description::Arrays& mesh) {
  const bool is_off = mesh.coordinates > 3;
  const std::size_t cells = mesh.cells.size() / mesh.corners;
  if (is_off)
    file.write(fmt::format("nOFF\n{}\n{} {} 0\n", mesh.coordinates,
                           mesh.vertices.size() / mesh.coordinates, cells));
  for (auto x = mesh.vertices.begin(); x != mesh.vertices.end(); x += mesh.coordinates)
    file.write(fmt::format("{}{}\n", is_off ? "" : "v ", fmt::join(x, x + mesh.coordinates, " ")));
  for (auto row = mesh.cells.begin(); row != mesh.cells.end(); row += mesh.corners) {
    const auto end = std::find(row, row + mesh.corners, -1);
    file.write(is_off ? std::to_string(end - row) : end - row == 2 ? "l" : "f");
    for (auto corner = row; corner != end; ++corner)
      file.write(fmt::format(" {}", *corner + (is_off ? 0 : 1)));
    file.write("\n");
  }
}

}  // namespace

std::vector<std::string> Answer::save(const std::string& folder) const {
  if (!details) refuse("this answer is empty; get one from a Solver");
  std::optional<Description> description = details->description;
  if (!description) return details->outcome.save(folder, nullptr, details->world);
  Description::Manifold& manifold = description->manifold;
  description->resources.directory = folder;
  if (manifold.arrays) manifold.file = manifold.arrays->coordinates > 3 ? "mesh.off" : "mesh.obj";
  return details->outcome.save(folder, &*description, details->world, [&](const ResultFolder& to) {
    if (manifold.arrays)
      to.add(manifold.file, [&](OutputFile& file) { write_mesh(file, *manifold.arrays); });
  });
}

std::vector<FieldsAt> Answer::fields() const {
  std::vector<FieldsAt> all;
  for (std::size_t time = 0; details && time < details->outcome.fields.size(); ++time) {
    const Fields& fields = details->outcome.fields[time];
    if (!fields.space) continue;
    const Space& space = *fields.space;
    all.push_back({details->outcome.field_times[time],
                   space.positions().columns(),
                   corner_count(space.mesh().kind()),
                   space.positions().entries(),
                   connectivity_of(space),
                   {}});
    for (const auto& [name, values] : named_arrays(fields)) all.back().arrays[name] = *values;
  }
  return all;
}

void Answer::take_fields(const Answer& other) {
  if (!details || !other.details) return;
  details = std::make_shared<Details>(*details);
  const Details& from = *other.details;
  details->outcome.fields = from.outcome.fields;
  details->outcome.field_times = from.outcome.field_times;
  details->manifolds.insert(details->manifolds.end(), from.manifolds.begin(), from.manifolds.end());
  details->description = from.description;
  for (const char* key : {"field_depth", "projection"})
    if (from.outcome.report.contains(key)) details->outcome.report[key] = from.outcome.report[key];
}

}  // namespace sigfem
