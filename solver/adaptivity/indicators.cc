#include "adaptivity/indicators.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "adaptivity/cell_errors.h"

namespace sigfem {
namespace {

/// One surrogate stands for times within this ratio.
constexpr double times_of_a_surrogate = 3;
/// The fields of a bridge are not refined for where the heat kernel is below this share of its
/// peak.
constexpr double faintest_kernel = 1e-4;

/// Takes in the errors of one surrogate, for this rank's cells.
class Weighing {
 public:
  Weighing(const Problem& problem, const Space& space, const Surrogate& surrogate,
           const CellErrors& errors)
      : problem_(problem), space_(space), surrogate_(surrogate), errors_(errors) {
    for (int node = 0; node < space.nodes(); ++node)
      peak_ = std::max(peak_, surrogate.values[node][0]);
    peak_ = space.ranks().max(peak_);
  }

  /// By Cauchy and Schwarz, |a(e_Z, e_Y)| is at most the root of the product of their energies.
  static double share(const Matrix& energies, int cell, int adjoint) {
    const double* of = energies[cell];
    return std::sqrt(of[Surrogate::smooth_primal] * of[Surrogate::rough_adjoint(adjoint)]) +
           std::sqrt(of[Surrogate::rough_primal] * of[Surrogate::smooth_adjoint(adjoint)]);
  }

  /// The size of a function that has the cell's energy, and varies from node to node.
  double local(const Matrix& energies, int cell) const {
    const Element& element = space_.element(cell);
    const double volume = errors_.volumes[cell],
                 spacing = std::pow(volume, 1.0 / element.dimension) / element.degree;
    return std::sqrt(energies[cell][Surrogate::smooth_primal] /
                     (volume * (1 / square(spacing) + surrogate_.pole))) /
           kernel_on(cell);
  }

  /// The energy of the errors is missing from the diffusion, which paths then feel wherever they
  /// go. This is its mean along them from each cell, and each cell's share of the mean of that.
  std::pair<Vector, Vector> pollution(double time) const {
    const double duration =
        LevelSizes(problem_).natural(time, 2) / square(problem_.form.magnitude());
    const double saturation = problem_.stopped ? 1 : std::min(1.0, 2 * duration / time);
    Vector nodal(space_.nodes()), felt(space_.cells()), shares(space_.cells());
    for (int cell = 0; cell < space_.cells(); ++cell) {
      const double energy =
          errors_.energies[cell][Surrogate::smooth_primal] / square(kernel_on(cell));
      shares[cell] = energy * duration;
      const int size = space_.element(cell).size;
      for (int i = 0; i < size; ++i)
        nodal[space_.cell_nodes(cell)[i]] += saturation * energy / size;
    }
    surrogate_.solver->solve({nodal.data(), space_.unknowns(), 1, 1});
    space_.distribute(nodal.data());
    for (int cell = 0; cell < space_.cells(); ++cell)
      felt[cell] = std::abs(nodal[space_.cell_nodes(cell)[0]]);
    return {felt, shares};
  }

 private:
  double kernel_on(int cell) const {
    double sum = 0;
    const int corners = corner_count(space_.mesh().kind());
    for (int i = 0; i < corners; ++i) sum += surrogate_.values[space_.cell_nodes(cell)[i]][0];
    return std::max(sum / corners, std::min(faintest_kernel * peak_, least_at_points_));
  }

