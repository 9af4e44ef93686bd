#include "model/mesh_data.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/coefficients.h"
#include "support/errors.h"

namespace sigfem {
namespace {

/// What may follow an array's name and an underscore, in place of the number of a column. Six
/// columns are a symmetric matrix, in VTK's order.
std::vector<std::string> axis_suffixes(int columns) {
  if (columns == 6) return {"xx", "yy", "zz", "xy", "yz", "xz"};
  if (columns == 9) return {"xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz"};
  if (columns == 2 || columns == 3) return {"x", "y", "z"};
  return {};
}

}  // namespace

std::string as_formula_name(std::string name) {
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  const auto is_foreign = [&](char c) {
    return !(is_digit(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'));
  };
  constexpr std::size_t longest = 80;  // which leaves muParser room for a suffix
  name.resize(std::min(name.size(), longest));
  std::replace_if(name.begin(), name.end(), is_foreign, '_');
  return name.empty() || is_digit(name[0]) ? "_" + name : name;
}

MeshData::MeshData(std::shared_ptr<const Manifold> polyhedron, const Description& description)
    : manifold_(std::move(polyhedron)), width_(manifold_->ambient_dimension() + 1) {
  const Polyhedron::Source& source = source_of(*manifold_);
  take_arrays(description, source.arrays, source.vertices.size(), source.cell_count);
}

MeshData::MeshData(const PointSet& points, const Description& description)
    : width_(points.ambient_dimension() + 1), numbers_(points.finest().numbers) {
  take_arrays(description, points.arrays, points.given.rows(), 0);
}

void MeshData::take_arrays(const Description& description, const std::vector<MeshArray>& own,
                           std::size_t vertices, std::size_t cells) {
  rows_ = {vertices, cells};
  parameters_ = static_cast<int>(description.constants.size());
  for (const bool is_on_cells : {false, true}) {
    const std::size_t rows = is_on_cells ? cells : vertices;
    for (const auto& [name, data] :
         is_on_cells ? description.equation.cell_data : description.equation.point_data) {
      if (data.columns < 1 || data.values.size() != rows * data.columns)
        refuse("Manifold/{} data: '{}' has {} rows, and the mesh has {} {}; give a row for each",
               is_on_cells ? "Cell" : "Point", name, data.values.size() / std::max(1, data.columns),
               rows, is_on_cells ? "cells" : "vertices");
      arrays_.push_back({as_formula_name(name), is_on_cells, data.columns, data.values});
      keys_.push_back(name);
    }
  }
  const auto given = static_cast<std::ptrdiff_t>(arrays_.size());
  for (MeshArray array : own) {
    const std::string name = std::exchange(array.name, as_formula_name(array.name));
    if (std::any_of(arrays_.begin(), arrays_.begin() + given,
                    [&](const MeshArray& own) { return own.name == array.name; }))
      continue;
    arrays_.push_back(std::move(array));
    keys_.push_back(name);
  }
  name_arrays(description.constants);
  const std::vector<std::string> names = keys_;
  for (std::size_t k = 0; k < names.size(); ++k)
    if (std::count(names.begin(), names.end(), names[k]) + description.constants.count(names[k]) >
        1)
      keys_[k] = arrays_[k].name;
  for (int array = 0; array < static_cast<int>(arrays_.size()); ++array)
    for (int index = 0; index < arrays_[array].columns; ++index) columns_.push_back({array, index});
}

void MeshData::name_arrays(const Constants& constants) {
  std::map<std::string, std::array<bool, 2>> kinds;
  for (const MeshArray& array : arrays_) kinds[array.name][array.is_on_cells ? 1 : 0] = true;
  std::map<std::string, int> taken;
  for (const auto& coordinate : coordinate_names(width_ - 1)) taken.insert(coordinate);
  for (MeshArray& array : arrays_) {
    std::string& name = array.name;
    if (kinds[name][0] && kinds[name][1]) name += array.is_on_cells ? "_cells" : "_points";
    if (constants.count(name) > 0)
      warnings.push_back(fmt::format(
          "'{0}' is one of the Constants and an array of the mesh, which is therefore {0}_", name));
    while (constants.count(name) + taken.count(name) > 0 || is_reserved(name)) name += "_";
    taken[name] = 0;
  }
}

std::vector<std::string> MeshData::summaries() const {
  std::vector<std::string> all;
  all.reserve(arrays_.size());
  for (const MeshArray& array : arrays_)
    all.push_back(fmt::format("{} ({}{})", array.name, array.is_on_cells ? "cells" : "vertices",
                              array.columns > 1 ? fmt::format(", {} columns", array.columns) : ""));
  return all;
}

Expression::Variables MeshData::names(int first) const {
  Expression::Variables all, of_columns;
  for (const Column& column : columns_) {
    const MeshArray& array = arrays_[column.array];
    const int place = std::exchange(first, first + width_);
    if (array.columns == 1) {
      all.emplace_back(array.name, place);
      continue;
    }
    if (const std::vector<std::string> axes = axis_suffixes(array.columns); !axes.empty())
      of_columns.emplace_back(array.name + "_" + axes[column.index], place);
    of_columns.emplace_back(fmt::format("{}_{}", array.name, column.index + 1), place);
  }
  // An array's own name goes before that of another's column.
  all.insert(all.end(), of_columns.begin(), of_columns.end());
  return all;
}

std::vector<Description::Formula> MeshData::entries_of(const std::string& name) const {
  std::vector<Description::Formula> entries;
  for (const MeshArray& array : arrays_) {
    if (array.name != name || array.columns == 1) continue;
    constexpr std::array symmetric{0, 3, 5, 3, 1, 4, 5, 4, 2};
    const bool is_symmetric = array.columns == 6 && width_ == 4;
    for (int k = 0; k < (is_symmetric ? 9 : array.columns); ++k)
      entries.emplace_back(fmt::format("{}_{}", name, 1 + (is_symmetric ? symmetric[k] : k)));
  }
  return entries;
}

void MeshData::use(int variable) {
  Column& column = columns_[variable / width_];
  if (!column.values.empty()) return;
  const MeshArray& array = arrays_[column.array];
  Vector values;
  if (!manifold_) {
    column.values.resize(numbers_.back() + 1);
    for (const int number : numbers_) column.values[number] = array.finite(number, column.index);
    column.first_parameter = std::exchange(parameters_, parameters_ + int(column.values.size()));
    return;
  }
  if (array.is_on_cells)
    for (const std::size_t cell : source_of(*manifold_).cells)
      values.push_back(array.finite(cell, column.index));
  else
    values = by_vertex(array, column.index);
  for (const double value : values) column.size = std::max(column.size, std::abs(value));
  column.values = std::move(values);
  column.first_parameter = std::exchange(parameters_, parameters_ + int(column.values.size()));
  if (!tree_) prepare_search();
}

Vector MeshData::by_vertex(const MeshArray& array, int index) {
  const Polyhedron::Source& source = source_of(*manifold_);
  Vector means(manifold_->roots().vertices), counts = means;
  double largest = 0;
  std::pair<double, std::size_t> worst{};
  for (std::size_t given = 0; given < source.vertices.size(); ++given)
    if (const std::optional<int> vertex = vertex_at(*manifold_, source.vertices[given])) {
      const double value = array.finite(given, index), gap = value - means[*vertex];
      means[*vertex] += gap / ++counts[*vertex];
      largest = std::max(largest, std::abs(value));
      if (counts[*vertex] > 1) worst = std::max(worst, {std::abs(gap), given});
    }
  for (const auto& [copy, original] : source.split_vertices) means[copy] = means[original];
  constexpr double single_precision = 1e-6;
  if (worst.first > single_precision * largest)
    warnings.push_back(fmt::format(
        "the array '{}' differs between vertices that were welded, by {:.3g} at vertex {}, so they "
        "get their mean; give it on the cells if it is meant to jump",
        array.name, worst.first, worst.second));
  return means;
}

Vector MeshData::by_given_row(const MeshArray& array, Vector slopes) const {
  Vector rows(rows_[array.is_on_cells ? 1 : 0]);
  if (!manifold_) {
    std::copy(slopes.begin(), slopes.end(), rows.begin());
    return rows;
  }
  const Polyhedron::Source& source = source_of(*manifold_);
  if (array.is_on_cells) {
    for (std::size_t root = 0; root < slopes.size(); ++root)
      rows[source.cells[root]] += slopes[root];
    return rows;
  }

  // Vertices that were welded share their slope, as they share their mean.
  for (const auto& [copy, original] : source.split_vertices) slopes[original] += slopes[copy];
  Vector counts(slopes.size());
  for (const Location& given : source.vertices)
    if (const std::optional<int> vertex = vertex_at(*manifold_, given)) ++counts[*vertex];
  for (std::size_t given = 0; given < rows.size(); ++given)
    if (const std::optional<int> vertex = vertex_at(*manifold_, source.vertices[given]))
      rows[given] = slopes[*vertex] / counts[*vertex];
  return rows;
}

std::map<std::string, Description::Data> MeshData::by_array(const Vector& gradient) const {
  std::map<std::string, Description::Data> all;
  for (const Column& column : columns_) {
    const MeshArray& array = arrays_[column.array];
    Description::Data& data = all[keys_[column.array]];
    data.columns = array.columns;
    data.values.resize(rows_[array.is_on_cells ? 1 : 0] * array.columns);
    if (column.values.empty()) continue;
    const auto first = gradient.begin() + column.first_parameter;
    const Vector rows = by_given_row(array, {first, first + std::ptrdiff_t(column.values.size())});
    for (std::size_t row = 0; row < rows.size(); ++row)
      data.values[row * array.columns + column.index] = rows[row];
  }
  return all;
}

int MeshData::slope_of(int variable, int axis) const {
  if (!manifold_)
    refuse("'{}' has no values between the points; give it as one more coordinate",
           array_of(variable).name);
  if (jumps(variable))
    refuse("'{}' is given on cells, so it jumps and has no differential; give it at the vertices",
           array_of(variable).name);
  return variable + 1 + axis;
}

Reference MeshData::weights_in(int variable, const Location& at) const {
  const int axis = variable % width_ - 1;
  if (axis < 0) return at.xi;
  const Matrix gradients = manifold_->is_flat() ? Matrix() : manifold_->gradients(at);
  Reference weights{};
  for (int k = 0; k < manifold_->dimension(); ++k)
    weights[k] =
        gradients.rows() > 0 ? gradients[k][axis] : charts_[at.root][(k + 1) * (width_ - 1) + axis];
  return weights;
}

double MeshData::value(int variable, const Location& at) const {
  const Column& column = columns_[variable / width_];
  if (!manifold_ || arrays_[column.array].is_on_cells) return column.values[at.root];
  const int* corners = manifold_->roots().cell(at.root);
  const Reference weights = weights_in(variable, at);
  const double first = column.values[corners[0]];
  double sum = variable % width_ == 0 ? first : 0;
  for (int k = 0, end = manifold_->dimension(); k < end; ++k)
    sum += (column.values[corners[k + 1]] - first) * weights[k];
  return sum;
}

void MeshData::for_each_parameter(int variable, const Location& at,
                                  const std::function<void(int, double)>& take) const {
  const int first = columns_[variable / width_].first_parameter;
  if (!manifold_ || array_of(variable).is_on_cells) return take(first + at.root, 1);
  const int* corners = manifold_->roots().cell(at.root);
  const Reference weights = weights_in(variable, at);
  double rest = variable % width_ == 0 ? 1 : 0;
  for (int k = 0; k < manifold_->dimension(); rest -= weights[k++])
    take(first + corners[k + 1], weights[k]);
  take(first + corners[0], rest);
}

Vector MeshData::values_in_use() const {
  Vector all;
  for (const Column& column : columns_)
    all.insert(all.end(), column.values.begin(), column.values.end());
  return all;
}

void MeshData::prepare_search() {
  const Manifold& manifold = *manifold_;
  const int n = width_ - 1;
  charts_ = Matrix(manifold.roots().cells(), (1 + manifold.dimension()) * n);
  const std::vector<Reference> samples = lattice_of(manifold.kind(), manifold.is_flat() ? 1 : 4);
  std::vector<Box> boxes;
  for (int root = 0; root < charts_.rows(); ++root) {
    const Location centre{root, centre_of(manifold.kind())};
    manifold.embed(centre, charts_[root]);
    std::copy_n(manifold.gradients(centre)[0], charts_.columns() - n, charts_[root] + n);
    Box& box = boxes.emplace_back(Box::around(charts_[root], n, 0));
    for (const Reference& xi : samples)
      box.include(Box::around(manifold.position({root, xi}).data(), n, 0));
  }
  tree_.emplace(boxes);
  root_size_ = manifold.extent().root_size;
}

std::pair<Location, double> MeshData::nearest_in(int root, const double* x) const {
  const int n = width_ - 1;
  thread_local Vector reached;
  reached.assign(charts_[root], charts_[root] + n);
  Location at{root, centre_of(manifold_->kind())};
  // The second step on a straight cell takes out the rounding of its gradients.
  for (int step = 0; step < (manifold_->is_flat() ? 2 : 20); ++step) {
    for (int k = 0; k < manifold_->dimension(); ++k) {
      for (int c = 0; c < n; ++c) at.xi[k] += charts_[root][(k + 1) * n + c] * (x[c] - reached[c]);
      at.xi[k] = std::max(0.0, at.xi[k]);
    }
    if (const double sum = at.xi[0] + at.xi[1]; sum > 1)
      at.xi = {at.xi[0] / sum, at.xi[1] / sum, 0};
    manifold_->embed(at, reached.data());
  }
  return {at, distance(reached.data(), x, n)};
}

Location MeshData::locate(const double* x) const {
  const double rounding = 1e-10 * root_size_;
  // A path mostly stays in its cell.
  thread_local int last_root = 0;
  if (last_root < charts_.rows())
    if (const auto [at, gap] = nearest_in(last_root, x);
        gap < rounding && contains(manifold_->kind(), at.xi, -1e-6))
      return at;
  std::pair<Location, double> best{{}, infinity};
  for (double reach = rounding; std::isinf(best.second) && std::isfinite(reach);
       reach = std::max(4 * reach, root_size_))
    tree_.value().any_of(Box::around(x, width_ - 1, reach), [&](int root) {
      if (const auto own = nearest_in(root, x); own.second < best.second) best = own;
      return false;
    });
  last_root = best.first.root;
  return best.first;
}

}  // namespace sigfem
