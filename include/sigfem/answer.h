#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "sigfem/question.h"
#include "sigfem/sigfem.h"

namespace sigfem {

/// A number or a tensor with its last index fastest, and the norm of its error.
struct Quantity {
  std::vector<std::size_t> shape;
  std::vector<double> values;
  double error = 0;
};

/// A point of geometry.json.
struct GeometryAt {
  /// By their keys there, such as "second_fundamental_form" or "distance".
  std::map<std::string, Quantity> quantities;
  bool reliable = false;
  /// Why not.
  std::string flag;
};

/// The solution over the mesh at one time.
struct FieldsAt {
  double time = 0;
  int coordinates = 0, corners = 0;
  /// As rows. The cells are straight, with their corners in VTK's order.
  std::vector<double> positions;
  std::vector<std::int32_t> cells;
  /// By their names in ParaView.
  std::map<std::string, std::vector<double>> arrays;
};

/// What a call knows of its values at each time and point, with the point the faster. A member is
/// empty where it does not apply.
struct Estimates {
  /// By level too. The first is what the tolerance bounds: the second over the norm of the level
  /// or, where `vanishes` is 1, over its natural size.
  std::vector<double> relative_errors, absolute_errors;
  std::vector<std::int32_t> vanishes;
  /// For bridges, log p(t, x, y).
  std::vector<double> log_densities, log_density_errors;
  /// For motion that stops, the chance that it has not.
  std::vector<double> survivals, survival_errors;
};

/// Those of the values: by each constant that was asked for, and then perhaps by each coordinate of
/// the start.
struct Derivatives {
  /// The names of the constants, and "start_1", "start_2", ...
  std::vector<std::string> by;
  /// For one of those after another: numbers laid out as the values, and the norm of the error by
  /// time, point and level.
  std::vector<double> values, errors;
};

/// The derivatives of one number by all the constants, and by all the arrays of the mesh.
struct Gradient {
  /// A constant has no shape, and an array has its rows and its columns. They have no error.
  std::map<std::string, Quantity> by;
  /// Why there is none by the others.
  std::map<std::string, std::string> omitted;
};

/// All that a call has found. Curvature has no `values` unless all its points share their
/// lifetimes. Those of a development have the depth 1, and after the empty word the entries of its
/// matrices: by choice, row, column, and real and imaginary part.
struct Answer : Result {
  /// Writes the folder that the command would. Collective. Returns warnings.
  std::vector<std::string> save(const std::string& folder) const;

  /// Copies of the fields, at each time that has them.
  std::vector<FieldsAt> fields() const;
  /// Takes the fields of another answer to the same question.
  void take_fields(const Answer& other);

  /// That of the sum of the values, each times its weight, by the adjoint. This process finds it
  /// alone, and calls the functions of the question again.
  Gradient gradient(const std::vector<double>& weights, const Options& options = {}) const;

  std::vector<GeometryAt> geometry;
  std::vector<std::string> warnings;
  /// The text of report.json, and of the points of geometry.json.
  std::string report, geometry_text;

  struct Details;
  std::shared_ptr<Details> details;

  Estimates estimates = {};
  Derivatives derivatives = {};
};

}  // namespace sigfem
