#pragma once

#include <string>
#include <vector>

#include "sigfem/description.h"

namespace sigfem {

using Task = Question::Kind;
using TimeLetter = Question::Time;
using Integrals = Question::Integrals;
using Parallelism = Description::Parallelism;
using MeshSolver = Description::MeshSolver;
using BridgeMethod = Description::BridgeMethod;

/// What users call the choices of a Description, in their order.
using Names = std::vector<std::string>;
inline Names names_of(Task) { return {"motion", "bridge", "curvature", "distance", "development"}; }
inline Names names_of(TimeLetter) { return {"none", "first", "last"}; }
inline Names names_of(Integrals) { return {"stratonovich", "ito", "lead-lag"}; }
inline Names names_of(Parallelism) { return {"auto", "words", "mesh"}; }
inline Names names_of(MeshSolver) { return {"auto", "direct", "multigrid", "schur"}; }
inline Names names_of(BridgeMethod) {
  return {"auto", "heat kernel", "saddle point", "short lifetime", "geodesic limit"};
}
inline Names names_of(Description::Element) { return {"auto", "triangle", "quadrilateral"}; }
inline Names names_of(Description::Boundary) { return {"reflecting", "stopped"}; }
inline Names names_of(Description::ToleranceOf) { return {"each", "field"}; }
inline Names names_of(Description::CloudMethod) { return {"auto", "surface", "chain"}; }
inline Names names_of(Description::Shape) {
  return {"circle", "sphere",     "3-sphere", "ellipsoid", "torus",     "flat torus", "disc",
          "box",    "parametric", "file",     "space",     "rotations", "level set",  "graph"};
}

template <typename Choice>
std::string name_of(Choice choice) {
  return names_of(choice).at(static_cast<int>(choice));
}

}  // namespace sigfem
