#include "fem/transport.h"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "fem/cell_values.h"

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

/// Row q turns values at the quadrature points into that point's share of the nodal values of
/// the polynomial that fits them best.
Matrix fitting(const Matrix& values) {
  const Matrix normal = product(values.t(), values.view());
  Matrix fit(values.rows(), values.columns());
  for (int q = 0; q < values.rows(); ++q)
    std::copy_n(solve(normal, values.row(q)).begin(), fit.columns(), fit[q]);
  return fit;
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

/// What does not depend on the flow. Vectors are laid out as in CellValues.
struct Transport::CellTables {
  CellTables(const Space& space, int cell, CellValues& geometry, const Matrix& fit)
      : index(cell),
        dimension(space.element(cell).dimension),
        nodes(space.cell_nodes(cell), space.cell_nodes(cell) + space.element(cell).size) {
    geometry.move_to(cell);
    measure = geometry.measure;
    volume_per_corner = dot(measure, Vector(points(), 1)) / corner_count(space.element(cell).kind);
    gradients = widened(space.element(cell), geometry.gradients);
    letters = geometry.letters;
    rates = geometry.rates;
    spacing = longest_edge(space.mesh().manifold(), space.cell(cell)) / space.element(cell).degree;

    // The divergence of a tangent field is that of the polynomials through its ambient
    // components. This gives second derivatives with no second derivative of the geometry.
    const Matrix slopes = product(gradients.view(), fit.t()),
                 turns = product(geometry.frames.view(), geometry.frames.t());
    Matrix divergence(points(), gradients.rows());
    for (int row = 0; row < gradients.rows(); ++row)
      for (int column = 0; column < gradients.rows(); ++column)
        divergence[row / dimension][column] += slopes[row][column / dimension] * turns[row][column];
    laplacians = product(divergence.view(), gradients.view());
    letter_divergences = product(letters.view(), divergence.t());
  }

  int points() const { return static_cast<int>(measure.size()); }

  Vector gather(const Vector& nodal) const {
    Vector local(nodes.size());
    for (std::size_t i = 0; i < nodes.size(); ++i) local[i] = nodal[nodes[i]];
    return local;
  }
  /// v·w at each point.
  Vector inner(const Vector& v, const Vector& w) const {
    Vector result(points());
    for (std::size_t row = 0; row < v.size(); ++row) result[row / dimension] += v[row] * w[row];
    return result;
  }
  /// v·∇b_i at each point.
  Matrix along(const Vector& v) const {
    Matrix result(points(), gradients.columns());
    for (int row = 0; row < gradients.rows(); ++row) {
      double* target = result[row / dimension];
      for (int i = 0; i < gradients.columns(); ++i) target[i] += v[row] * gradients[row][i];
    }
    return result;
  }
  Matrix integral(const Matrix& test, const Matrix& trial) const {
    return product(weighted(measure, test).t(), trial.view());
  }
  /// load_i += ∫ test_i f.
  void add_load(Vector& load, const Matrix& test, const Vector& f) const {
    for (int q = 0; q < points(); ++q)
      for (int i = 0; i < test.columns(); ++i) load[nodes[i]] += measure[q] * f[q] * test[q][i];
  }

  int index, dimension;
  std::vector<int> nodes;
  double spacing, volume_per_corner;
  Vector measure;
  Matrix gradients, laplacians, letters, letter_divergences, rates;
};

/// The flow on one cell.
struct Transport::CellFlow {
  CellFlow(const Transport& transport, const CellTables& tables, const Flow& flow)
      : cell(tables),
        values(transport.values_),
        half_time(flow.time / 2),
        velocity(product(cell.gradients, cell.gather(flow.potential))) {
    const Vector guide = product(cell.gradients, cell.gather(flow.guide)),
                 squared_speeds = cell.inner(guide, guide);
    const Matrix downstream = cell.along(guide),
                 crossings = product(downstream.view(), transport.hats_.view());
    diffusion = product(values, cell.gather(flow.shock_viscosity));
    Vector delta(cell.points());
    for (int q = 0; q < cell.points(); ++q) {
      diffusion[q] = std::max(
          half_time, diffusion[q] + flow.smoothing * cell.spacing * std::sqrt(squared_speeds[q]));
      double rate = 0;
      for (int corner = 0; corner < crossings.columns(); ++corner)
        rate += transport.element_.degree * std::abs(crossings[q][corner]);
      delta[q] = 1 / std::sqrt(1 + square(rate) + square(12 * diffusion[q] / square(cell.spacing)));
    }
    upwind = weighted(delta, downstream);
    test = sum(values, 1, upwind);
  }

  /// B_σ on scalars.
  Matrix scalar_form(double sigma) const {
    Matrix local = cell.integral(weighted(diffusion, cell.gradients), cell.gradients);
    local = sum(local, 1, cell.integral(test, sum(cell.along(velocity), sigma, values)));
    return half_time > 0 ? sum(local, -half_time, cell.integral(upwind, cell.laplacians)) : local;
  }

  /// What B_σ makes of the suffix bw in the word abw, with the sign of a load.
  Matrix single_form(int a) const {
    const Vector letter = cell.letters.row(a);
    const Matrix along_letter = cell.along(letter), diffused = weighted(diffusion, values);
    Matrix local =
        sum(cell.integral(diffused, along_letter), -1, cell.integral(along_letter, diffused));
    local = sum(local, -1, cell.integral(test, weighted(cell.inner(velocity, letter), values)));
    if (cell.rates.rows() > 0)  // t c_a, for a letter with dt
      local = sum(local, 2 * half_time, cell.integral(test, weighted(cell.rates.row(a), values)));
    return sum(local, half_time,
               cell.integral(
                   upwind, sum(weighted(cell.letter_divergences.row(a), values), 2, along_letter)));
  }

  /// And of the suffix w.
  Matrix pair_form(int a, int b) const {
    return cell.integral(sum(weighted(diffusion, values), half_time, upwind),
                         weighted(cell.inner(cell.letters.row(a), cell.letters.row(b)), values));
  }

  const CellTables& cell;
  const Matrix& values;
  double half_time;
  /// b and κ.
  Vector velocity, diffusion;
  /// δ b·∇v and W.
  Matrix upwind, test;
};

Transport::Transport(const Space& space, const OneForm& form, const Communicator& ranks)
    : space_(space),
      element_(space.element(0)),
      ranks_(ranks),
      letters_(form.letters()),
      pattern_(std::make_shared<Pattern>(space, element_.dimension)),
      values_(widened(element_, element_.values)),
      hats_(element_.size, corner_count(element_.kind)),
      corner_nodes_(hats_.columns()),
      vertex_volumes_(space.nodes()),
      spacings_(space.nodes()) {
  assert(space.mesh().is_uniform() && space.ranks().size() == 1);
  for (int i = 0; i < element_.size; ++i)
    for (int corner = 0; corner < hats_.columns(); ++corner) {
      hats_[i][corner] = hat(element_.kind, corner, element_.nodes[i]);
      if (hats_[i][corner] > 1 - 1e-9) corner_nodes_[corner] = i;
    }

  CellValues geometry(space, form);
  const Matrix fit = fitting(values_);
  for (int cell = ranks.rank(); cell < space.mesh().size(); cell += ranks.size()) {
    const CellTables& tables =
        *cells_.emplace_back(std::make_shared<CellTables>(space, cell, geometry, fit));

    for (const int i : corner_nodes_) {
      vertex_volumes_[tables.nodes[i]] += tables.volume_per_corner;
      spacings_[tables.nodes[i]] += tables.volume_per_corner * tables.spacing;
    }
  }
  ranks_.sum(vertex_volumes_);
  ranks_.sum(spacings_);
  fill_from_vertices(spacings_);
}

void Transport::fill_from_vertices(Vector& values) const {
  const Vector sums = values;
  for (int cell = 0; cell < space_.mesh().size(); ++cell) {
    const int* nodes = space_.cell_nodes(cell);
    for (int i = 0; i < hats_.rows(); ++i) {
      values[nodes[i]] = 0;
      for (int corner = 0; corner < hats_.columns(); ++corner) {
        const int vertex = nodes[corner_nodes_[corner]];
        values[nodes[i]] += hats_[i][corner] * sums[vertex] / vertex_volumes_[vertex];
      }
    }
  }
}

Transport::Linearisation Transport::linearise(const Flow& flow, double sigma,
                                              const Vector& source) const {
  Linearisation result{SparseMatrix(pattern_), Vector(space_.nodes()), Vector(space_.nodes())};
  Scatter scatter(space_);
  for (const auto& cell : cells_) {
    const CellFlow local(*this, *cell, flow);
    scatter.add(result.matrix, cell->index, local.scalar_form(sigma), 1);
    Vector density = product(values_, cell->gather(source));
    add(density, 0.5, cell->inner(local.velocity, local.velocity));
    cell->add_load(result.load, local.test, density);
    cell->add_load(result.unit_load, local.test, Vector(cell->points(), 1));
  }
  for (Vector* part : {&result.matrix.values, &result.load, &result.unit_load}) ranks_.sum(*part);
  return result;
}

Operators Transport::operators(const Flow& flow, double sigma) const {
  Operators result({pattern_, pattern_, pattern_}, letters_);
  Scatter scatter(space_);
  for (const auto& cell : cells_) {
    const CellFlow local(*this, *cell, flow);
    scatter.add(result.stiffness, cell->index, local.scalar_form(sigma), 1);
    scatter.add(result.mass, cell->index, cell->integral(local.test, values_), 1);
    for (int a = 0; a < letters_; ++a) {
      scatter.add(result.singles[a], cell->index, local.single_form(a), 1);
      for (int b = 0; b <= a; ++b)
        scatter.add(result.pairs[Operators::pair_index(a, b)], cell->index, local.pair_form(a, b),
                    1);
    }
  }
  for (SparseMatrix* matrix : {&result.stiffness, &result.mass}) ranks_.sum(matrix->values);
  for (auto* matrices : {&result.singles, &result.pairs})
    for (SparseMatrix& matrix : *matrices) ranks_.sum(matrix.values);
  return result;
}

Vector Transport::slowing(const Vector& potential) const {
  Vector result(space_.nodes());
  for (const auto& cell : cells_) {
    const Matrix across = product(
        cell->along(product(cell->gradients, cell->gather(potential))).view(), hats_.view());
    for (int q = 0; q < cell->points(); ++q)
      for (int corner = 0; corner < hats_.columns(); ++corner)
        result[cell->nodes[corner_nodes_[corner]]] += cell->measure[q] * across[q][corner];
  }
  ranks_.sum(result);
  for (int node = 0; node < space_.nodes(); ++node)
    result[node] = std::max(0.0, result[node]) * spacings_[node] * element_.degree / 2;
  fill_from_vertices(result);
  return result;
}

Vector Transport::ripples(const Vector& potential) const {
  const Matrix smoothing = element_.interpolation(element_.degree - 1);
  Vector result(space_.nodes());
  for (const auto& cell : cells_) {
    const Vector local = cell->gather(potential);
    double largest = 0;
    for (const double missed : difference(product(smoothing, local), local))
      largest = std::max(largest, std::abs(missed));
    for (const int i : corner_nodes_) result[cell->nodes[i]] += largest * cell->volume_per_corner;
  }
  ranks_.sum(result);
  fill_from_vertices(result);
  return result;
}

}  // namespace sigfem
