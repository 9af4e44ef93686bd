#include "adaptivity/coefficient_check.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "adaptivity/cell_errors.h"
#include "fem/cell_values.h"
#include "fem/fine_sampling.h"
#include "geometry/cuboid.h"
#include "geometry/metric.h"
#include "model/weights.h"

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
const Coefficients& diffusion_of(const Problem& problem) {
  return problem.metric ? *problem.metric : problem.process.diffusion();
}

std::array<const Coefficients*, 6> coefficients_of(const Problem& problem) {
  return {&problem.process.drift(),      &diffusion_of(problem), &problem.form.rows(),
          &problem.process.killing.rate, &problem.payoff,        &problem.start_density};
}

bool has_rough_coefficients(const Problem& problem) {
  const auto all = coefficients_of(problem);
  return std::any_of(all.begin(), all.end(),
                     [](const Coefficients* one) { return is_rough(*one); });
}

}  // namespace

CoefficientCheck::CoefficientCheck(const Problem& problem) : problem_(problem) {}

std::optional<double> CoefficientCheck::finest_feature(const Problem& problem) {
  if (!has_rough_coefficients(problem)) return std::nullopt;
  constexpr double spacings = 2;
  const int dimension = problem.manifold->dimension();
  return spacings *
         std::pow(volume_of(problem.manifold->shape()) / fine_samples(dimension), 1.0 / dimension);
}

std::vector<CoefficientCheck::Misses> CoefficientCheck::on(const Space& space) {
  if (!has_rough_coefficients(problem_)) return {};
  const auto key_of = [&](int index) {
    const Cell& cell = space.cell(index);
    return std::tuple(cell.root, cell.degree, cell.location(centre_of(space.mesh().kind())).xi);
  };
  std::vector<Misses> all(space.cells());
  share_cells(space, [&](int first, int end) {
    for (int cell = first; cell < end; ++cell) {
      const auto known = known_.find(key_of(cell));
      all[cell] = known != known_.end() ? known->second : sample(space, cell);
    }
  });
  known_.clear();
  for (int cell = 0; cell < space.cells(); ++cell) known_[key_of(cell)] = all[cell];
  return all;
}

Matrix CoefficientCheck::mixtures_at(const Matrix& positions, int nodes) const {
  const std::array<const Coefficients*, groups> all = coefficients_of(problem_);
  const int count = positions.rows();
  Matrix mixtures(groups, count);
  for (int group = 0; group < groups; ++group) {
    if (!is_rough(*all[group])) continue;
    Matrix entries(count, all[group]->size());
    all[group]->evaluate(group < first_weight ? positions[0] : nudged_inwards(positions, nodes)[0],
                         entries[0], count);
    Vector weights;  // at which no two entries cancel
    for (int k = 0; k < entries.columns(); ++k) weights.push_back(1 + std::sin(k) / 3);
    for (int i = 0; i < count; ++i)
      mixtures[group][i] = dot(entries[i], weights.data(), entries.columns());
  }
  return mixtures;
}

const Matrix& CoefficientCheck::smoothing_for(const Element& element) {
  const std::lock_guard lock(mutex_);
  Matrix& smoothing = smoothings_[element.degree];
  if (smoothing.rows() == 0) smoothing = element.interpolation(std::max(1, element.degree - 2));
  return smoothing;
}

