#include "fem/cone_element.h"

#include <cmath>
#include <map>
#include <mutex>

#include "fem/high_triangles.h"
#include "support/eigen.h"
#include "support/rules.h"

namespace sigfem {
namespace {

/// With these, ρ^α has a thirtieth of the error in energy that polynomials alone leave, or less,
/// for any α from 0.33 to 1.7. The power 1 makes that hold near a flat vertex too.
constexpr std::array powers{0.45, 0.7, 1.0, 1.4};

/// Their coefficients in the best approximation of ρ^α in energy, by them and by the higher powers
/// of a polynomial. The Gram matrix is Cauchy's, as in Müntz's theorem, and so these are products.
std::array<double, powers.size()> radial_weights(double exponent, int degree) {
  std::array<double, powers.size()> weights{};
  for (std::size_t k = 0; k < powers.size(); ++k) {
    const double own = powers[k];
    const auto factor = [&](double other) {
      return (other == own ? 1 : (exponent - other) / (own - other)) * (own + other) /
             (exponent + other);
    };
    weights[k] = exponent / own;
    for (const double other : powers) weights[k] *= factor(other);
    for (int other = 2; other <= degree; ++other) weights[k] *= factor(other);
  }
  return weights;
}

/// Six parts of the triangle, each collapsed at its corner and graded towards it. The rule is exact
/// for the products of polynomials, and good to nine digits for the others.
std::pair<std::vector<Reference>, Vector> rule_graded_at_corners(int degree) {
  constexpr int grading = 4;
  const Rule radial = gauss_rule(grading * (degree + 1)), angular = gauss_rule(degree + 6);
  std::vector<Reference> points;
  Vector weights;
  for (int part = 0; part < 6; ++part)
    for (std::size_t a = 0; a < radial.points.size(); ++a)
      for (std::size_t b = 0; b < angular.points.size(); ++b) {
        const int corner = part / 2;
        const double r = std::pow(radial.points[a], grading), s = angular.points[b];
        Reference& xi = points.emplace_back();
        add(xi.data(), 1 - r, corner_of(corner).data(), 2);
        add(xi.data(), r * (1 - s), halfway(corner, (corner + 1 + part % 2) % 3).data(), 2);
        add(xi.data(), r * s, centre_of(CellKind::triangle).data(), 2);
        weights.push_back(grading * square(r) / radial.points[a] * radial.weights[a] *
                          angular.weights[b] / 6);
      }
  return {points, weights};
}

}  // namespace

/// The shape functions, and then by corner, by power and by node of the far edge: ρ to that power
/// times the node's shape function where the ray from the corner meets the edge, less the
/// interpolant of that.
struct ConeElement::Basis {
  static const Basis& get(int degree) {
    static std::map<int, Basis> all;
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    return all.try_emplace(degree, degree).first->second;
  }

  explicit Basis(int polynomial_degree)
      : degree(polynomial_degree), shapes(triangle_shape_functions(degree)) {
    const std::vector<Lattice> lattice = triangle_lattice(degree);
    for (int node = 0; node < nodes; ++node) {
      const auto [i, j, unused] = lattice[node];
      const std::array steps{degree - i - j, i, j};
      for (int corner = 0; corner < 3; ++corner)
        if (steps[corner] == 0) far_nodes[corner].push_back(node);
    }
    interpolants = Dense::Zero(nodes, first_of(3));
    for (int node = 0; node < nodes; ++node)
      interpolants.row(node).tail(3 * of_a_corner) =
          products_at(shapes.nodes[node], false).row(0).tail(3 * of_a_corner);

    const auto [points, weights] = rule_graded_at_corners(degree);
    Matrix values(int(points.size()), first_of(3)), gradients(2 * values.rows(), values.columns());
    for (int q = 0; q < values.rows(); ++q) {
      const Dense jet = at(points[q], true);
      std::copy_n(jet.data(), values.columns(), values[q]);
      std::copy_n(jet.row(1).data(), 2 * values.columns(), gradients[2 * q]);
    }
    integrals = {weights, {values, gradients}, {values, gradients}};
  }

  int first_of(int corner) const { return nodes + corner * of_a_corner; }

  /// The values as a row, and perhaps two more with the derivatives along the axes.
  Dense at(const Reference& xi, bool with_slopes) const {
    const Dense products = products_at(xi, with_slopes);
    return products - products.leftCols(nodes).lazyProduct(interpolants);
  }

  int degree;
  ShapeFunctions shapes;
  int nodes = int(shapes.nodes.size()), of_a_corner = int(powers.size()) * (degree + 1);
  std::array<std::vector<int>, 3> far_nodes;
  Dense interpolants;
  ReferenceIntegrals integrals;

 private:
  Dense shapes_at(const Reference& xi, bool with_slopes) const {
    Dense jet(with_slopes ? 3 : 1, nodes);
    for (int k = 0; k < jet.rows(); ++k)
      jet.row(k) = view(k == 0 ? shapes.values(xi) : shapes.slopes(xi, k - 1));
    return jet;
  }

