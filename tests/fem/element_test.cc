#include "fem/element.h"

#include <cmath>

#include "helpers.h"

namespace sigfem::test {

BOOST_AUTO_TEST_SUITE(fem_elements)

BOOST_AUTO_TEST_CASE(every_element_reproduces_a_polynomial_of_its_degree) {
  for (const CellKind kind :
       {CellKind::line, CellKind::triangle, CellKind::quadrilateral, CellKind::hexahedron})
    for (int degree = 1; degree <= highest_degree(kind); ++degree)
      BOOST_TEST_CONTEXT("kind " << int(kind) << ", degree " << degree) {
        const Element& element = Element::get(kind, degree);
        const Reference slope{0.3, -0.2, 0.4};
        const auto affine = [&](const Reference& xi) {
          return 0.5 + dot(slope.data(), xi.data(), 3);
        };
        Vector nodal;
        for (const Reference& node : element.nodes) nodal.push_back(std::pow(affine(node), degree));
        for (const Reference& xi : lattice_of(kind, 3))
          BOOST_REQUIRE_SMALL(dot(element.values_at(xi), nodal) - std::pow(affine(xi), degree),
                              1e-13);

        for (int row = 0; row < element.gradients.rows(); ++row) {
          const int q = row / element.dimension;
          double derivative = 0;
          for (int i = 0; i < element.gradients.columns(); ++i)
            derivative += element.gradients[row][i] * nodal[element.support[q][i]];
          const double base = affine(element.quadrature_points[q]);
          BOOST_REQUIRE_SMALL(
              derivative - degree * slope[row % element.dimension] * std::pow(base, degree - 1),
              1e-12);
        }
      }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
