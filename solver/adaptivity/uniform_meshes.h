#pragma once

#include <functional>

#include "adaptivity/mesh_sequence.h"

namespace sigfem {

/// A mesh whose roots are all halved equally often.
struct Resolution {
  int refinements, degree;
};

/// Meshes of one degree, each with the edges of the one before halved; or the user's fixed mesh.
class UniformMeshes : public MeshSequence {
 public:
  using RegionAt = std::function<Region(const Resolution&)>;

  /// The fixed mesh. With a `companion`, a coarser one comes first, to compare it with.
  UniformMeshes(const Pde& pde, const Goal& goal, Context context, bool companion);
  UniformMeshes(const Pde& pde, const Goal& goal, Context context, Resolution first,
                RegionAt region_at);

  Candidate next(const Vector& misses, const WorkEstimate& effort) override;
  bool is_fixed() const override { return !region_at_; }
  bool has_ended() const override { return is_fixed() && taken_ == int(first_.size()); }
  std::vector<ForeseenMesh> foresee() const override;

 private:
  Resolution resolution(int index) const;
  /// Throws TooLarge if refinement must stop short of it. Only the mesh of a region is made.
  std::pair<MeshSize, std::optional<Mesh>> measure(int index) const;

  std::shared_ptr<const Manifold> manifold_;
  Dimensions dimensions_;
  Context context_;
  std::vector<Resolution> first_;
  RegionAt region_at_;
  int taken_ = 0;
};

/// That of the whole manifold.
MeshSize size_at(const Manifold& manifold, const Resolution& resolution);

}  // namespace sigfem
