#include "api/derivatives.h"
#include "api/installed/call.h"
#include "io/mesh/arrays.h"
#include "io/mesh/matrix_market.h"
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
  // Text would leave it open which columns are coordinates, unless they are three.
  const std::string points_file = "points.npy";
  if (const auto& given = manifold.arrays)
    manifold.file = given->cells.empty() && (given->coordinates != 3 || manifold.rates)
                        ? points_file
                        : file_name_for(*given);
  if (manifold.rates) manifold.rates_file = "rates.mtx";
  std::map<std::string, const Description::Data*> arrays;
  for (auto* named : {&description->equation.point_data, &description->equation.cell_data})
    for (auto& [name, data] : std::exchange(*named, {})) {
      data.file = fmt::format("array-{}.npy", arrays.size());
      const Description::Data& kept =
          named->emplace(as_formula_name(name), std::move(data)).first->second;
      arrays[kept.file] = &kept;
    }
  return details->outcome.save(folder, &*description, details->world, [&](const ResultFolder& to) {
    if (manifold.rates)
      to.add(manifold.rates_file,
             [&](OutputFile& file) { file.write(matrix_market_text(*manifold.rates)); });
    if (const auto& given = manifold.arrays; given && manifold.file == points_file)
      write_npy(to, manifold.file,
                {given->vertices.size() / given->coordinates, std::size_t(given->coordinates)},
                given->vertices);
    else if (given)
      to.add(manifold.file, [&](OutputFile& file) { file.write(text_of(*manifold.arrays)); });
    for (const auto& [name, data] : arrays)
      write_npy(to, name, {data->values.size() / data->columns, std::size_t(data->columns)},
                data->values);
  });
}

Gradient Answer::gradient(const std::vector<double>& weights, const Options& options) const {
  if (!details || !details->guarded || !details->outcome.gradients)
    refuse("only a signature or a development that was solved for has a gradient; use solve");
  const Gradients& gradients = *details->outcome.gradients;
  Options alone = options;
  alone.communicator.reset();
  TypedCall call(alone);
  const std::lock_guard lock(details->guarded->mutex);
  details->guarded->guard = call.guard();
  Gradient found;
  call.run([&] {
    with_limits(std::clamp(options.threads.value_or(gradients.options.threads), 1,
                           gradients.options.threads),
                "lower the Depth", [&] {
                  found = gradients.of(weights, {gradients.options, call.world, call});
                });
    return Answer::Details{{}, call.world};
  });
  return found;
}

std::vector<FieldsAt> Answer::fields() const {
  std::vector<FieldsAt> all;
  for (std::size_t time = 0; details && time < details->outcome.fields.size(); ++time) {
    const Fields& fields = details->outcome.fields[time];
    if (!fields.exist()) continue;
    all.push_back({details->outcome.field_times[time],
                   fields.positions().columns(),
                   corners_of(fields),
                   fields.positions().entries(),
                   connectivity_of(fields),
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