  /// The same before the interpolants are subtracted.
  Dense products_at(const Reference& xi, bool with_slopes) const {
    Dense jet = Dense::Zero(with_slopes ? 3 : 1, first_of(3));
    jet.leftCols(nodes) = shapes_at(xi, with_slopes);
    for (int corner = 0; corner < 3; ++corner) {
      const Reference apex = corner_of(corner);
      const Eigen::Vector2d rise{-rise_above_facet(CellKind::triangle, corner, 0),
                                 -rise_above_facet(CellKind::triangle, corner, 1)},
          offset{xi[0] - apex[0], xi[1] - apex[1]};
      const double rho = rise.dot(offset);
      if (rho <= 0) continue;
      const Eigen::Vector2d ray = offset / rho;
      const Dense far = shapes_at({apex[0] + ray[0], apex[1] + ray[1], 0}, with_slopes);
      int column = first_of(corner);
      for (const double power : powers)
        for (const int node : far_nodes[corner]) {
          const double radial = std::pow(rho, power);
          jet(0, column) = radial * far(0, node);
          if (with_slopes) {
            const Eigen::Vector2d slopes = far.col(node).tail(2);
            jet.col(column).tail(2) =
                radial / rho * (slopes + (power * far(0, node) - ray.dot(slopes)) * rise);
          }
          ++column;
        }
    }
    return jet;
  }
};

ConeElement::ConeElement(const Mesh& mesh)
    : mesh_(mesh), basis_(Basis::get(mesh.cells()[0].degree)), row_(basis_.first_of(3)) {}

void ConeElement::move_to(int cell) {
  functions_.clear();
  for (int corner = 0; corner < 3; ++corner) {
    const int vertex = mesh_.complex().cell(cell)[corner];
    const std::vector<Cones::Mode>& modes = mesh_.cones()->modes(vertex);
    if (modes.empty()) continue;
    std::vector<std::array<double, Cones::most_modes>> on_edge;
    for (const int node : basis_.far_nodes[corner])
      on_edge.push_back(
          mesh_.cones()->values(vertex, mesh_.cells()[cell].location(basis_.shapes.nodes[node])));
    for (std::size_t mode = 0; mode < modes.size(); ++mode) {
      Vector& coefficients = functions_.emplace_back(Function{corner, {}}).coefficients;
      coefficients.reserve(basis_.of_a_corner);
      for (const double weight : radial_weights(modes[mode].exponent, basis_.degree))
        for (const auto& values : on_edge) coefficients.push_back(weight * values[mode]);
    }
  }
}

Matrix ConeElement::tabulate(const std::vector<Reference>& places) const {
  Matrix table(static_cast<int>(places.size()), basis_.first_of(3));
  for (int row = 0; row < table.rows(); ++row)
    std::copy_n(basis_.at(places[row], false).data(), table.columns(), table[row]);
  return table;
}

Matrix ConeElement::values_at(const Matrix& places) const {
  Matrix values(places.rows(), basis_.nodes + static_cast<int>(functions_.size()));
  for (int row = 0; row < values.rows(); ++row) {
    double* next = std::copy_n(places[row], basis_.nodes, values[row]);
    for (const auto& [corner, coefficients] : functions_) {
      *next = dot(coefficients.data(), places[row] + basis_.first_of(corner), basis_.of_a_corner);
      values[row][corner] -= *next++;
    }
  }
  return values;
}

const ReferenceIntegrals& ConeElement::integrals() {
  integrate(basis_.integrals.mass, 1, integrals_.mass);
  for (const int k : {0, 1}) integrate(basis_.integrals.skew[k], -1, integrals_.skew[k]);
  for (const int k : {0, 1, 2})
    integrate(basis_.integrals.stiffness[k], 1, integrals_.stiffness[k]);
  return integrals_;
}

void ConeElement::integrate(const Matrix& of_basis, double symmetry, Matrix& local) {
  const int nodes = basis_.nodes, size = nodes + static_cast<int>(functions_.size());
  if (local.rows() != size) local = Matrix(size, size);
  for (int i = 0; i < nodes; ++i) std::copy_n(of_basis[i], nodes, local[i]);
  for (int i = nodes; i < size; ++i) {
    const auto& [corner, coefficients] = functions_[i - nodes];
    // Its integrals against the reference functions, as far as those of its own corner.
    const int width = basis_.first_of(corner + 1);
    Eigen::Map<Eigen::VectorXd>(row_.data(), width).noalias() =
        view(of_basis).block(basis_.first_of(corner), 0, basis_.of_a_corner, width).transpose() *
        view(coefficients);
    for (int j = 0; j <= i; ++j) {
      const Function* other = j < nodes ? nullptr : &functions_[j - nodes];
      local[i][j] = other == nullptr
                        ? row_[j]
                        : dot(other->coefficients.data(), &row_[basis_.first_of(other->corner)],
                              basis_.of_a_corner);
      local[j][i] = symmetry * local[i][j];
    }
  }
  for (int i = nodes; i < size; ++i) {
    const int corner = functions_[i - nodes].corner;
    add(local[corner], -1, local[i], size);
    for (int j = 0; j < size; ++j) local[j][corner] -= local[j][i];
  }
}

}  // namespace sigfem
