#include "io/input/case.h"

namespace sigfem {

Parameters default_parameters() {
  return Parameters({
      {"Problem", "motion", "motion | bridge | curvature | distance"},
      {"Depth", "4", "The highest level of the signature."},
      {"Times", "auto",
       "Times or lifetimes, between commas; inf needs a stopped boundary.\n"
       "auto: 1 for motion and bridges; chosen by the solver for curvature and distance."},
      {"Points", "",
       "Start points, between semicolons: ambient coordinates, or 'vertex K' (from 0).\n"
       "'vertices' is all of them, in the file's order. Empty: vertex 0, or the centre of a box."},
      {"Tolerance", "1e-4", "The largest relative error of a level, at any point and time."},

      {"Manifold/Shape", "sphere",
       "circle | sphere | 3-sphere | ellipsoid | torus | flat torus | disc | box | parametric | "
       "file"},
      {"Manifold/Bounds", "",
       "Shape = box: 'low, high' for each of one to three axes, between semicolons."},
      {"Manifold/Radii", "",
       "r (1); ellipsoid: a, b, c; torus: R, r (2, 1); flat torus: r1, r2[, r3] (1, 1)."},
      {"Manifold/File", "", "The mesh of Shape = file, relative to the parameter file."},
      {"Manifold/Weld seams", "yes",
       "yes | no: join boundary vertices of a mesh file that coincide."},
      {"Manifold/Embedding", "",
       "Shape = parametric: one 2 pi-periodic expression in u, v, w for each coordinate,\n"
       "between semicolons."},
      {"Manifold/Boundary", "reflecting", "reflecting | stopped"},
      {"Manifold/Refinements", "auto",
       "How often the cells are halved. auto: until the tolerance is met."},
      {"Manifold/Degree", "auto", "1 or 2 on triangles, up to 8 on hexahedra, up to 10 otherwise."},
      {"Manifold/Element", "auto",
       "auto | triangle | quadrilateral, for built-in surfaces.\n"
       "auto: triangles if Degree is 1 or 2."},

      {"Process/Drift", "",
       "b in dX = b dt + sigma dW: an expression for each coordinate, between commas.\n"
       "Its tangent part is used. Empty: none."},
      {"Process/Diffusion", "",
       "a = sigma sigma^T by rows, between semicolons, on a flat domain. Empty: the identity."},
      {"One-form/Components", "",
       "One row for each letter, between semicolons: the coefficients of dx, dy, dz (or dx1 ...)\n"
       "as expressions in x, y, z (or x1 ...), and perhaps that of dt. Empty: dF."},
      {"One-form/Time letter", "none", "none | first | last: dt as one more letter."},

      {"Bridge/End point", "", "Where bridges end, written like one of the Points."},

      {"Curvature/Scale", "auto",
       "The length sqrt(t) of the longest loops, over which the curvature is smoothed.\n"
       "auto: 4 edges of a mesh file, and as short as is needed on a smooth shape."},
      {"Solver/Parallelism", "auto", "auto | words | mesh: what the ranks share among them."},
      {"Solver/Threads", "auto",
       "For each rank, and never more than its cores. auto: all of those."},
      {"Solver/Mesh solver", "auto",
       "auto | schur | direct | multigrid, for a mesh that is shared."},
      {"Solver/Split words", "auto",
       "auto | no: get deep words at the points from two halves, where that is faster."},
      {"Solver/Most unknowns", "auto",
       "Automatic refinement stops short of this size. auto: 2e6, or 1e5 in dimension 3."},
      {"Solver/Memory", "auto", "GiB for each rank. auto: the rank's share of the machine."},

      {"Monte Carlo/Paths", "100000", "The number of paths that 'simulate' averages."},
      {"Monte Carlo/Steps", "auto",
       "Steps of a path. auto: enough to keep the bias below the standard error."},
      {"Monte Carlo/Seed", "1", "A seed gives the same paths on any number of ranks."},

      {"Output/Directory", "", "Empty: output/CASE, for the file CASE.prm."},
      {"Output/Field depth", "auto", "The highest level written for ParaView; 0 for none."},
  });
}

}  // namespace sigfem
