#include "recovery/cloud_findings.h"

#include "geometry/polyhedron.h"
#include "methods/cloud/sampling_error.h"

namespace sigfem {

void add_sampling_error(
    std::vector<Findings>& findings, const Problem& problem, const Context& context,
    const std::function<std::vector<Findings>(const Problem&, const Context&)>& find) {
  if (!problem.manifold) return;  // a chain's findings have it already
  const auto& cloud = source_of(*problem.manifold).cloud;
  if (!cloud) return;
  std::optional<std::vector<Findings>> others;
  Aside aside(context.observer);
  if (const std::optional<Problem> part = on_thinned_cloud(problem, context.observer))
    others =
        timed(context.observer, "thinned cloud", [&] { return find(*part, context.aside(aside)); });
  for (std::size_t point = 0; point < findings.size(); ++point) {
    if (!others) {
      findings[point].reliable = false;
      findings[point].flag = "the error of the cloud's sampling is unknown";
      continue;
    }
    for (Findings::Figure& figure : findings[point].figures)
      for (const Findings::Figure& other : (*others)[point].figures) {
        if (other.name != figure.name || other.shape != figure.shape) continue;
        // Directions have no sign, and follow the errors of the tensors that they come from.
        const bool has_sign = figure.name != "normal" && figure.name.rfind("principal_", 0) != 0;
        const Vector changes =
            scaled(cloud->error_over_change, difference(figure.values, other.values));
        if (auto* whole = std::get_if<double>(&figure.error); whole != nullptr && has_sign)
          *whole += norm(changes);
        if (auto* each = std::get_if<Vector>(&figure.error))
          for (std::size_t i = 0; i < changes.size(); ++i) (*each)[i] += std::abs(changes[i]);
      }
  }
}

}  // namespace sigfem
