#include "fem/element.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>

#include <algorithm>
#include <map>

#include "support/limits.h"

namespace sigfem {

struct Element::Basis {
  virtual ~Basis() = default;
  virtual double value(int i, const Reference& xi) const = 0;
  virtual Reference gradient(int i, const Reference& xi) const = 0;

  std::vector<Reference> nodes, quadrature_points;
  Vector weights;
};

namespace {

constexpr double rounding = 1e-10;

template <int dim>
class DealBasis : public Element::Basis {
 public:
  DealBasis(const dealii::FiniteElement<dim>& element, const dealii::Quadrature<dim>& rule)
      : element_(element.clone()) {
    for (const auto& point : element.get_unit_support_points()) nodes.push_back(from_deal(point));
    for (const auto& point : rule.get_points()) quadrature_points.push_back(from_deal(point));
    weights = rule.get_weights();
  }

  double value(int i, const Reference& xi) const override {
    return element_->shape_value(i, to_deal(xi));
  }
  Reference gradient(int i, const Reference& xi) const override {
    return from_deal(element_->shape_grad(i, to_deal(xi)));
  }

 private:
  static dealii::Point<dim> to_deal(const Reference& xi) {
    dealii::Point<dim> point;
    for (int k = 0; k < dim; ++k) point[k] = xi[k];
    return point;
  }
  static Reference from_deal(const dealii::Tensor<1, dim>& point) {
    Reference xi{};
    for (int k = 0; k < dim; ++k) xi[k] = point[k];
    return xi;
  }

  std::unique_ptr<dealii::FiniteElement<dim>> element_;
};

template <int dim>
std::shared_ptr<const Element::Basis> cube_basis(int degree) {
  return std::make_shared<DealBasis<dim>>(dealii::FE_Q<dim>(degree),
                                          dealii::QGaussLobatto<dim>(degree + 1));
}

std::shared_ptr<const Element::Basis> make_basis(CellKind kind, int degree) {
  if (kind == CellKind::line) return cube_basis<1>(degree);
  if (kind == CellKind::quadrilateral) return cube_basis<2>(degree);
  if (kind == CellKind::hexahedron) return cube_basis<3>(degree);
  return std::make_shared<DealBasis<2>>(dealii::FE_SimplexP<2>(degree),
                                        dealii::QWitherdenVincentSimplex<2>(degree + 1));
}

/// The rank of each coordinate among the distinct values that the first one takes.
std::vector<Lattice> ranks_of(const std::vector<Reference>& nodes) {
  Vector stops;
  for (const Reference& node : nodes)
    if (node[1] < rounding && node[2] < rounding) stops.push_back(node[0]);
  std::vector<Lattice> lattice(nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i)
    for (int k = 0; k < 3; ++k)
      for (const double stop : stops) lattice[i][k] += stop < nodes[i][k] - rounding ? 1 : 0;
  return lattice;
}

}  // namespace

const Element& Element::get(CellKind kind, int degree) {
  static std::map<std::pair<CellKind, int>, Element> elements;
  const auto known = elements.find({kind, degree});
  if (known != elements.end()) return known->second;
  return elements.emplace(std::pair(kind, degree), Element(kind, degree)).first->second;
}

int Element::highest_degree(CellKind kind) {
  return kind == CellKind::triangle ? 2 : kind == CellKind::hexahedron ? 8 : limits::degree;
}

Element::Element(CellKind cell_kind, int polynomial_degree)
    : kind(cell_kind), degree(polynomial_degree), dimension(dimension_of(kind)), size(0) {
  if (degree < 1 || degree > highest_degree(kind))
    throw std::invalid_argument("no element of this degree");
  basis_ = make_basis(kind, degree);
  nodes = basis_->nodes;
  size = static_cast<int>(nodes.size());
  lattice = ranks_of(nodes);
  weights = basis_->weights;
  const int count = static_cast<int>(weights.size());
  const int width = kind == CellKind::triangle ? size : dimension * degree + 1;
  values = Matrix(count, width);
  gradients = Matrix(count * dimension, width);
  support.resize(count);
  for (int q = 0; q < count; ++q) {
    const Reference& xi = basis_->quadrature_points[q];
    const auto lies_here = [&](const Reference& node) {
      return distance(node.data(), xi.data(), 3) < rounding;
    };
    const int here =
        static_cast<int>(std::find_if(nodes.begin(), nodes.end(), lies_here) - nodes.begin());
    for (int i = 0; i < size; ++i) {
      if (!couples(here, i, 1)) continue;
      const std::size_t column = support[q].size();
      support[q].push_back(i);
      values[q][column] = kind == CellKind::triangle ? basis_->value(i, xi) : double(i == here);
      const Reference gradient = basis_->gradient(i, xi);
      for (int k = 0; k < dimension; ++k) gradients[q * dimension + k][column] = gradient[k];
    }
  }
}

bool Element::couples(int i, int j, int derivatives) const {
  if (kind == CellKind::triangle) return true;
  // Each derivative reaches along one line of nodes.
  for (int k = 0; k < dimension; ++k) derivatives -= lattice[i][k] != lattice[j][k] ? 1 : 0;
  return derivatives >= 0;
}

Vector Element::values_at(const Reference& xi) const {
  Vector result(size);
  for (int i = 0; i < size; ++i) result[i] = basis_->value(i, xi);
  return result;
}

}  // namespace sigfem
