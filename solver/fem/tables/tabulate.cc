// tabulate FILE: writes deal.II's elements and quadrature rules as the source of element_table().
//
// The build runs this once. Were the solver to link deal.II itself, every run would spend a third
// of a second loading it and its two hundred libraries, which is longer than most solves.

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <fmt/format.h>

#include <fstream>
#include <iostream>

#include "fem/tables/element_table.h"

namespace sigfem {
namespace {

template <int dim>
std::string list_of(const std::vector<dealii::Point<dim>>& points) {
  std::string text;
  for (const dealii::Point<dim>& point : points)
    text += fmt::format("{{{:a}}},\n", fmt::join(point.begin_raw(), point.end_raw(), ", "));
  return text;
}

template <int dim>
std::string clause_for(CellKind kind, const dealii::FiniteElement<dim>& element,
                       const dealii::Quadrature<dim>& rule) {
  return fmt::format(R"(if (int(kind) == {} && degree == {}) {{
static const Reference nodes[]{{{}}}, points[]{{{}}};
static const double weights[]{{{:a}}};
static const ElementTable table{{{}, {}, nodes, points, weights}};
return table;
}}
)",
                     int(kind), element.degree, list_of(element.get_unit_support_points()),
                     list_of(rule.get_points()), fmt::join(rule.get_weights(), ", "),
                     element.n_dofs_per_cell(), rule.size());
}

template <int dim>
std::string cubes(CellKind kind) {
  std::string text;
  for (int degree = 1; degree <= highest_degree(kind); ++degree)
    text += clause_for(kind, dealii::FE_Q<dim>(degree), dealii::QGaussLobatto<dim>(degree + 1));
  return text;
}

std::string triangles() {
  std::string text;
  for (int degree = 1; degree <= highest_degree(CellKind::triangle); ++degree)
    text += clause_for(CellKind::triangle, dealii::FE_SimplexP<2>(degree),
                       dealii::QWitherdenVincentSimplex<2>(degree + 1));
  return text;
}

std::string source() {
  return fmt::format(R"(// Written by tabulate.cc.
#include <stdexcept>
#include "fem/tables/element_table.h"
const sigfem::ElementTable& sigfem::element_table(CellKind kind, int degree) {{
{}{}{}{}throw std::invalid_argument("no element of this degree");
}}
)",
                     cubes<1>(CellKind::line), triangles(), cubes<2>(CellKind::quadrilateral),
                     cubes<3>(CellKind::hexahedron));
}

}  // namespace
}  // namespace sigfem

int main(int argc, char** argv) try {
  const std::string text = sigfem::source();
  return argc == 2 && std::ofstream(argv[1]) << text << std::flush ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
