#pragma once

#include <functional>
#include <variant>
#include <vector>

#include "fem/mesh.h"

namespace sigfem {

/// What a mesh must resolve before any indicator is trusted. On cells far longer than a layer or a
/// kernel is wide, all meshes see the same, and so agree with one another.
struct MeshRequirements {
  struct Demand {
    Region region;
    /// A length, or one that depends on a cell's corners, which are given as rows.
    std::variant<double, std::function<double(const Matrix&)>> longest_edge;
  };
  std::vector<Demand> demands;
  /// The cells outside it are dropped.
  Region domain = {};
};

bool meets_demands(const Mesh& mesh, const MeshRequirements& requirements);

/// The coarsest mesh that meets the demands, or the finest of at most `most_cells`; and by what
/// factor its edges are too long. Cubes of a domain are all halved alike.
std::pair<Mesh, double> first_mesh(const Manifold& manifold, int degree,
                                   const MeshRequirements& requirements, double most_cells);

}  // namespace sigfem