double CoefficientCheck::miss_at_walls(const Space& space, int index) const {
  if (!problem_.stopped || problem_.end_point || !is_rough(problem_.payoff)) return 0;
  const Manifold& manifold = *problem_.manifold;
  const Cell& cell = space.cell(index);
  const Element& element = space.element(index);
  const int facets = facet_count(element.kind);
  std::vector<Reference> samples;
  for (int facet = 0; facet < facets; ++facet)
    for (int of_root = 0; of_root < facets; ++of_root) {
      if (manifold.topology().neighbour(cell.root, of_root) >= 0 ||
          height_above_facet(element.kind, of_root,
                             cell.location(samples_of_facet(element.kind, facet, 1)[0]).xi) > 1e-15)
        continue;
      const double due = std::pow(fine_samples(element.dimension) * share_of(cell, manifold),
                                  1 - 1.0 / element.dimension);
      for (const Reference& xi :
           samples_of_facet(element.kind, facet, 2 * element.size + 4 * int(due)))
        samples.push_back(xi);
    }
  if (samples.empty()) return 0;
  std::vector<Location> places;
  for (const auto* points : {&element.nodes, &std::as_const(samples)})
    for (const Reference& xi : *points) places.push_back(cell.location(xi));
  Matrix positions = positions_of(manifold, places);
  for (int i = 0; i < element.size; ++i)
    std::copy_n(space.positions()[space.cell_nodes(index)[i]], positions.columns(), positions[i]);
  const Vector heights = side_by_side({&problem_.payoff}, positions).entries();
  Shapes shapes(element);
  double sum = 0, moduli = 0;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const double miss =
        heights[element.size + i] - dot(shapes.at(samples[i]).data(), heights.data(), element.size);
    sum += miss;
    moduli += std::abs(miss);
  }
  const double mean = (std::abs(sum) + share_uncancelled * moduli) / double(samples.size());
  return mean > rounding * norm(heights) ? mean : 0;
}

CoefficientCheck::Misses CoefficientCheck::sample(const Space& space, int index) {
  const Manifold& manifold = *problem_.manifold;
  const Cell& cell = space.cell(index);
  const Element& element = space.element(index);
  const int d = element.dimension, size = element.size;
  const double due = fine_samples(d) * share_of(cell, manifold);
  // The quadrature of a small triangle samples it finely enough by itself.
  const double wall = miss_at_walls(space, index);
  if (element.kind == CellKind::triangle && due < size) return {0, 0, 0, 0, 0, 0, wall};
  const int count = static_cast<int>(std::max<double>(due, d == 1 ? 8 * size : 2 * size));

  // The nodes are where the solver has them, since a jump may lie at one.
  Matrix positions(size + count, manifold.ambient_dimension());
  for (int i = 0; i < size; ++i)
    std::copy_n(space.positions()[space.cell_nodes(index)[i]], positions.columns(), positions[i]);
  for (int i = 0; i < count; ++i)
    manifold.embed(cell.location(sample_in(element.kind, i)), positions[size + i]);
  if (const Cuboid* box = as_cuboid(manifold.shape()))
    for (int i = 0; i < size; ++i) box->clamp(positions[i]);
  const Matrix mixtures = mixtures_at(positions, size);

  std::array<double, groups> sums{}, moduli{}, largest{}, means{};
  Shapes shapes(element);
  for (int i = 0; i < count; ++i) {
    const Vector& values = shapes.at(sample_in(element.kind, i));
    for (int group = 0; group < groups; ++group) {
      const double miss = mixtures[group][size + i] - dot(values.data(), mixtures[group], size);
      sums[group] += miss;
      moduli[group] += std::abs(miss);
      largest[group] = std::max(largest[group], std::abs(miss));
    }
  }
  const Matrix& smoothing = smoothing_for(element);
  for (int group = 0; group < groups; ++group) {
    double smooth_miss = 0;
    for (int i = 0; i < size && largest[group] > 0; ++i)
      smooth_miss =
          std::max({smooth_miss, rounding * std::abs(mixtures[group][i]),
                    least_rough_miss *
                        std::abs(mixtures[group][i] - dot(smoothing[i], mixtures[group], size))});
    if (largest[group] > smooth_miss)
      means[group] = (std::abs(sums[group]) + share_uncancelled * moduli[group]) / count;
  }
  for (const int group : {first_weight + 1, first_weight + 2})
    if (const auto cut = CutCell::of(space, index, *coefficients_of(problem_)[group]))
      means[group] = cut->error();
  if (problem_.metric && means[1] > 0) means[1] /= norm(problem_.metric->at(positions.row(size)));
  return {means[0], means[1], means[2], means[3], means[4], means[5], wall};
}

}  // namespace sigfem
