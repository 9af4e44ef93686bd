#include "adaptivity/coefficient_check.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "fem/cell_values.h"
#include "fem/colouring.h"
#include "fem/fine_sampling.h"
#include "geometry/cuboid.h"
#include "geometry/metric.h"

namespace sigfem {
namespace {

/// The interpolant of what is smooth misses far less than its own two highest modes amount to.
constexpr double least_rough_miss = 0.25, rounding = 1e-12;
/// Misses of both signs cancel, but not where the solution varies too.
constexpr double share_uncancelled = 0.3;

bool is_rough(const Coefficients& coefficients) {
  return !coefficients.empty() && coefficients.may_be_rough();
}

/// A metric stands for one.
const Coefficients& diffusion_of(const Pde& pde) {
  return pde.metric ? *pde.metric : pde.process.diffusion();
}

std::array<const Coefficients*, 6> coefficients_of(const Pde& pde) {
  return {&pde.process.drift(),      &diffusion_of(pde),  &pde.form.rows(),
          &pde.process.killing.rate, &pde.initial_values, &pde.start_density};
}

bool has_rough_coefficients(const Pde& pde) {
  const auto all = coefficients_of(pde);
  return std::any_of(all.begin(), all.end(),
                     [](const Coefficients* one) { return is_rough(*one); });
}

/// The nodes of a cell are taken where the solver has them, since a jump may lie at one.
Matrix nodes_of(const Space& space, int index) {
  Matrix positions(space.element(index).size, space.positions().columns());
  for (int i = 0; i < positions.rows(); ++i) {
    std::copy_n(space.positions()[space.cell_nodes(index)[i]], positions.columns(), positions[i]);
    if (const Cuboid* box = as_cuboid(space.mesh().manifold().shape())) box->clamp(positions[i]);
  }
  return positions;
}

/// A sum of each row, with weights at which no two entries cancel.
Vector mixture(const Matrix& entries) {
  Vector weights(entries.columns()), sums(entries.rows());
  for (int k = 0; k < entries.columns(); ++k) weights[k] = 1 + std::sin(k) / 3;
  for (int i = 0; i < entries.rows(); ++i)
    sums[i] = dot(entries[i], weights.data(), entries.columns());
  return sums;
}

/// How far the values at some samples are from the interpolant of those at the nodes.
struct Misfit {
  Misfit(const Element& element, const Vector& heights, const std::vector<WeightedPoint>& samples,
         const Vector& values) {
    Shapes shapes(element);
    double sum = 0, moduli = 0, weights = 0;
    for (std::size_t i = 0; i < samples.size(); ++i) {
      const double miss = values[i] - dot(shapes.at(samples[i].xi), heights);
      sum += samples[i].weight * miss;
      moduli += samples[i].weight * std::abs(miss);
      weights += samples[i].weight;
      largest = std::max(largest, std::abs(miss));
    }
    mean = (std::abs(sum) + share_uncancelled * moduli) / weights;
  }

