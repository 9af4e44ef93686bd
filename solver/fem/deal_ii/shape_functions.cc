#include "fem/deal_ii/shape_functions.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>

#include <map>
#include <mutex>

#include "fem/deal_ii/common.h"

namespace sigfem {
namespace {

template <int dim>
Reference from_deal_ii(const dealii::Tensor<1, dim>& x) {
  Reference xi{};
  for (int k = 0; k < dim; ++k) xi[k] = x[k];
  return xi;
}

template <int dim>
dealii::Point<dim> to_deal_ii(const Reference& xi) {
  dealii::Point<dim> x;
  for (int k = 0; k < dim; ++k) x[k] = xi[k];
  return x;
}

template <int dim>
dealii::Quadrature<dim> quadrature(CellKind kind, int degree) {
  if constexpr (dim == 2)
    if (kind == CellKind::triangle) return dealii::QWitherdenVincentSimplex<2>(degree + 1);
  return dealii::QGaussLobatto<dim>(degree + 1);
}

template <int dim>
ShapeFunctions shape_functions_in(CellKind kind, int degree) {
  const dealii::FiniteElement<dim>& element = deal_ii::finite_element<dim>(kind, degree);
  const dealii::Quadrature<dim> rule = quadrature<dim>(kind, degree);
  ShapeFunctions shapes;
  for (const auto& x : element.get_unit_support_points()) shapes.nodes.push_back(from_deal_ii(x));
  for (const auto& x : rule.get_points()) shapes.quadrature_points.push_back(from_deal_ii(x));
  shapes.weights = rule.get_weights();
  shapes.values = [&element](const Reference& xi) {
    Vector all(element.n_dofs_per_cell());
    for (unsigned i = 0; i < all.size(); ++i) all[i] = element.shape_value(i, to_deal_ii<dim>(xi));
    return all;
  };
  shapes.slopes = [&element](const Reference& xi, int axis) {
    Vector all(element.n_dofs_per_cell());
    for (unsigned i = 0; i < all.size(); ++i)
      all[i] = element.shape_grad(i, to_deal_ii<dim>(xi))[axis];
    return all;
  };
  return shapes;
}

}  // namespace

template <int dim>
const dealii::FiniteElement<dim>& deal_ii::finite_element(CellKind kind, int degree) {
  static std::map<std::pair<CellKind, int>, std::unique_ptr<dealii::FiniteElement<dim>>> elements;
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  auto& element = elements[{kind, degree}];
  if (element) return *element;
  if (kind == CellKind::triangle)
    element = std::make_unique<dealii::FE_SimplexP<dim>>(degree);
  else
    element = std::make_unique<dealii::FE_Q<dim>>(degree);
  return *element;
}

template const dealii::FiniteElement<1>& deal_ii::finite_element(CellKind, int);
template const dealii::FiniteElement<2>& deal_ii::finite_element(CellKind, int);
template const dealii::FiniteElement<3>& deal_ii::finite_element(CellKind, int);

ShapeFunctions shape_functions(CellKind kind, int degree) {
  return deal_ii::with_dimension(dimension_of(kind),
                                 [&](auto dim) { return shape_functions_in<dim>(kind, degree); });
}

}  // namespace sigfem
