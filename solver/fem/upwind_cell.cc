#include "fem/upwind_cell.h"

#include <algorithm>
#include <cmath>

#include "support/eigen.h"

namespace sigfem {
namespace {

/// A table of CellValues with a column for every shape function.
Matrix widened(const Element& element, const Matrix& table) {
  Matrix wide(table.rows(), element.size);
  for (int row = 0; row < table.rows(); ++row) {
    const std::vector<int>& support = element.support[row / (table.rows() / element.points())];
    for (int i = 0; i < table.columns(); ++i) wide[row][support[i]] = table[row][i];
  }
  return wide;
}

/// Row q of the result is row q of the table times factors[q], for each of the point's rows.
Matrix weighted(const Vector& factors, Matrix table) {
  const std::size_t per_point = table.entries().size() / factors.size();
  double* entry = table[0];
  for (const double factor : factors)
    for (std::size_t i = 0; i < per_point; ++i) *entry++ *= factor;
  return table;
}

Matrix sum(Matrix a, double factor, const Matrix& b) {
  add(a.entries(), factor, b.entries());
  return a;
}

}  // namespace

UpwindCell::Shared::Shared(const Element& of)
    : element(of),
      hats(of.size, corner_count(of.kind)),
      corner_nodes(hats.columns()),
      fit(to_matrix(left_inverse(view(widened(of, of.values))).transpose())) {
  for (int i = 0; i < of.size; ++i)
    for (int corner = 0; corner < hats.columns(); ++corner) {
      hats[i][corner] = hat(of.kind, corner, of.nodes[i]);
      if (hats[i][corner] > 1 - 1e-9) corner_nodes[corner] = i;
    }
}

UpwindCell::UpwindCell(const Space& space, int cell, CellValues& geometry, const Shared& of_element)
    : shared(of_element), index(cell), nodes(space.cell_nodes(cell)) {
  const Element& element = shared.element;
  geometry.move_to(cell);
  measure = geometry.measure;
  volume_per_corner = geometry.volume / corner_count(element.kind);
  gradients = geometry.gradients;
  letters = geometry.letters;
  rates = geometry.rates;
  spacing = longest_edge(space.mesh().manifold(), space.cell(cell)) / element.degree;

  // The divergence of a tangent field is that of the polynomials through its ambient components.
  // This gives second derivatives with no second derivative of the geometry.
  const Matrix wide = widened(element, gradients),
               slopes = to_matrix(view(wide) * view(shared.fit).transpose()),
               turns = to_matrix(view(geometry.frames) * view(geometry.frames).transpose());
  const int d = element.dimension;
  Matrix divergence(points(), wide.rows());
  for (int row = 0; row < wide.rows(); ++row)
    for (int q = 0; q < points(); ++q)
      add(divergence[row / d] + q * d, slopes[row][q], turns[row] + q * d, d);
  laplacians = to_matrix(view(divergence) * view(wide));
  letter_divergences = to_matrix(view(letters) * view(divergence).transpose());
}

Vector UpwindCell::evaluate(const Matrix& table, const Vector& nodal) const {
  Vector result(table.rows());
  for (int q = 0, row = 0, rows_per_point = table.rows() / points(); q < points(); ++q)
    for (int k = 0; k < rows_per_point; ++k, ++row)
      for (int i = 0; i < table.columns(); ++i)
        result[row] += table[row][i] * nodal[nodes[shared.element.support[q][i]]];
  return result;
}

Vector UpwindCell::inner(const double* v, const double* w) const {
  const int d = shared.element.dimension;
  Vector result(points());
  for (int q = 0; q < points(); ++q) result[q] = dot(v + q * d, w + q * d, d);
  return result;
}

Matrix UpwindCell::along(const double* v) const {
  Matrix result(points(), gradients.columns());
  for (int q = 0, row = 0; q < points(); ++q)
    for (int k = 0; k < shared.element.dimension; ++k, ++row)
      add(result[q], v[row], gradients[row], gradients.columns());
  return result;
}

Matrix UpwindCell::to_corners(const Matrix& table) const {
  Matrix result(points(), shared.hats.columns());
  for (int q = 0; q < points(); ++q)
    for (int i = 0; i < table.columns(); ++i)
      add(result[q], table[q][i], shared.hats[shared.element.support[q][i]], result.columns());
  return result;
}

void UpwindCell::integrate(Matrix& local, double factor, const Matrix& test, const Vector& weight,
                           const Matrix& trial) const {
  Vector factors(test.rows());
  for (int q = 0, rows_per_point = test.rows() / points(); q < points(); ++q)
    std::fill_n(&factors[std::size_t(q) * rows_per_point], rows_per_point,
                factor * measure[q] * (weight.empty() ? 1 : weight[q]));
  shared.element.add_products(test, factors, trial, local);
}

Vector UpwindCell::load(const Matrix& test, const Vector& f) const {
  Vector result(shared.element.size);
  for (int q = 0; q < points(); ++q)
    for (int i = 0; i < test.columns(); ++i)
      result[shared.element.support[q][i]] += measure[q] * f[q] * test[q][i];
  return result;
}

UpwindForms::UpwindForms(const UpwindCell& on, const Flow& flow)
    : cell(on),
      element(on.shared.element),
      half_time(flow.time / 2),
      velocity(on.evaluate(on.gradients, flow.potential)),
      diffusion(on.evaluate(element.values, flow.shock_viscosity)) {
  const Vector guide = cell.evaluate(cell.gradients, flow.guide),
               squared_speeds = cell.inner(guide.data(), guide.data());
  Matrix downstream = cell.along(guide.data());
  const Matrix crossings = cell.to_corners(downstream);
  Vector delta(cell.points());
  for (int q = 0; q < cell.points(); ++q) {
    diffusion[q] = std::max(
        half_time, diffusion[q] + flow.smoothing * cell.spacing * std::sqrt(squared_speeds[q]));
    double rate = 0;
    for (int corner = 0; corner < crossings.columns(); ++corner)
      rate += element.degree * std::abs(crossings[q][corner]);
    delta[q] = 1 / std::sqrt(1 + square(rate) + square(12 * diffusion[q] / square(cell.spacing)));
  }
  upwind = weighted(delta, std::move(downstream));
  test = sum(element.values, 1, upwind);
}

Matrix UpwindForms::scalar(double sigma) const {
  Matrix local(element.size, element.size);
  cell.integrate(local, 1, cell.gradients, diffusion, cell.gradients);
  cell.integrate(local, 1, test, {}, sum(cell.along(velocity.data()), sigma, element.values));
  for (int q = 0; q < cell.points() && half_time > 0; ++q)
    for (int i = 0; i < upwind.columns(); ++i)
      add(local[element.support[q][i]], -half_time * cell.measure[q] * upwind[q][i],
          cell.laplacians[q], element.size);
  return local;
}

Matrix UpwindForms::mass() const {
  Matrix local(element.size, element.size);
  cell.integrate(local, 1, test, {}, element.values);
  return local;
}

Matrix UpwindForms::single(int a) const {
  const Matrix along_letter = cell.along(cell.letters[a]);
  Vector rate = scaled(-1, cell.inner(velocity.data(), cell.letters[a]));
  if (cell.rates.rows() > 0)
    add(rate.data(), 2 * half_time, cell.rates[a], cell.points());  // t c_a, for a letter with dt
  Matrix tested = sum(weighted(rate, test), -1, weighted(diffusion, along_letter)),
         local(element.size, element.size);
  if (half_time > 0) {
    tested = sum(tested, half_time, weighted(cell.letter_divergences.row(a), upwind));
    cell.integrate(local, 2 * half_time, upwind, {}, along_letter);
  }
  cell.integrate(local, 1, element.values, diffusion, along_letter);
  cell.integrate(local, 1, tested, {}, element.values);
  return local;
}

Matrix UpwindForms::pair(int a, int b) const {
  Matrix local(element.size, element.size);
  cell.integrate(local, 1, sum(weighted(diffusion, element.values), half_time, upwind),
                 cell.inner(cell.letters[a], cell.letters[b]), element.values);
  return local;
}

}  // namespace sigfem
