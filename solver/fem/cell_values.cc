#include "fem/cell_values.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "geometry/metric.h"

namespace sigfem {
namespace {

template <typename Number, typename Divisor>
void divide(Number* y, const Divisor& divisor, int size) {
  const Divisor factor = 1 / divisor;
  for (int i = 0; i < size; ++i) y[i] *= factor;
}

}  // namespace

template <typename Number>
CellValuesOf<Number>::CellValuesOf(const Space& space, const OneForm& form, Process process)
    : space_(space), form_(form), process_(std::move(process)) {
  if (const DriftPotential* potential = process_.potential())
    potential_ =
        std::make_shared<Vector>(potential->at(space.mesh().manifold(), space.locations()));
}

template <typename Number>
void CellValuesOf<Number>::move_to(int cell) {
  const int ambient = space_.positions().columns();
  if (element != &space_.element(cell)) {
    element = &space_.element(cell);
    measure.resize(element->points());
    frames = Matrix(element->gradients.rows(), ambient);
    letters = Table(form_.letters(), frames.rows());
    points_ = Matrix(element->points(), ambient);
    drifts_ = Table(element->points(), ambient);
    coefficients_ = Table(element->points(), form_.letters() * (ambient + 1));
    if (!process_.is_symmetric()) assign(advection, element->values);
    if (!process_.is_symmetric() || form_.has_time())
      rates = Table(form_.letters(), element->points());
    if (process_.has_diffusion()) {
      nodes_ = Matrix(element->size, ambient);
      diffusions_ = Table(element->size, ambient * ambient);
    }
  }
  find_frames(space_.cell_nodes(cell));
  const auto locate = [&](const std::vector<Reference>& places, std::vector<Location>& locations) {
    locations.clear();
    for (const Reference& xi : places) locations.push_back(space_.cell(cell).location(xi));
  };
  locate(element->quadrature_points, locations_);
  locations_ = on_source(space_.mesh().manifold(), std::move(locations_));
  if (process_.has_diffusion()) locate(element->nodes, node_locations_);
  take_letters();
  if (!process_.is_brownian()) take_process(space_.cell_nodes(cell));
  if (const Metric* metric = space_.mesh().manifold().metric()) take_metric(*metric);
}

template <typename Number>
void CellValuesOf<Number>::take_metric(const Metric& metric) {
  const int d = element->dimension, ambient = frames.columns();
  Table entries(points_.rows(), metric.is_conformal ? 1 : ambient * ambient);
  if constexpr (std::is_same_v<Number, double>)
    entries = metric.at(points_, locations_.data());
  else
    read_into(entries, *metric_entries, places(), tape);
  volume = speed = 0;
  for (int q = 0, first = 0; q < element->points(); ++q, first += d) {
    std::array<Number, 9> root{};
    Reference drift{};
    for (int k = 0; k < d; ++k) drift[k] = value_of(dot(drifts_[q], frames[first + k], ambient));
    double squared_speed = 0;
    for (int k = 0; k < d * d; ++k) {
      root[k] = metric.inner(entries[q], frames[first + k / d], frames[first + k % d]);
      squared_speed += value_of(root[k]) * drift[k / d] * drift[k % d];
    }
    speed = std::max(speed, std::sqrt(squared_speed));
    // With G = L Lᵀ, covectors are multiplied by L⁻¹.
    take_lower_root(root.data(), d);
    const auto substitute = [&](Number* rows, int count) {
      for (int k = 0; k < d; ++k) {
        for (int l = 0; l < k; ++l)
          add(rows + k * count, -root[k * d + l], rows + l * count, count);
        divide(rows + k * count, root[k * (d + 1)], count);
      }
    };
    substitute(gradients[first], gradients.columns());
    for (int letter = 0; letter < letters.rows(); ++letter) substitute(letters[letter] + first, 1);
    for (int k = 0; k < d; ++k) measure[q] *= root[k * (d + 1)];
    volume += value_of(measure[q]);
  }
}

template <typename Number>
void CellValuesOf<Number>::find_frames(const int* nodes) {
  const int d = element->dimension, ambient = frames.columns(), width = element->values.columns();
  const double* base = space_.positions()[nodes[0]];
  assign(gradients, element->gradients);
  volume = 0;
  for (int q = 0; q < element->points(); ++q) {
    std::copy_n(base, ambient, points_[q]);
    std::fill_n(frames[q * d], d * ambient, 0.0);
    for (int i = 0; i < width; ++i) {
      const double* x = space_.positions()[nodes[element->support[q][i]]];
      for (int c = 0; c < ambient; ++c) {
        const double offset = x[c] - base[c];  // so that a distant model loses no more digits
        points_[q][c] += element->values[q][i] * offset;
        for (int k = 0; k < d; ++k)
          frames[q * d + k][c] += element->gradients[q * d + k][i] * offset;
      }
    }

    // Gram-Schmidt turns the tangents ∂_k F into the frame, and the same steps turn the
    // derivatives ∂_k b into derivatives along the frame.
    measure[q] = element->weights[q];
    for (int k = 0; k < d; ++k) {
      for (int earlier = 0; earlier < k; ++earlier) {
        const double overlap = dot(frames[q * d + k], frames[q * d + earlier], ambient);
        add(frames[q * d + k], -overlap, frames[q * d + earlier], ambient);
        add(gradients[q * d + k], -overlap, gradients[q * d + earlier], width);
      }
      const double length = std::sqrt(dot(frames[q * d + k], frames[q * d + k], ambient));
      divide(frames[q * d + k], length, ambient);
      divide(gradients[q * d + k], length, width);
      measure[q] *= length;
    }
    volume += value_of(measure[q]);
  }
}

template <typename Number>
void CellValuesOf<Number>::take_letters() {
  const int d = element->dimension, ambient = frames.columns();
  read_into(coefficients_, form_, places(), tape);
  for (int q = 0; q < element->points(); ++q)
    for (int a = 0; a < letters.rows(); ++a) {
      const Number* letter = coefficients_[q] + a * (ambient + 1);
      for (int k = 0; k < d; ++k) letters[a][q * d + k] = dot(letter, frames[q * d + k], ambient);
      if (rates.rows() > 0) rates[a][q] = letter[ambient];
    }
}

template <typename Number>
void CellValuesOf<Number>::take_process(const int* nodes) {
  const int d = element->dimension, ambient = frames.columns(), width = element->values.columns();
  if (potential_) {
    for (int q = 0; q < element->points(); ++q) {
      double potential = 0;
      for (int i = 0; i < width; ++i)
        potential += element->values[q][i] * (*potential_)[nodes[element->support[q][i]]];
      measure[q] *= std::exp(-2 * potential);
    }
    return;
  }

  Vector centre = scaled(0.5, points_.row(0));
  add(centre.data(), 0.5, points_[element->points() - 1], ambient);
  const double weight = process_.weight_at(centre.data());
  for (Number& share : measure) share *= weight;
  mass = weight * volume;

  std::fill(drifts_.entries().begin(), drifts_.entries().end(), 0.0);
  if (process_.has_drift()) read_into(drifts_, process_.drift(), places(), tape);
  Row a(std::size_t(ambient) * ambient), divergence(ambient);
  for (int c = 0; c < ambient; ++c) a[c * (ambient + 1)] = 1;
  const bool may_touch_walls = element->kind != CellKind::triangle && d == ambient;
  // The weight of an end point of Gauss and Lobatto is 1 / p(p + 1).
  Reference thickness{};
  for (int i = 1; i < element->size && process_.has_open_walls(); ++i)
    for (int k = 0; k < d; ++k)
      thickness[k] = std::max(thickness[k], std::abs(space_.positions()[nodes[i]][k] -
                                                     space_.positions()[nodes[0]][k]) /
                                                (element->degree * (element->degree + 1)));
  if (process_.has_diffusion()) read_diffusion(nodes);
  const bool is_collocated = collocates(process_, space_.mesh().manifold());
  if (is_collocated) {
    flux_excess = plain_gradients = gradients;
    plain_letters = letters;
    find_test_scales();
  }
  speed = 0;
  for (int q = 0; q < element->points(); ++q) {
    if (process_.has_diffusion()) interpolate_diffusion(q, a.data(), divergence.data());
    if (may_touch_walls)
      process_.adjust_at_walls(points_[q], a.data(), thickness.data(), drifts_[q]);
    if (is_collocated)
      find_flux_excess(q, a.data());
    else
      add(drifts_[q], -0.5, divergence.data(), ambient);
    if (!process_.is_symmetric()) {
      std::fill_n(advection[q], width, 0.0);
      double squared_speed = 0;
      for (int row = q * d; row < (q + 1) * d; ++row) {
        const Number along = dot(drifts_[q], frames[row], ambient);
        add(advection[q], along, gradients[row], width);
        for (int letter = 0; letter < letters.rows(); ++letter)
          rates[letter][q] += along * letters[letter][row];
        squared_speed += square(value_of(along));
      }
      speed = std::max(speed, std::sqrt(squared_speed));
    }
    if (process_.has_diffusion()) apply_root(q, a.data());
  }
}

template <typename Number>
void CellValuesOf<Number>::read_diffusion(const int* nodes) {
  const Manifold& manifold = space_.mesh().manifold();
  for (int i = 0; i < element->size; ++i)
    std::copy_n(space_.positions()[nodes[i]], nodes_.columns(), nodes_[i]);
  read_into(diffusions_, process_.diffusion(),
            Places(nodes_).in(on_source(manifold, node_locations_).data()), tape);
  process_.project_diffusion(manifold, node_locations_, diffusions_);
  diffusivity = 0;
  if (!process_.is_rescaled()) return;
  scales_.resize(element->size);
  for (int i = 0; i < element->size; ++i)
    divide(diffusions_[i], scales_[i] = process_.mean_eigenvalue(diffusions_[i]),
           diffusions_.columns());
  for (int q = 0; q < element->points(); ++q) measure[q] /= scale_at(q);
  mass = std::accumulate(measure.begin(), measure.end(), Number(0));
}

template <typename Number>
Number CellValuesOf<Number>::scale_at(int q) const {
  Number scale = 0;
  for (int i = 0; i < element->values.columns(); ++i)
    scale += element->values[q][i] * scales_[element->support[q][i]];
  // Beside a jump within the cell the interpolant may undershoot.
  const auto is_less = [](const Number& a, const Number& b) { return value_of(a) < value_of(b); };
  return larger_of<Number>(scale, *std::min_element(scales_.begin(), scales_.end(), is_less) / 2);
}

template <typename Number>
void CellValuesOf<Number>::interpolate_diffusion(int q, Number* a, Number* divergence) const {
  const int d = element->dimension, ambient = frames.columns(), width = element->values.columns();
  const std::vector<int>& support = element->support[q];
  std::fill_n(a, diffusions_.columns(), 0.0);
  for (int i = 0; i < width; ++i)
    add(a, element->values[q][i], diffusions_[support[i]], diffusions_.columns());
  std::fill_n(divergence, ambient, 0.0);
  for (int row = q * d; row < (q + 1) * d; ++row)
    for (int i = 0; i < width; ++i)
      for (int c = 0; c < ambient && value_of(gradients[row][i]) != 0; ++c)
        divergence[c] +=
            gradients[row][i] * dot(diffusions_[support[i]] + c * ambient, frames[row], ambient);
  if (!process_.is_rescaled()) return;
  const Number inverse = 1 / scale_at(q);
  divide(a, inverse, diffusions_.columns());
  divide(divergence, inverse, ambient);
}

template <typename Number>
void CellValuesOf<Number>::find_test_scales() {
  const int ambient = frames.columns();
  test_scales.assign(element->size, infinity);
  for (int k = 0; k < ambient; ++k) {
    double mean = 0;
    for (int i = 0; i < element->size; ++i)
      mean += value_of(diffusions_[i][k * (ambient + 1)]) / element->size;
    for (int i = 0; i < element->size && mean > 0; ++i)
      test_scales[i] = std::min(test_scales[i], value_of(diffusions_[i][k * (ambient + 1)]) / mean);
  }
  if (std::isinf(test_scales[0])) test_scales.clear();
}

template <typename Number>
void CellValuesOf<Number>::find_flux_excess(int q, const Number* a) {
  const int d = element->dimension, ambient = frames.columns();
  for (int i = 0; i < gradients.columns(); ++i) {
    std::array<Number, 3> gradient{},
        flux{};  // cubes with a diffusion have no more coordinates than axes
    for (int k = 0; k < d; ++k)
      add(gradient.data(), gradients[q * d + k][i], frames[q * d + k], ambient);
    const Number* own = diffusions_[element->support[q][i]];
    for (int entry = 0; entry < ambient * ambient; ++entry)
      flux[entry / ambient] += (own[entry] - a[entry]) * gradient[entry % ambient];
    for (int k = 0; k < d; ++k)
      flux_excess[q * d + k][i] = dot(flux.data(), frames[q * d + k], ambient);
  }
}

template <typename Number>
void CellValuesOf<Number>::apply_root(int q, const Number* a) {
  const int d = element->dimension, ambient = frames.columns(), first = q * d;
  std::array<Number, 9> root{};
  for (int k = 0; k < d; ++k) {
    for (int l = 0; l < d; ++l)
      for (int c = 0; c < ambient; ++c)
        root[k * d + l] += frames[first + k][c] * dot(a + c * ambient, frames[first + l], ambient);
    diffusivity += value_of(root[k * d + k]) * value_of(measure[q]) / (value_of(mass) * d);
  }
  take_lower_root(root.data(), d);
  // Row k of the product with Lᵀ takes from rows k and later only, so it can be made in place.
  const auto multiply = [&](Number* rows, int stride, int count) {
    for (int k = 0; k < d; ++k) {
      for (int i = 0; i < count; ++i) rows[k * stride + i] *= root[k * d + k];
      for (int l = k + 1; l < d; ++l)
        add(rows + k * stride, root[l * d + k], rows + l * stride, count);
    }
  };
  multiply(gradients[first], gradients.columns(), gradients.columns());
  for (int letter = 0; letter < letters.rows(); ++letter) multiply(letters[letter] + first, 1, 1);
}

Matrix nudged_inwards(Matrix positions, int rows) {
  constexpr double hair = 1e-10;
  Vector mean(positions.columns());
  for (int i = 0; i < rows; ++i) add(mean.data(), 1.0 / rows, positions[i], positions.columns());
  for (int i = 0; i < rows; ++i)
    for (int c = 0; c < positions.columns(); ++c)
      positions[i][c] += hair * (mean[c] - positions[i][c]);
  return positions;
}

template <typename Number>
std::vector<Number> CellValuesOf<Number>::sample(const Coefficients& scalar) const {
  Table values(points_.rows(), 1);
  read_into(values, scalar, Places(nudged_inwards(points_, points_.rows())).in(locations_.data()),
            tape);
  return std::move(values.entries());
}

template <typename Number>
std::vector<Number> CellValuesOf<Number>::load_of(const Row& heights) const {
  Row load(element->size);
  for (int q = 0; q < element->points(); ++q)
    for (int i = 0; i < element->values.columns(); ++i)
      load[element->support[q][i]] += measure[q] * heights[q] * element->values[q][i];
  return load;
}

template <typename Number>
void CellValuesOf<Number>::contract(const Number* field, const Table& vectors,
                                    Table& result) const {
  std::fill(result.entries().begin(), result.entries().end(), 0.0);
  for (int row = 0; row < vectors.rows(); ++row)
    add(result[row / element->dimension], field[row], vectors[row], vectors.columns());
}

template <typename Number>
Number CellValuesOf<Number>::inner(const Number* v, const Number* w, int q) const {
  const int first = q * element->dimension;
  return dot(v + first, w + first, element->dimension);
}

template <typename Number>
void CellValuesOf<Number>::weigh_rows(int rows, const Row& weight, Row& factors) const {
  factors.resize(rows);
  const int rows_per_point = rows / element->points();
  for (int q = 0; q < element->points(); ++q)
    std::fill_n(&factors[q * rows_per_point], rows_per_point,
                weight.empty() ? measure[q] : measure[q] * weight[q]);
}

template class CellValuesOf<double>;
template class CellValuesOf<Active>;

}  // namespace sigfem
