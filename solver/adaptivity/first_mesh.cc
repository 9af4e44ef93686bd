#include "adaptivity/first_mesh.h"

#include <algorithm>
#include <cmath>

namespace sigfem {
namespace {

/// How much too long each cell is; at most 1 if it will do.
Vector excess_lengths(const Mesh& mesh, const MeshRequirements& requirements) {
  Vector excess(mesh.size());
  for (int cell = 0; cell < mesh.size() && !requirements.demands.empty(); ++cell) {
    const double edge = longest_edge(mesh.manifold(), mesh.cells()[cell]);
    for (const auto& [region, longest] : requirements.demands) {
      const double* fixed = std::get_if<double>(&longest);
      const double allowed =
          fixed != nullptr ? *fixed
                           : std::get<1>(longest)(corners_of(mesh.manifold(), mesh.cells()[cell]));
      if (edge > allowed * std::max(1.0, excess[cell]) &&
          region.meets(mesh.manifold(), mesh.cells()[cell]))
        excess[cell] = edge / allowed;
    }
  }
  return excess;
}

}  // namespace

bool meets_demands(const Mesh& mesh, const MeshRequirements& requirements) {
  const Vector excess = excess_lengths(mesh, requirements);
  return *std::max_element(excess.begin(), excess.end()) <= 1;
}

std::pair<Mesh, double> first_mesh(const Manifold& manifold, int degree,
                                   const MeshRequirements& requirements, double most_cells) {
  Mesh mesh(manifold, degree);
  const bool keeps_uniform = mesh.forest() != nullptr && !requirements.domain.is_everything();
  for (;;) {
    mesh.crop(requirements.domain);
    const Vector excess = excess_lengths(mesh, requirements);
    const double worst = *std::max_element(excess.begin(), excess.end());
    if (worst <= 1) return {std::move(mesh), 1};

    // The longest go first, so that a mesh that is cut short is even.
    std::vector<Splits> splits(mesh.size());
    for (int cell = 0; cell < mesh.size(); ++cell)
      splits[cell].everywhere = keeps_uniform || excess[cell] > std::max(1.0, worst / 2) ? 1 : 0;
    Mesh finer = mesh;
    finer.split(splits);
    if (finer.size() > most_cells) finer.crop(requirements.domain);
    if (finer.size() > most_cells) return {std::move(mesh), worst};
    mesh = std::move(finer);
  }
}

}  // namespace sigfem
