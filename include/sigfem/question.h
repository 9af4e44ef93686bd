#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "sigfem/sigfem.h"

namespace sigfem {

/// A sparse matrix with the rates at which a Markov chain jumps. The states count from 0. Entries
/// at the same place add up, and those on the diagonal are ignored.
struct Rates {
  struct Entry {
    std::int64_t from, to;
    double rate;
  };
  std::int64_t rows = 0, columns = 0;
  std::vector<Entry> entries = {};
};

/// A manifold. It is checked, and a mesh repaired, when a Solver first uses it.
struct Domain {
  static Domain circle(double radius = 1);
  static Domain sphere(double radius = 1);
  static Domain three_sphere(double radius = 1);
  /// In R^(dimension + 1).
  static Domain sphere_of_dimension(int dimension, double radius = 1);
  /// All of R^N, for polynomial processes.
  static Domain space(int dimension);
  /// SO(n), whose matrices are read by rows.
  static Domain rotations(int n);
  static Domain ellipsoid(double a, double b, double c);
  static Domain torus(double major_radius = 2, double minor_radius = 1);
  static Domain flat_torus(const std::vector<double>& radii = {1, 1});
  static Domain disc(double radius = 1);
  /// The lower and the upper bound of each axis.
  static Domain box(const std::vector<std::pair<double, double>>& bounds);
  /// A formula in u, v and w for each coordinate.
  static Domain parametric(const std::vector<std::string>& embedding);
  /// The zeros of a formula in two or three coordinates, within the bounds.
  static Domain level_set(const std::string& formula,
                          const std::vector<std::pair<double, double>>& bounds);
  /// Rows of three coordinates, through which a surface is built.
  static Domain point_cloud(std::vector<double> points);
  /// Rows of so many coordinates, which sample a manifold of any dimension.
  static Domain point_cloud(std::vector<double> points, int coordinates);
  /// A Markov chain, with a row of so many coordinates for each state.
  static Domain graph(std::vector<double> positions, int coordinates, Rates rates);
  static Domain file(const std::string& path);
  /// Rows of coordinates, and rows of so many vertices, counted from 0: 2 for segments, and more
  /// for polygons. A row may end in −1s.
  static Domain mesh(std::vector<double> vertices, int coordinates, std::vector<std::int64_t> cells,
                     int corners);

  /// Those of the subsection Manifold.
  Settings settings;
  std::vector<double> vertices = {};
  std::vector<std::int64_t> cells = {};
  int coordinates = 0, corners = 0;
  /// Of a box or a level set. A setting overrides them.
  std::vector<std::pair<double, double>> bounds = {};
  std::shared_ptr<const Rates> rates = nullptr;
};

/// Takes positions in R^N as rows, and returns as many rows of entries. It is called from several
/// threads at once. What it throws ends the call on all ranks, and reaches the caller.
struct Function {
  std::function<std::vector<double>(const std::vector<double>& positions, int coordinates)>
      evaluate;
  /// If so, each row ends with the time, and `coordinates` is N + 1.
  bool takes_time = false;
  /// The names of some of the Constants. Each row then goes on with their values, which are the
  /// same in all the rows of a call, and count in `coordinates` too.
  std::vector<std::string> constants = {};
};

/// None, the text of a parameter file, or a function.
using Coefficient = std::variant<std::monostate, std::string, Function>;

/// Coordinates, or the number of a vertex.
using Point = std::variant<std::vector<double>, std::int64_t>;

/// What docs/parameters.md says of the parameters holds for these members.
struct Question {
  enum class Kind { motion, bridge, curvature, distance, development };
  enum class Time { none, first, last };
  enum class Integrals { stratonovich, ito, lead_lag };

  Kind kind = Kind::motion;
  int depth = 4;
  /// Empty for the default, as are the points.
  std::vector<double> times;
  std::vector<Point> points;
  bool at_all_vertices = false;
  std::optional<Point> end_point;
  double tolerance = 1e-4;
  bool stopped = false;

  /// A function gives N entries for a drift, N² for a diffusion, and N + 1 for each letter.
  Coefficient drift, diffusion, one_form;
  Time time_letter = Time::none;

  /// Of the curvature.
  std::optional<double> scale;
  /// 0 for no fields, and none for the solver's choice.
  std::optional<int> field_depth = 0;

  /// Of a simulation.
  std::int64_t paths = 100000, seed = 1;
  std::optional<std::int64_t> steps;

  /// Any other parameters. They override the other members.
  Settings settings;

  Integrals integrals = Integrals::stratonovich;
  /// A function gives N² entries, or one factor for the induced metric.
  Coefficient metric = {};
  /// A function gives one entry.
  Coefficient killing_rate = {}, payoff = {}, stops_where = {}, start_density = {};

  /// Names of constants, which the settings give, or "start".
  std::vector<std::string> derivatives = {};
};

/// How a call is carried out, and how it is followed.
struct Options {
  /// None for all the cores of a rank.
  std::optional<int> threads;
  /// MPI_Comm_c2f of the communicator whose ranks make the same calls. With none, this process
  /// works alone, and MPI is not needed.
  std::optional<int> communicator;
  /// Each line of the command's log, and the share of the current task that is done. They are
  /// called by one thread at a time, and the second at least a few times a second.
  std::function<void(const std::string&)> on_note;
  std::function<void(double)> on_progress;
  /// Polled on the calling thread. If it says yes on any rank, all throw Interrupted.
  std::function<bool()> should_stop;
};

}  // namespace sigfem
