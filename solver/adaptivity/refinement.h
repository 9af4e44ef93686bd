#pragma once

#include <functional>

#include "adaptivity/mesh_sequence.h"

namespace sigfem {

/// A way to solve a problem on any mesh.
struct MeshMethod {
  /// That of its next pass.
  std::function<WorkEstimate()> effort;
  std::function<Approximation(const Candidate&)> solve;
};

/// Solves on one mesh after another until the estimated error meets the tolerance, or no longer
/// can. The fields are those of the last pass that gave any. Throws TooLarge if no pass fits.
Solution refine_to_tolerance(const Goal& goal, MeshSequence& meshes, const MeshMethod& method,
                             const Context& context);

}  // namespace sigfem
