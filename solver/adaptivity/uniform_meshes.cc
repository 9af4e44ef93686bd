#include "adaptivity/uniform_meshes.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "support/limits.h"

namespace sigfem {
namespace {

/// The degree for a mesh that will not be refined.
int degree_for(CellKind kind, double tolerance) {
  if (kind == CellKind::triangle) return 2;
  const int digits = static_cast<int>(std::lround(-std::log10(tolerance)));
  return std::clamp(digits, 4, kind == CellKind::hexahedron ? 4 : 8);
}

Resolution companion_of(Resolution other) {
  if (other.degree > 2)
    other.degree -= 1;
  else if (other.refinements > 0)
    other.refinements -= 1;
  else
    other.degree = 3 - other.degree;
  return other;
}

}  // namespace

UniformMeshes::UniformMeshes(const Pde& pde, const Goal& goal, Context context, bool companion)
    : manifold_(pde.manifold), dimensions_(pde, goal), context_(context) {
  const SolverOptions& options = context_.options;
  const Resolution fixed{options.refinements.value(),
                         options.degree.value_or(degree_for(manifold_->kind(), goal.tolerance))};
  if (companion) first_.push_back(companion_of(fixed));
  first_.push_back(fixed);
}

UniformMeshes::UniformMeshes(const Pde& pde, const Goal& goal, Context context, Resolution first,
                             RegionAt region_at)
    : manifold_(pde.manifold),
      dimensions_(pde, goal),
      context_(context),
      first_{first},
      region_at_(std::move(region_at)) {}

Resolution UniformMeshes::resolution(int index) const {
  return is_fixed() ? first_[index] : Resolution{first_[0].refinements + index, first_[0].degree};
}

std::pair<MeshSize, std::optional<Mesh>> UniformMeshes::measure(int index) const {
  const Manifold& manifold = *manifold_;
  const SolverOptions& options = context_.options;
  const Resolution wanted = resolution(index);
  constexpr int most_halvings = limits::refinements + 4;
  if (wanted.refinements > most_halvings)
    throw TooLarge("the cells would be too small for double precision");

  constexpr double least_bytes_of_an_unknown = 1000;
  const bool is_limited = !is_fixed() && index > 0;
  const double most_cells =
      (is_limited ? options.most_unknowns : options.memory / least_bytes_of_an_unknown) /
      MeshSize{wanted.degree, 1}.unknowns(manifold.kind());
  const Region region = is_fixed() ? Region() : region_at_(wanted);
  std::optional<Mesh> mesh;
  if (!region.is_everything())
    mesh = uniform_mesh(manifold, wanted.degree, wanted.refinements, region, most_cells);
  const MeshSize size = mesh ? size_of(*mesh) : size_at(manifold, wanted);
  if (is_limited && size.cells > most_cells) throw too_many_unknowns(options);
  return {size, std::move(mesh)};
}

Candidate UniformMeshes::next(const Vector& /*misses*/, const WorkEstimate& effort) {
  const Resolution wanted = resolution(taken_);
  auto [size, mesh] = measure(taken_++);
  layout_that_fits({dimensions_, size, effort, context_.options.wants_fields()}, context_);
  if (!mesh)
    mesh = timed(context_.observer, "mesh",
                 [&] { return uniform_mesh(*manifold_, wanted.degree, wanted.refinements); });
  return {std::make_shared<Mesh>(std::move(mesh).value())};
}

std::vector<ForeseenMesh> UniformMeshes::foresee() const {
  constexpr int most_listed = 10;
  std::vector<ForeseenMesh> meshes;
  try {
    for (int index = 0; index < (is_fixed() ? int(first_.size()) : most_listed); ++index) {
      const auto [size, part] = measure(index);
      meshes.push_back({size, resolution(index).refinements, !part || part->is_whole()});
    }
  } catch (const TooLarge&) {
    // Refinement would end here.
  }
  return meshes;
}

MeshSize size_at(const Manifold& manifold, const Resolution& resolution) {
  return {resolution.degree,
          std::ldexp(manifold.roots().cells(), resolution.refinements * manifold.dimension())};
}

TooLarge too_many_unknowns(const SolverOptions& options) {
  return TooLarge(
      fmt::format("the next mesh would exceed {:.0f} unknowns (see Solver/Most unknowns)",
                  options.most_unknowns));
}

}  // namespace sigfem
