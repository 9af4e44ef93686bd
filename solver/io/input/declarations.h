#pragma once

#include "io/input/formats.h"

namespace sigfem {

/// Calls declare(name, member, format, meaning) for each parameter of a Description, which may be
/// const. Reading, printing, checkpoints and Python's keywords all follow from this one list.
template <typename Described, typename Declare>
void for_each_parameter(Described& d, const Declare& declare) {
  using namespace formats;
  using Shape = Description::Shape;
  declare("Problem", d.kind, choice<Task>, "motion | bridge | curvature | distance | development");
  declare("Depth", d.depth, whole, "The highest level of the signature.");
  declare("Times", d.times, times,
          "Times or lifetimes, between commas; inf needs a stopped boundary.\n"
          "auto: 1 for motion and bridges; chosen by the solver for curvature and distance.");
  declare(
      "Points", d.points, points,
      "Start points, between semicolons: ambient coordinates, or 'vertex K' (from 0).\n"
      "'vertices' is all of them, in the file's order. Empty: vertex 0, or the centre of a box.");
  declare("Tolerance", d.tolerance, real,
          "The largest relative error of a level, at any point and time.");
  declare("Tolerance of", d.tolerance_of, choice<Description::ToleranceOf>,
          "each | field: relative to a level at each point, or to its root mean square over the "
          "points.");
  declare("Constants", d.constants, constants,
          "Names for every expression, as in 'kappa = 0.5, theta = 0.04'.");

  declare("Derivatives", d.derivatives, names,
          "Of every value: by these Constants, and perhaps by 'start'. Between commas.");
  declare(
      "Gradient", d.gradient_weights, text,
      "A .npy file with a weight for each value. Their weighted sum is differentiated by all the\n"
      "Constants, and by each entry of the mesh's arrays.");
  declare("Start density", d.equation.start_density, entries,
          "A random start in place of the Points: its density up to a factor, or 'stationary'.");
  declare("Payoff", d.equation.payoff, entries,
          "f in E[f(X) S], of where the path ends. Empty: 1.");

  auto& manifold = d.manifold;
  declare(
      "Manifold/Shape", manifold.shape, choice<Shape>,
      "circle | sphere | 3-sphere | ellipsoid | torus | flat torus | disc | box | parametric |\n"
      "level set | file | graph | space | rotations");
  declare(
      "Manifold/Dimension", manifold.dimension, whole_or_auto,
      "Of the space, the sphere or a point cloud, or the n of SO(n).\n"
      "auto: that of the Points or the Drift; 2 for a sphere; 3 for rotations; as a cloud shows.");
  declare(
      "Manifold/Bounds", manifold.bounds, intervals,
      "Shape = box or level set: 'low, high' for each of up to three axes, between semicolons.");
  declare(
      "Manifold/Level set", manifold.level_set, text,
      "Shape = level set: a formula in x, y and perhaps z. Its zeros within the Bounds are meant.");
  const bool has_one_radius = manifold.shape < Shape::ellipsoid || manifold.shape == Shape::disc;
  declare("Manifold/Radii", manifold.radii, has_one_radius ? numbers : several,
          "r (1); ellipsoid: a, b, c; torus: R, r (2, 1); flat torus: r1, r2[, r3] (1, 1).");
  declare("Manifold/File", manifold.file, text,
          "The mesh or the point cloud of Shape = file, or the positions of a graph's states.\n"
          "It is relative to the parameter file.");
  declare("Manifold/Rates", manifold.rates_file, text,
          "Shape = graph: the rates of the jumps from each row to each column, as a Matrix Market "
          "file.");
  declare("Manifold/Point data", d.equation.point_data, arrays,
          "More arrays with a row for each vertex, as in 'f = f.npy; wind = wind.npy'.\n"
          "They and those of the File are names in every formula.");
  declare("Manifold/Cell data", d.equation.cell_data, arrays, "The same with a row for each cell.");
  declare("Manifold/Weld seams", manifold.weld_seams, yes_or_no,
          "yes | no: join boundary vertices of a mesh file that coincide.");
  declare(
      "Manifold/Smoothing", manifold.smoothing, real_or_auto,
      "The radius within which a point cloud is smoothed; 0 for none. auto: as its noise asks.");
  declare("Manifold/Cloud method", manifold.cloud_method, choice<Description::CloudMethod>,
          "auto | surface | chain: triangles through a point cloud, or a Markov chain on it.\n"
          "auto: triangles for a surface in R^3, if they can be found.");
  declare("Manifold/Embedding", manifold.embedding, expressions,
          "Shape = parametric: one 2 pi-periodic expression in u, v, w for each coordinate,\n"
          "between semicolons.");
  declare(
      "Manifold/Metric", d.equation.metric, entries,
      "g by rows, between semicolons, or one factor for the induced metric. Empty: that metric.");
  declare("Manifold/Boundary", d.equation.boundary, choice<Description::Boundary>,
          "reflecting | stopped");
  declare(
      "Manifold/Stops where", d.equation.stops_where, entries,
      "A condition, such as x > 0.999. The rest of a stopped boundary reflects. Empty: all stops.");
  declare("Manifold/Target", d.equation.target, entries,
          "A condition, such as z < -0.9. Paths stop on entering the set where it holds.");
  declare("Manifold/Refinements", d.refinements, whole_or_auto,
          "How often the cells are halved. auto: until the tolerance is met.");
  declare("Manifold/Degree", d.degree, whole_or_auto,
          "Up to 8 on triangles and hexahedra, up to 10 otherwise.");
  declare("Manifold/Element", d.element, choice<Description::Element>,
          "auto | triangle | quadrilateral, for built-in surfaces.\n"
          "auto: triangles if Degree is 1 or 2, and for bridges under a Metric.");

  declare("Process/Drift", d.equation.drift, entries,
          "b in dX = b dt + sigma dW: an expression for each coordinate, between commas.\n"
          "Its tangent part is used. Empty: none.");
  declare(
      "Process/Diffusion", d.equation.diffusion, entries,
      "a = sigma sigma^T by rows, between semicolons, or one factor. Its tangent part is used.\n"
      "Empty: the identity.");
  declare("Process/Killing rate", d.equation.killing_rate, entries,
          "c in E[exp(-integral of c dt) S]. Empty: 0.");
  declare("Process/Jump rate", d.equation.jump_rate, entries,
          "Shape = space: the number of normal jumps in a unit of time. Empty: none.");
  declare("Process/Jump mean", d.equation.jump_mean, entries, "Between commas. Empty: 0.");
  declare("Process/Jump covariance", d.equation.jump_covariance, entries,
          "By rows, between semicolons. Empty: 0.");
  declare(
      "Process/Hurst", d.equation.hurst, entries,
      "Shape = space: H of fractional Brownian motion, which takes the place of W. Empty: none.");
  declare("Process/Covariance", d.equation.covariance, entries,
          "Or that of any Gaussian process, in s and t, for each coordinate. Empty: none.");
  declare("Process/Polyline steps", d.equation.polyline_steps, whole_or_auto,
          "Of those two: the polyline through so many even steps. auto: its limit.");
  declare(
      "One-form/Components", d.equation.one_form, entries,
      "One row for each letter, between semicolons: the coefficients of dx, dy, dz (or dx1 ...)\n"
      "as expressions in x, y, z (or x1 ...), and perhaps that of dt; or d(f).\n"
      "Empty: dF.");
  declare("One-form/Principal components", d.equation.principal_components, whole_or_auto,
          "So many of a graph or a cloud are the letters. auto: 3, beyond 64 coordinates.");
  declare("One-form/Time letter", d.equation.time_letter, choice<TimeLetter>,
          "none | first | last: dt as one more letter.");
  declare("One-form/Integrals", d.equation.integrals, choice<Integrals>,
          "stratonovich | ito | lead-lag: every letter but time twice, the lagging ones first.");
  declare("Bridge/End point", d.end_point, point,
          "Where bridges end, written like one of the Points.");
  declare("Bridge/Method", d.bridge_method, choice<BridgeMethod>,
          "auto | heat kernel | saddle point | short lifetime | geodesic limit.");
  declare(
      "Development/Matrices", d.equation.matrices, matrices,
      "A complex matrix for each letter, as in '0, 2i; 2i, 0 | 0, 1; -1, 0'. Several such choices\n"
      "go between '||'.");
  declare("Development/Scales", d.equation.scales, numbers,
          "Each choice is taken times each of these. Empty: 1.");
  declare("Distance/Extrapolate", d.may_extrapolate, auto_or_no,
          "auto | no: find each distance a second time, from longer lifetimes.");
  declare("Curvature/Scale", d.scale, real_or_auto,
          "The length sqrt(t) of the longest loops, over which the curvature is smoothed.\n"
          "auto: 4 edges of a mesh file, and as short as is needed on a smooth shape.");

  declare("Solver/Parallelism", d.resources.parallelism, choice<Parallelism>,
          "auto | words | mesh: what the ranks share among them.");
  declare("Solver/Threads", d.resources.threads, whole_or_auto,
          "For each rank, and never more than its cores. auto: all of those.");
  declare("Solver/Mesh solver", d.mesh_solver, choice<MeshSolver>,
          "auto | schur | direct | multigrid, for a mesh that is shared.");
  declare("Solver/Split words", d.may_split_words, auto_or_no,
          "auto | no: get deep words at the points from two halves, where that is faster.");
  declare("Solver/Most unknowns", d.most_unknowns, real_or_auto,
          "Automatic refinement stops short of this size. auto: 2e6, or 1e5 in dimension 3.");
  declare("Solver/Memory", d.resources.memory, real_or_auto,
          "GiB for each rank. auto: the rank's share of the machine.");

  declare("Monte Carlo/Paths", d.monte_carlo.paths, whole,
          "The number of paths that 'simulate' averages.");
  declare("Monte Carlo/Steps", d.monte_carlo.steps, whole_or_auto,
          "Steps of a path. auto: enough to keep the bias below the standard error.");
  declare("Monte Carlo/Seed", d.monte_carlo.seed, whole,
          "A seed gives the same paths on any number of ranks.");
  declare("Monte Carlo/Keep paths", d.monte_carlo.keep_paths, whole,
          "So many paths from each point and for each time are written to paths.vtu.");
  declare("Output/Directory", d.resources.directory, text,
          "Empty: output/CASE, for the file CASE.prm.");
  declare("Output/Field depth", d.field_depth, whole_or_auto,
          "The highest level written for ParaView; 0 for none.");
  declare("Output/Heat kernel signature", d.gives_heat_kernel_signature, yes_or_no,
          "yes | no: give log p(t, x, x) of Brownian motion on a mesh file as the log_density.");
}

}  // namespace sigfem
