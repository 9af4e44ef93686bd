#include "fem/element.h"

#include <algorithm>
#include <map>
#include <mutex>

#include "fem/high_triangles.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

/// Nodes that deal.II computes in different ways agree to this.
constexpr double rounding = 1e-10;

/// The rank of each coordinate among those of the nodes on the first edge.
std::vector<Lattice> ranks_of(const std::vector<Reference>& nodes) {
  std::vector<Lattice> lattice(nodes.size());
  for (const Reference& stop : nodes) {
    if (stop[1] > rounding || stop[2] > rounding) continue;
    for (std::size_t i = 0; i < nodes.size(); ++i)
      for (int k = 0; k < 3; ++k) lattice[i][k] += stop[0] < nodes[i][k] - rounding ? 1 : 0;
  }
  return lattice;
}

/// On a cube, each derivative reaches along one line of nodes.
Couplings couplings_of(CellKind kind, const std::vector<Lattice>& lattice, int derivatives) {
  Couplings couplings(lattice.size());
  for (std::size_t i = 0; i < lattice.size(); ++i)
    for (std::size_t j = 0; j < lattice.size(); ++j) {
      int turns = 0;
      for (int k = 0; k < 3; ++k) turns += lattice[i][k] != lattice[j][k] ? 1 : 0;
      if (kind == CellKind::triangle || turns <= derivatives) couplings[i].push_back(int(j));
    }
  return couplings;
}

/// Row i holds the shape functions of `from` at point i.
Matrix evaluation(const Element& from, const std::vector<Reference>& points) {
  Matrix rows(static_cast<int>(points.size()), from.size);
  for (int i = 0; i < rows.rows(); ++i)
    std::copy_n(from.values_at(points[i]).begin(), from.size, rows[i]);
  return rows;
}

void add_p2_products(const Matrix& test, const Vector& factors, const Matrix& trial,
                     Matrix& local) {
  for (int i = 0; i < p2_size; i += 3) {
    double sums[3][p2_size] = {};
    for (int row = 0; row < test.rows(); ++row)
      for (int k = 0; k < 3; ++k)
        add(sums[k], factors[row] * test[row][i + k], trial[row], p2_size);
    for (int k = 0; k < 3; ++k) add(local[i + k], 1, sums[k], p2_size);
  }
}

}  // namespace

const Element& Element::get(CellKind kind, int degree) {
  static std::map<std::pair<CellKind, int>, Element> elements;
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  const auto known = elements.find({kind, degree});
  if (known != elements.end()) return known->second;
  return elements.emplace(std::pair(kind, degree), Element(kind, degree)).first->second;
}

Element::Element(CellKind cell_kind, int polynomial_degree)
    : kind(cell_kind), degree(polynomial_degree), dimension(dimension_of(kind)) {
  const bool is_ours = kind == CellKind::triangle && degree > highest_simplex_degree;
  const ShapeFunctions shapes =
      is_ours ? triangle_shape_functions(degree) : shape_functions(kind, degree);
  values_at_ = shapes.values;
  nodes = shapes.nodes;
  size = static_cast<int>(nodes.size());
  lattice = is_ours ? triangle_lattice(degree) : ranks_of(nodes);
  for (int derivatives = 0; derivatives < int(couplings.size()); ++derivatives)
    couplings[derivatives] = couplings_of(kind, lattice, derivatives);

  quadrature_points = shapes.quadrature_points;
  weights = shapes.weights;
  const bool is_spectral = kind != CellKind::triangle;
  values = Matrix(static_cast<int>(weights.size()), static_cast<int>(couplings[1][0].size()));
  gradients = Matrix(points() * dimension, values.columns());
  for (int q = 0; q < points(); ++q) {
    const Reference& xi = quadrature_points[q];
    const auto lies_here = [&](const Reference& node) {
      return distance(node.data(), xi.data(), 3) < rounding;
    };
    const auto here =
        is_spectral ? std::find_if(nodes.begin(), nodes.end(), lies_here) - nodes.begin() : 0;
    support.push_back(couplings[1][here]);
    const auto tabulate = [&](const Vector& all, double* row) {
      for (const int i : support[q]) *row++ = all[i];
    };
    Vector nodal(size);
    nodal[here] = 1;
    tabulate(is_spectral ? nodal : shapes.values(xi), values[q]);
    for (int k = 0; k < dimension; ++k)
      tabulate(shapes.slopes(xi, k), gradients[q * dimension + k]);
  }
}

void Element::add_products(const Matrix& test, const Vector& factors, const Matrix& trial,
                           Matrix& local) const {
  const int rows_per_point = test.rows() / points(), width = test.columns();
  if (kind == CellKind::triangle && width == p2_size)
    return add_p2_products(test, factors, trial, local);
  if (kind == CellKind::triangle && width > p2_size) {
    const Dense weighted = view(factors).head(test.rows()).asDiagonal() * view(test);
    Eigen::Map<Dense>(local[0], size, size).noalias() += weighted.transpose() * view(trial);
    return;
  }
  for (int row = 0; row < test.rows(); ++row) {
    const int* functions = support[row / rows_per_point].data();
    for (int i = 0; i < width; ++i) {
      const double factor = factors[row] * test[row][i];
      if (factor == 0) continue;
      double* target = local[functions[i]];
      for (int j = 0; j < width; ++j) target[functions[j]] += factor * trial[row][j];
    }
  }
}

Matrix Element::interpolation(int lower_degree) const {
  if (lower_degree == 0) return evaluation(*this, std::vector(size, centre_of(kind)));
  const Element& lower = get(kind, lower_degree);
  return to_matrix(view(evaluation(lower, nodes)) * view(evaluation(*this, lower.nodes)));
}

}  // namespace sigfem
