#pragma once

#include <complex>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "sigfem/question.h"

namespace sigfem {

/// All that a parameter file can say, as typed values: a member for each parameter, with its
/// default. docs/parameters.md has their meanings. What is empty is `auto`.
///
/// A parameter file, a program and Python each fill one in, and a Solver then checks it.
struct Description {
  enum class Shape {
    circle,
    sphere,
    three_sphere,
    ellipsoid,
    torus,
    flat_torus,
    disc,
    box,
    parametric,
    file,
    space,
    rotations,
    level_set,
    graph
  };
  enum class Element { automatic, triangle, quadrilateral };
  enum class Boundary { reflecting, stopped };
  enum class Parallelism { automatic, words, mesh };
  enum class MeshSolver { automatic, direct, multigrid, schur };
  enum class BridgeMethod { automatic, heat_kernel, saddle_point, short_lifetime, geodesic_limit };

  enum class ToleranceOf { each, field };
  enum class CloudMethod { automatic, surface, chain };

  struct AllVertices {};
  /// Coordinates, or the number of a vertex.
  using Point = std::variant<std::vector<double>, std::int64_t, AllVertices>;

  /// A number, or an expression in the coordinates, t, the constants and the mesh's arrays.
  using Formula = std::variant<double, std::string>;
  using Rows = std::vector<std::vector<Formula>>;
  /// A function gives N entries for a drift, N² for a diffusion, and N + 1 for each letter.
  using Entries = std::variant<Rows, Function>;

  /// By rows.
  using ComplexMatrix = std::vector<std::vector<std::complex<double>>>;

  /// Rows of coordinates, and rows of so many vertices, counted from 0: 2 for segments, and more
  /// for polygons. A row may end in −1s. With no cells they are a point cloud.
  struct Arrays {
    std::vector<double> vertices;
    std::vector<std::int64_t> cells;
    int coordinates, corners;
    /// VTK's type of each cell, for curved and solid ones; or none.
    std::vector<int> types = {};
  };

  /// An array of a mesh, with a row for each vertex or for each cell.
  struct Data {
    std::vector<double> values;
    int columns = 1;
    /// A .npy file, which is read if there are no values.
    std::string file = {};
  };

  using Rates = sigfem::Rates;

  /// While this stays the same, a Solver keeps its meshes.
  struct Manifold {
    Shape shape = Shape::sphere;
    std::vector<double> radii;
    std::vector<std::pair<double, double>> bounds;
    std::vector<std::string> embedding;
    std::string file;
    /// For Shape::file and Shape::graph, in place of reading one.
    std::shared_ptr<const Arrays> arrays;
    bool weld_seams = true;
    /// Of the space, the sphere or a cloud, or the n of SO(n).
    std::optional<std::int64_t> dimension;
    /// A formula, whose zeros within the bounds are Shape::level_set.
    std::string level_set = {};
    /// The radius within which a point cloud is smoothed.
    std::optional<double> smoothing = std::nullopt;
    CloudMethod cloud_method = CloudMethod::automatic;
    /// For Shape::graph: a file in Matrix Market's format, or what it would hold.
    std::string rates_file = {};
    std::shared_ptr<const Rates> rates = nullptr;
  };

  /// While this and the constants stay the same too, it keeps its matrices and their factors.
  struct Equation {
    Entries drift, diffusion, one_form;
    Question::Time time_letter = Question::Time::none;
    Boundary boundary = Boundary::reflecting;
    Question::Integrals integrals = Question::Integrals::stratonovich;
    /// Of normal jumps: 1, N and N² entries, which may depend on the position and on t.
    Entries jump_rate = {}, jump_mean = {}, jump_covariance = {};
    /// N² entries, or one factor for the induced metric.
    Entries metric = {};
    /// One entry each. The start density may be the formula "stationary".
    Entries killing_rate = {}, payoff = {}, stops_where = {}, start_density = {};
    /// Of a development: a stack of choices, each with a matrix for every letter. Each choice is
    /// taken times each of the scales, if there are any.
    std::vector<std::vector<ComplexMatrix>> matrices = {};
    std::vector<double> scales = {};
    /// A condition. Paths stop on entering the set where it holds.
    Entries target = {};
    /// Arrays that formulas know by name, beside those of the mesh's file.
    std::map<std::string, Data> point_data = {}, cell_data = {};
    /// If so many are asked for, they are the letters of a graph or a cloud.
    std::optional<std::int64_t> principal_components = std::nullopt;
    /// A Gaussian process has one of these. The covariance is a formula in s and t, or a function
    /// whose one coordinate is s, and which takes the time.
    Entries hurst = {}, covariance = {};
    /// Of such a process: the polyline through so many even steps, and not its limit.
    std::optional<std::int64_t> polyline_steps = std::nullopt;
  };

  /// What changes no result, but for rounding.
  struct Resources {
    Parallelism parallelism = Parallelism::automatic;
    std::optional<std::int64_t> threads;
    /// GiB for each rank.
    std::optional<double> memory;
    std::string directory;
  };

  struct MonteCarlo {
    std::int64_t paths = 100000, seed = 1;
    std::optional<std::int64_t> steps;
    std::int64_t keep_paths = 0;
  };

  Question::Kind kind = Question::Kind::motion;
  std::int64_t depth = 4;
  std::vector<double> times;
  std::vector<Point> points;
  std::optional<Point> end_point;
  double tolerance = 1e-4;
  std::map<std::string, double> constants;
  Manifold manifold;
  Equation equation;
  /// Of the curvature.
  std::optional<double> scale;

  std::optional<std::int64_t> refinements, degree, field_depth;
  Element element = Element::automatic;
  MeshSolver mesh_solver = MeshSolver::automatic;
  BridgeMethod bridge_method = BridgeMethod::automatic;
  bool may_split_words = true, may_extrapolate = true;
  std::optional<double> most_unknowns;
  MonteCarlo monte_carlo;
  Resources resources;

  ToleranceOf tolerance_of = ToleranceOf::each;
  bool gives_heat_kernel_signature = false;

  /// Names of constants, or "start".
  std::vector<std::string> derivatives = {};
  /// A .npy file with a weight for each value.
  std::string gradient_weights = {};
  /// The constants whose values were computed from others, in that order, with their formulas.
  /// Derivatives go through these.
  std::vector<std::pair<std::string, std::string>> definitions = {};
};

}  // namespace sigfem
