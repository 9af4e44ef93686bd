#include "adaptivity/bubble_residuals.h"

#include <algorithm>
#include <numeric>

#include "adaptivity/cell_errors.h"

namespace sigfem {
namespace {

constexpr int corners = BubbleResiduals::corners;

using Jet = std::array<double, 4>;

Jet times(const Jet& a, const Jet& b) {
  return {a[0] * b[0], a[0] * b[1] + a[1] * b[0], a[0] * b[2] + a[2] * b[0],
          a[0] * b[3] + a[3] * b[0]};
}

Jet plus(Jet a, double factor, const Jet& b) {
  add(a.data(), factor, b.data(), 4);
  return a;
}

/// From the jet of each shape function.
template <typename Shape>
std::array<Jet, BubbleResiduals::bubbles> bubbles_from(const Shape& shape) {
  const auto next = BubbleResiduals::next;
  std::array<Jet, corners> lambda{};
  for (int k = 0; k < corners; ++k)
    lambda[k] = plus(plus(shape(k), 0.5, shape(corners + k)), 0.5, shape(corners + next(next(k))));
  std::array<Jet, BubbleResiduals::bubbles> all{};
  for (int k = 0; k < corners; ++k)
    all[k] = times(times(lambda[k], lambda[next(k)]), plus(lambda[k], -1, lambda[next(k)]));
  all[corners] = times(times(lambda[0], lambda[1]), lambda[2]);
  return all;
}

}  // namespace

BubbleResiduals::BubbleResiduals(const Space& space, const Equation& equation,
                                 const Surrogate& surrogate)
    : residuals(bubbles, surrogate.values.columns()),
      squared_fluxes(residuals.columns()),
      space_(space),
      equation_(equation),
      surrogate_(surrogate),
      geometry_(space, equation.form, equation.process),
      jets_(equation.process.is_symmetric() ? 3 : 4, residuals.columns()),
      sources_(residuals.columns()) {
  if (!FlatTriangle::suits(space.mesh().manifold(), equation.form, equation.process)) return;
  const Element& element = Element::get(CellKind::triangle, 2);
  Matrix values(element.points(), bubbles), gradients(2 * element.points(), bubbles);
  for (int q = 0; q < element.points(); ++q) {
    const auto jets = bubbles_from([&](int i) {
      return Jet{element.values[q][i], element.gradients[2 * q][i],
                 element.gradients[2 * q + 1][i]};
    });
    for (int b = 0; b < bubbles; ++b)
      std::tie(values[q][b], gradients[2 * q][b], gradients[2 * q + 1][b]) =
          std::tie(jets[b][0], jets[b][1], jets[b][2]);
  }
  Flat& flat = flat_.emplace(space, equation.form, values, gradients);
  flat.moments.resize(residuals.columns());
  for (const Surrogate::Column& column : surrogate.columns)
    if (column.suffix >= 0 &&
        std::count(flat.suffixes.begin(), flat.suffixes.end(), column.suffix) == 0)
      flat.suffixes.push_back(column.suffix);
}

BubbleResiduals::Flat::Flat(const Space& space, const OneForm& form, const Matrix& values,
                            const Matrix& gradients)
    : cell(space, form),
      of_bubbles(Element::get(CellKind::triangle, 2), values, gradients),
      of_shapes(Element::get(CellKind::triangle, 2)) {
  const Vector& weights = Element::get(CellKind::triangle, 2).weights;
  for (int q = 0; q < values.rows(); ++q)
    for (int b = 0; b < bubbles; ++b) {
      const double first = gradients[2 * q][b], second = gradients[2 * q + 1][b];
      squares[b] =
          plus(squares[b], weights[q],
               {square(values[q][b]), square(first) / 2, square(second) / 2, first * second});
    }
}

double BubbleResiduals::thinness() const {
  return 1 - 2 * volume / square(length) / least_good_height;
}

void BubbleResiduals::move_to(int cell) {
  if (!flat_) return by_quadrature(cell);
  flat_->cell.move_to(cell);
  volume = mass = flat_->cell.jacobian / 2;
  length = flat_->cell.longest_edge;
  if (thinness() > 0) return by_quadrature(cell);
  in_closed_form(space_.cell_nodes(cell));
}

void BubbleResiduals::in_closed_form(const int* cell_nodes) {
  auto& [cell, of_bubbles, of_shapes, squares, moments, suffixes] = flat_.value();
  const auto stiffness_of = [&factors = cell.stiffness](const ReferenceIntegrals& of, int i,
                                                        int j) {
    return factors[0] * of.stiffness[0][i][j] + factors[1] * of.stiffness[1][i][j] +
           factors[2] * of.stiffness[2][i][j];
  };
  for (int i = 0; i < corners; ++i)
    for (int j = 0; j < corners; ++j)
      quadratic_stiffness[i][j] = stiffness_of(of_shapes, corners + i, corners + j);
  std::array<OfBubbles, nodes> of_values, of_reactions;
  std::array<const double*, nodes> values, reactions;
  for (int i = 0; i < nodes; ++i) {
    values[i] = surrogate_.values[cell_nodes[i]];
    reactions[i] = surrogate_.reactions[cell_nodes[i]];
    for (int b = 0; b < bubbles; ++b) {
      of_values[i][b] = stiffness_of(of_bubbles, b, i);
      of_reactions[i][b] = cell.jacobian * of_bubbles.mass[b][i];
    }
  }
  for (int b = 0; b < bubbles; ++b) {
    energies[b] = surrogate_.pole * cell.jacobian * squares[b][0] +
                  dot(cell.stiffness.data(), &squares[b][1], 3);
    for (const int c : suffixes)
      for (int k = 0; k < 3; ++k) {
        const double* weights = (k == 0 ? of_bubbles.mass : of_bubbles.skew[k - 1])[b];
        double sum = 0;
        for (int i = 0; i < nodes; ++i) sum += weights[i] * values[i][c];
        moments[c][k][b] = sum;
      }
  }

  for (int c = 0; c < residuals.columns(); ++c) {
    OfBubbles sums{};
    for (int i = 0; i < nodes; ++i)
      sums = plus(plus(sums, values[i][c], of_values[i]), reactions[i][c], of_reactions[i]);
    if (const Surrogate::Column& word = surrogate_.columns[c]; word.suffix >= 0) {
      const auto [first, second] = cell.single(word.letter);
      sums = plus(plus(sums, -first, moments[word.suffix][1]), -second, moments[word.suffix][2]);
      if (const Surrogate::Column& suffix = surrogate_.columns[word.suffix]; suffix.suffix >= 0)
        sums = plus(sums, -cell.pair(word.letter, suffix.letter), moments[suffix.suffix][0]);
    }
    for (int b = 0; b < bubbles; ++b) residuals[b][c] = sums[b];
  }
}

void BubbleResiduals::by_quadrature(int cell) {
  geometry_.move_to(cell);
  volume = geometry_.volume;
  mass = std::accumulate(geometry_.measure.begin(), geometry_.measure.end(), 0.0);
  diffusivity = geometry_.diffusivity;
  length = longest_edge(space_.mesh().manifold(), space_.cell(cell));
  std::fill(residuals.entries().begin(), residuals.entries().end(), 0.0);
  energies = {};
  quadratic_stiffness = {};
  squared_fluxes.assign(residuals.columns(), 0);
  for (int q = 0; q < geometry_.element->points(); ++q) add_point(space_.cell_nodes(cell), q);
  if (!equation_.process.has_crease_fluxes()) return;
  for (const CreaseFlux& flux : CreaseFlux::of(space_, cell, equation_.form, equation_.process))
    add_flux(space_.cell_nodes(cell), flux);
}

/// It acts as a drift does.
void BubbleResiduals::add_flux(const int* cell_nodes, const CreaseFlux& flux) {
  const std::array<Jet, bubbles> tests = bubbles_from([&](int i) {
    return Jet{(*flux.values)[i], flux.slopes[i]};
  });
  const auto weighted = [&](const Vector& weights, int column) {
    double sum = 0;
    for (int i = 0; i < nodes; ++i) sum += weights[i] * surrogate_.values[cell_nodes[i]][column];
    return sum;
  };
  for (int c = 0; c < residuals.columns(); ++c) {
    const Surrogate::Column& column = surrogate_.columns[c];
    const double rate =
        column.suffix < 0 ? 0 : flux.letters[column.letter] * weighted(*flux.values, column.suffix);
    const bool is_adjoint = Surrogate::is_adjoint(column);
    const double own = weighted(is_adjoint ? *flux.values : flux.slopes, c);
    for (int b = 0; b < bubbles; ++b)
      residuals[b][c] -=
          is_adjoint ? own * tests[b][1] - rate * tests[b][0] : (own + rate) * tests[b][0];
  }
}

BubbleResiduals::Jet BubbleResiduals::shape(int q, int i) const {
  return {geometry_.element->values[q][i], geometry_.gradients[2 * q][i],
          geometry_.gradients[2 * q + 1][i], has_drift() ? geometry_.advection[q][i] : 0};
}

void BubbleResiduals::evaluate(const int* cell_nodes, int q) {
  const int count = residuals.columns();
  std::fill(jets_.entries().begin(), jets_.entries().end(), 0.0);
  std::fill(sources_.begin(), sources_.end(), 0.0);
  for (int i = 0; i < nodes; ++i) {
    const Jet b = shape(q, i);
    for (int k = 0; k < jets_.rows(); ++k)
      add(jets_[k], b[k], surrogate_.values[cell_nodes[i]], count);
    add(sources_.data(), b[0], surrogate_.reactions[cell_nodes[i]], count);
  }
  for (int c = 0; c < count; ++c) {  // a suffix stands before its words
    const Surrogate::Column& column = surrogate_.columns[c];
    for (int k = 0; k < 2 && column.suffix >= 0; ++k) {
      const double letter = geometry_.letters[column.letter][2 * q + k];
      jets_[1 + k][c] += letter * jets_[0][column.suffix];
      sources_[c] -= 0.5 * letter * jets_[1 + k][column.suffix];
    }
    const bool is_adjoint = Surrogate::is_adjoint(column);
    if (column.suffix >= 0 && geometry_.rates.rows() > 0)
      sources_[c] +=
          (is_adjoint ? 1 : -1) * geometry_.rates[column.letter][q] * jets_[0][column.suffix];
    if (!has_drift()) continue;
    if (!is_adjoint) sources_[c] -= jets_[3][c];
    jets_[3][c] = is_adjoint ? -jets_[0][c] : 0;
  }
}

void BubbleResiduals::add_point(const int* cell_nodes, int q) {
  evaluate(cell_nodes, q);
  const double measure = geometry_.measure[q];
  const std::array<Jet, bubbles> tests = bubbles_from([&](int i) { return shape(q, i); });
  for (int b = 0; b < bubbles; ++b) {
    const auto [v, along_first, along_second, along_drift] = tests[b];
    energies[b] +=
        measure * (surrogate_.pole * square(v) + (square(along_first) + square(along_second)) / 2);
    for (int c = 0; c < residuals.columns(); ++c)
      residuals[b][c] += measure * (sources_[c] * v +
                                    (jets_[1][c] * along_first + jets_[2][c] * along_second) / 2);
    if (has_drift()) add(residuals[b], measure * along_drift, jets_[3], residuals.columns());
  }
  for (int c = 0; c < residuals.columns(); ++c)
    squared_fluxes[c] += measure * (square(jets_[1][c]) + square(jets_[2][c]));
  for (int i = 0; i < corners; ++i)
    for (int j = 0; j < corners; ++j)
      quadratic_stiffness[i][j] +=
          measure * dot(&shape(q, corners + i)[1], &shape(q, corners + j)[1], 2) / 2;
}

}  // namespace sigfem