  double mean, largest = 0;
};

/// That of a cube's own rule in the mean of a smooth coefficient, from the same rule on its halves.
double quadrature_error(const Coefficients& coefficients, const Chart& chart,
                        const Element& element) {
  const int parts = corner_count(element.kind);
  std::vector<WeightedPoint> points;
  for (int q = 0; q < element.points(); ++q) {
    points.push_back({element.quadrature_points[q], -element.weights[q]});
    for (int part = 0; part < parts; ++part) {
      Reference xi = corner_of(part);
      for (int k = 0; k < element.dimension; ++k)
        xi[k] = (xi[k] + element.quadrature_points[q][k]) / 2;
      points.push_back({xi, element.weights[q] / parts});
    }
  }
  const Vector values = mixture(chart.sample(coefficients, points));
  double gap = 0;
  for (std::size_t i = 0; i < points.size(); ++i) gap += points[i].weight * values[i];
  return std::abs(gap) > rounding * norm(values) ? std::abs(gap) : 0;
}

}  // namespace

CoefficientCheck::CoefficientCheck(const Pde& pde) : pde_(pde) {}

std::optional<double> CoefficientCheck::finest_feature(const Pde& pde) {
  if (!has_rough_coefficients(pde)) return std::nullopt;
  constexpr double spacings = 2;
  const int dimension = pde.manifold->dimension();
  return spacings *
         std::pow(volume_of(pde.manifold->shape()) / fine_samples(dimension), 1.0 / dimension);
}

std::vector<CoefficientCheck::Misses> CoefficientCheck::on(const Space& space) {
  if (!has_rough_coefficients(pde_)) return {};
  const auto key_of = [&](int index) {
    const Cell& cell = space.cell(index);
    return std::tuple(cell.root, cell.degree, cell.location(centre_of(space.mesh().kind())).xi);
  };
  std::vector<Misses> all(space.cells());
  const int at_once =
      std::max(pde_.tasks_at_once(), tasks_for({&pde_.initial_values, &pde_.start_density}));
  for_each_cell(space, nullptr, at_once, [&](std::nullptr_t, int cell) {
    const auto known = known_.find(key_of(cell));
    all[cell] = known != known_.end() ? known->second : sample(space, cell);
  });
  known_.clear();
  for (int cell = 0; cell < space.cells(); ++cell) known_[key_of(cell)] = all[cell];
  return all;
}

const Matrix& CoefficientCheck::smoothing_for(const Element& element) {
  const std::lock_guard lock(mutex_);
  Matrix& smoothing = smoothings_[element.degree];
  if (smoothing.rows() == 0) smoothing = element.interpolation(std::max(1, element.degree - 2));
  return smoothing;
}

double CoefficientCheck::miss_at_walls(const Space& space, int index) const {
  if (!pde_.stopped || pde_.point_mass || !is_rough(pde_.initial_values)) return 0;
  const Manifold& manifold = *pde_.manifold;
  const Cell& cell = space.cell(index);
  const Element& element = space.element(index);
  const Chart chart = chart_of(cell, manifold);
  const double due = std::pow(fine_samples(element.dimension) * share_of(cell, manifold),
                              1 - 1.0 / element.dimension);
  std::vector<WeightedPoint> samples;
  const int facets = facet_count(element.kind);
  for (int facet = 0; facet < facets; ++facet)
    for (int of_root = 0; of_root < facets; ++of_root) {
      bool is_on_wall = manifold.topology().neighbour(cell.root, of_root) < 0;
      for (int corner = 0; corner < corner_count(element.kind); ++corner)
        if (height_above_facet(element.kind, facet, corner_of(corner)) == 0)
          is_on_wall =
              is_on_wall && height_above_facet(element.kind, of_root,
                                               cell.location(corner_of(corner)).xi) < 1e-15;
      if (!is_on_wall) continue;
      for (const WeightedPoint& sample :
           samples_of_facet(pde_.initial_values, chart, facet, 2 * element.size, 4 * due))
        samples.push_back(sample);
    }
  if (samples.empty()) return 0;

  const Vector heights = pde_.initial_values.on_wall(nodes_of(space, index), manifold);
  const double mean = Misfit(element, heights, samples,
                             pde_.initial_values.on_wall(chart.positions_of(samples), manifold))
                          .mean;
  return mean > rounding * norm(heights) ? mean : 0;
}

double CoefficientCheck::miss_of(int group, const Space& space, int index) {
  const Coefficients& coefficients = *coefficients_of(pde_)[group];
  const Manifold& manifold = *pde_.manifold;
  const Element& element = space.element(index);
  const int d = element.dimension, size = element.size;
  const double due = fine_samples(d) * share_of(space.cell(index), manifold);
  // The quadrature of a small triangle is fine enough for a function, and for a smooth formula.
  const bool is_small_triangle = element.kind == CellKind::triangle && due < size;
  if (!is_rough(coefficients) || (is_small_triangle && coefficients.is_function())) return 0;
  if (group > first_weight)
    if (const auto cut = CutCell::of(space, index, coefficients)) return cut->error();

  const Chart chart = chart_of(space.cell(index), manifold);
  const CellSamples samples(coefficients, chart, d == 1 ? 8 * size : 2 * size, due);
  if (is_small_triangle && int(samples.points.size()) == 2 * size && !samples.are_cut) return 0;
  const Matrix nodes = nodes_of(space, index);
  std::vector<Location> locations;
  for (const Reference& xi : element.nodes)
    locations.push_back(manifold.on_source(chart.location(xi)));
  const Vector heights = mixture(coefficients.at(
      Places(group < first_weight ? nodes : nudged_inwards(nodes, size)).in(locations.data())));
  const Misfit misfit(element, heights, samples.points,
                      mixture(chart.sample(coefficients, samples.points)));
  const Matrix& smoothing = smoothing_for(element);
  double smooth_miss = 0;
  for (int i = 0; i < size; ++i)
    smooth_miss = std::max(
        {smooth_miss, rounding * std::abs(heights[i]),
         least_rough_miss * std::abs(heights[i] - dot(smoothing[i], heights.data(), size))});
  if (!(misfit.largest > smooth_miss))
    return element.kind != CellKind::triangle && group >= first_source
               ? quadrature_error(coefficients, chart, element)
               : 0;
  return misfit.mean /
         (&coefficients == pde_.metric.get() ? norm(coefficients.at(nodes.row(0))) : 1);
}

CoefficientCheck::Misses CoefficientCheck::sample(const Space& space, int index) {
  const auto miss = [&](int group) { return miss_of(group, space, index); };
  return {miss(0), miss(1), miss(2), miss(3), miss(4), miss(5), miss_at_walls(space, index)};
}

}  // namespace sigfem