  const Problem& problem_;
  const Space& space_;
  const Surrogate& surrogate_;
  const CellErrors& errors_;
  double peak_ = 0;
  double least_at_points_ = *std::min_element(surrogate_.kernels.begin(), surrogate_.kernels.end());
};

double sum_of(const Vector& values) { return std::accumulate(values.begin(), values.end(), 0.0); }

/// Points that share an adjoint have its error, and each that of its own cells too.
Vector errors_at_points(const Problem& problem, const Mesh& mesh, const Vector& by_adjoint,
                        const Vector& local) {
  if (by_adjoint.size() == problem.points.size()) return by_adjoint;
  const Complex& complex = mesh.complex();
  const int corners = corner_count(complex.kind);
  Vector at_vertices(complex.vertices), errors;
  for (std::size_t i = 0; i < complex.corners.size(); ++i)
    at_vertices[complex.corners[i]] = std::max(at_vertices[complex.corners[i]], local[i / corners]);
  for (const Probe& weights : vertex_weights(mesh, problem.points))
    errors.push_back(by_adjoint[0] + value_at(weights, at_vertices));
  return errors;
}

std::shared_ptr<const Mesh> of_degree_2(Mesh mesh) {
  for (int cell = 0; cell < mesh.size(); ++cell) mesh.set_degree(cell, 2);
  return std::make_shared<Mesh>(std::move(mesh));
}

}  // namespace

MeshSize Survey::size_for(const MeshSize& mesh) { return {std::max(2, mesh.degree), mesh.cells}; }

Survey::Survey(const Problem& problem, double separation, const std::shared_ptr<const Mesh>& mesh,
               const Context& context) {
  const bool is_linear = mesh->degrees().second == 1;
  const auto [words, effort] = Surrogate::workload(problem);
  discretisation = std::make_shared<Discretisation>(
      is_linear ? of_degree_2(*mesh) : mesh,
      Workload{words, size_for(size_of(*mesh)), effort, false}, context);
  const Space& space = discretisation->space();

  const int adjoints = Surrogate::adjoints(problem);
  const Vector zeros(mesh->size());
  indicators = {std::vector(adjoints, zeros), {}, {}, zeros, zeros, zeros, zeros};
  Vector lower_sums(adjoints), lower_local = zeros, times{problem.times.front()};
  if (problem.times.back() > times_of_a_surrogate * times[0]) times.push_back(problem.times.back());
  discretisation->operators();
  for (const double time : times) {
    const Surrogate surrogate(problem, time, separation, *discretisation);
    timed(context.observer, "indicators", [&] {
      CellErrors errors = mesh->kind() == CellKind::triangle
                              ? residual_errors(space, problem, surrogate)
                              : modal_errors(space, problem, surrogate);
      if (is_linear) errors.energies = errors.lower_energies;
      const Weighing weighing(problem, space, surrogate, errors);
      const auto [pollution, pollution_shares] = weighing.pollution(time);
      const double volume = space.ranks().sum(sum_of(errors.volumes));
      for (int cell = 0; cell < space.cells(); ++cell) {
        const int index = space.index_in_mesh(cell);
        for (int adjoint = 0; adjoint < adjoints; ++adjoint) {
          indicators.shares[adjoint][index] += Weighing::share(errors.energies, cell, adjoint);
          lower_sums[adjoint] += Weighing::share(errors.lower_energies, cell, adjoint);
        }
        const double local = weighing.local(errors.energies, cell);
        indicators.local[index] += local;
        lower_local[index] += weighing.local(errors.lower_energies, cell);
        indicators.in_fields[index] += local + pollution[cell];
        indicators.field_shares[index] +=
            (local * errors.volumes[cell] + pollution_shares[cell]) / volume;
        indicators.decays[index] = std::max(indicators.decays[index], errors.decays[cell]);
      }
    });
  }

  // Ranks that each hold the whole mesh must still refine it alike, whatever their rounding.
  const auto agree = [&](Vector& values) {
    space.ranks().sum(values);
    if (space.ranks().size() == 1) context.world.broadcast(values);
  };
  for (Vector* values : {&indicators.local, &indicators.in_fields, &indicators.field_shares,
                         &indicators.decays, &lower_sums, &lower_local})
    agree(*values);
  Vector sums;
  for (Vector& shares : indicators.shares) {
    agree(shares);
    sums.push_back(sum_of(shares));
  }
  indicators.at_points = errors_at_points(problem, *mesh, sums, indicators.local);
  indicators.lower_at_points = errors_at_points(problem, *mesh, lower_sums, lower_local);
}

std::vector<Probe> vertex_weights(const Mesh& mesh, const std::vector<Location>& points) {
  std::vector<Probe> all;
  for (const std::optional<CellPoint>& place : mesh.find(points)) {
    const auto [cell, xi] = place.value();
    Probe& weights = all.emplace_back();
    for (int corner = 0; corner < corner_count(mesh.kind()); ++corner)
      if (const double weight = hat(mesh.kind(), corner, xi); weight > 1e-9)
        weights.emplace_back(mesh.complex().cell(cell)[corner], weight);
  }
  return all;
}

}  // namespace sigfem
