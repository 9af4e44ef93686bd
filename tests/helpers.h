#pragma once

#include <boost/test/unit_test.hpp>
#include <functional>
#include <memory>
#include <random>
#include <string>
#include <vector>

#include "adaptivity/solution.h"
#include "algebra/tensor.h"
#include "api/case.h"
#include "fem/cell_pattern.h"
#include "geometry/polyhedron.h"

namespace sigfem::test {

/// A case from the defaults, without fields, or from a file of tests/reference.
Case case_of(const Settings& settings);
Case reference_case(const std::string& name, const Settings& settings = {});

Solution solve(const Case& study);

/// The values of a table in tests/reference, for the times, points and words of `shape`.
Table reference_values(const std::string& name, const Signatures& shape);

/// The relative error of each level, with a row for each time and point. A level that vanishes
/// is measured against t^(n/2).
Table true_errors(const Signatures& result, const Table& truth);
/// These give NaN if they are given one, which std::max would drop.
double larger(double a, double b);
double largest(const Vector& values);
inline double largest(const Table& table) { return largest(table.values()); }

/// Checks that the solution is marked converged, is within the tolerance of the truth, and does
/// not underestimate an error that the truth, good to `accuracy`, can show.
void check_solution(const Case& study, const Solution& solution, const Table& truth,
                    double accuracy);
void check_reference(const std::string& name, const Settings& settings = {},
                     double accuracy = 2e-11);

/// The message with which `action` refuses its input, or "accepted".
std::string refusal(const std::function<void()>& action);
boost::test_tools::predicate_result mentions(const std::string& text, const std::string& part);

std::shared_ptr<const Polyhedron> from_obj(const std::string& text);
/// The unit square in the plane z = 0, in 2 n² triangles.
std::string square_obj(int n);
inline const std::string tetrahedron_obj =
    "v 0 0 0\nv 1 0 0\nv 0 1.2 0\nv 0.1 0.2 0.9\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n";

/// The case on another manifold, at the points nearest to these.
Case on_manifold(Case study, const std::shared_ptr<const Manifold>& manifold,
                 const std::vector<Vector>& points);

/// E[X_t] − x for motion reflected in [0, 1], by its cosine series.
double reflected_drift(double x, double time);

/// Chen's product: the signature of one path followed by another.
Tensor chen_product(const Words& words, const Tensor& first, const Tensor& second);

/// The signature of a straight segment.
Tensor exponential(const Words& words, const std::vector<double>& increment);

/// uᵀ A v.
double form(const SparseMatrix& matrix, const Vector& u, const Vector& v);
Vector coordinate(const Space& space, int c);

Vector random_vector(std::mt19937& random, std::size_t size);

}  // namespace sigfem::test
