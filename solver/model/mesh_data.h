#pragma once

#include <memory>
#include <string>
#include <vector>

#include "geometry/point_set.h"
#include "geometry/polyhedron.h"
#include "model/formula/expression.h"
#include "sigfem/description.h"
#include "support/box_tree.h"

namespace sigfem {

/// The arrays of a mesh, as variables of formulas. Those at vertices are linear on each cell.
///
/// Each column has N + 1 variables: its value, and the coordinates of its gradient.
class MeshData {
 public:
  /// Those of the polyhedron's file, and those of the description, which replace any of the same
  /// name. Refuses one of the wrong length.
  MeshData(std::shared_ptr<const Manifold> polyhedron, const Description& description);
  /// The same for points with no cells. The root of a Location is then the number of a point.
  MeshData(const PointSet& points, const Description& description);

  /// Those of an array at the vertices, and of one on the cells.
  const std::array<std::size_t, 2>& rows() const { return rows_; }

  /// "a (cells)", for each array.
  std::vector<std::string> summaries() const;
  /// Those of the values, with places from `first` on.
  Expression::Variables names(int first) const;
  /// The names of the entries that the name of a vector or a matrix stands for; else none.
  std::vector<Description::Formula> entries_of(const std::string& name) const;

  /// Must be called before a variable is read. Refuses values that are not finite.
  void use(int variable);
  /// The variable of the derivative along an axis. Refuses an array on cells.
  int slope_of(int variable, int axis) const;
  /// Whether it is constant on each cell, and so jumps between them.
  bool jumps(int variable) const { return variable % width_ > 0 || array_of(variable).is_on_cells; }
  double value(int variable, const Location& at) const;
  /// Values are differentiated by parameters: the constants, and then the numbers of the columns
  /// that are in use. This calls take(parameter, weight) for those that make up a `value`.
  void for_each_parameter(int variable, const Location& at,
                          const std::function<void(int, double)>& take) const;
  int parameters() const { return parameters_; }

  /// From the derivatives by the parameters, those by the arrays as they were given.
  std::map<std::string, Description::Data> by_array(const Vector& gradient) const;

  /// The name that its array has there.
  const std::string& key_of(int variable) const { return keys_[columns_[variable / width_].array]; }

  /// The largest modulus in its column.
  double size(int variable) const { return columns_[variable / width_].size; }
  /// The columns that are in use, one after another.
  Vector values_in_use() const;

  /// A point of the polyhedron at x, or near it. On an edge it is in either of the cells.
  Location locate(const double* x) const;

  std::vector<std::string> warnings;

 private:
  struct Column {
    int array, index;
    /// By the vertices of the roots, or by the roots; none until it is used.
    Vector values = {};
    double size = 0;
    int first_parameter = 0;
  };

  const MeshArray& array_of(int variable) const {
    return arrays_[columns_[variable / width_].array];
  }
  void take_arrays(const Description& description, const std::vector<MeshArray>& own,
                   std::size_t vertices, std::size_t cells);
  void name_arrays(const Constants& constants);
  Vector by_vertex(const MeshArray& array, int index);
  Vector by_given_row(const MeshArray& array, Vector slopes) const;

  /// Those of the differences between a root's corners and its first, in a variable.
  Reference weights_in(int variable, const Location& at) const;
  void prepare_search();
  /// The location in a root that is about the nearest to x, and its distance.
  std::pair<Location, double> nearest_in(int root, const double* x) const;

  std::shared_ptr<const Manifold> manifold_;
  int width_;
  /// If there is no manifold, those of the points that are used.
  std::vector<int> numbers_;
  std::vector<MeshArray> arrays_;
  std::vector<std::string> keys_;
  std::array<std::size_t, 2> rows_{};
  int parameters_ = 0;
  std::vector<Column> columns_;
  /// For each root: its centre, and the gradients of its coordinates there.
  Matrix charts_;
  std::optional<BoxTree> tree_;
  double root_size_ = 0;
};

/// With underscores for what no formula could hold.
std::string as_formula_name(std::string name);

}  // namespace sigfem
