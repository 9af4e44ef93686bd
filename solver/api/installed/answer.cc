#include "api/installed/call.h"
#include "io/mesh/arrays.h"
#include "io/results/paraview.h"
#include "io/results/signature_files.h"
#include "model/mesh_data.h"
#include "support/errors.h"

namespace sigfem {

std::vector<std::string> Answer::save(const std::string& folder) const {
  if (!details) refuse("this answer is empty; get one from a Solver");
  std::optional<Description> description = details->description;
  if (!description) return details->outcome.save(folder, nullptr, details->world);
  Description::Manifold& manifold = description->manifold;
  description->resources.directory = folder;
  if (manifold.arrays) manifold.file = file_name_for(*manifold.arrays);
  std::map<std::string, const Description::Data*> arrays;
  for (auto* named : {&description->equation.point_data, &description->equation.cell_data})
    for (auto& [name, data] : std::exchange(*named, {})) {
      data.file = fmt::format("array-{}.npy", arrays.size());
      const Description::Data& kept =
          named->emplace(as_formula_name(name), std::move(data)).first->second;
      arrays[kept.file] = &kept;
    }
  return details->outcome.save(folder, &*description, details->world, [&](const ResultFolder& to) {
    if (manifold.arrays)
      to.add(manifold.file, [&](OutputFile& file) { file.write(text_of(*manifold.arrays)); });
    for (const auto& [name, data] : arrays)
      write_npy(to, name, {data->values.size() / data->columns, std::size_t(data->columns)},
                data->values);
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
