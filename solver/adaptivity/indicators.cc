#include "adaptivity/indicators.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "adaptivity/cell_errors.h"
#include "geometry/cut_manifold.h"
#include "scales/process_scales.h"

namespace sigfem {
namespace {

/// One surrogate stands for times within this ratio.
constexpr double times_of_a_surrogate = 3;
/// The fields of a bridge are not refined for where the heat kernel is below this share of its
/// peak.
constexpr double faintest_kernel = 1e-4;

/// The error at a vertex, and of deeper levels, over the mean on a cell. The benchmark `everywhere`
/// shows what this gives.
constexpr double peak_over_mean = 2.4;
/// The share of a cell's own error that paths carry elsewhere, above all along slivers.
constexpr double spread = 0.3;

/// A coefficient that jumps within a cell leaves a kink, and so many times the kink's error, since
/// the quadrature misplaces it.
constexpr double jump_over_kink = 6;

/// Takes in the errors of one surrogate, for this rank's cells.
class Weighing {
 public:
  Weighing(const Pde& pde, const Goal& goal, const Space& space, const Surrogate& surrogate,
           const CellErrors& errors, double time)
      : pde_(pde),
        goal_(goal),
        typical_(pde.typical),
        time_(time),
        space_(space),
        surrogate_(surrogate),
        errors_(errors) {
    for (int node = 0; node < space.nodes(); ++node)
      peak_ = std::max(peak_, std::abs(surrogate.scales[node]));
    peak_ = space.ranks().max(peak_);
  }

  const Space& space() const { return space_; }
  const CellErrors& errors() const { return errors_; }

  /// By Cauchy and Schwarz, |a(e_Z, e_Y)| is at most the root of the product of their energies.
  static double share(const Matrix& energies, int cell, int adjoint) {
    const double* of = energies[cell];
    return std::sqrt(of[Surrogate::smooth_primal] * of[Surrogate::rough_adjoint(adjoint)]) +
           std::sqrt(of[Surrogate::rough_primal] * of[Surrogate::smooth_adjoint(adjoint)]);
  }

  /// The size of a function that has the cell's energy, and varies from node to node.
  double local(const Matrix& energies, int cell) const {
    const Element& element = space_.element(cell);
    // A sliver's error may vary along it or across it, and this is a length between the two.
    const double volume = errors_.volumes[cell],
                 spacing = std::sqrt((element.dimension == 2
                                          ? std::sqrt(volume)
                                          : std::pow(volume, 1.0 / element.dimension)) *
                                     errors_.lengths[cell]) /
                           element.degree;
    return std::sqrt(energies[cell][Surrogate::smooth_primal] /
                     (errors_.masses[cell] *
                      (errors_.diffusivities[cell] / square(spacing) + surrogate_.pole))) /
           kernel_on(cell);
  }

  /// The energy of the errors is missing from the diffusion, which paths then feel wherever they
  /// go. This is its mean along them from each cell, and each cell's share of the mean of that.
  std::pair<Vector, Vector> pollution() const {
    const double duration = square(typical_.spread(time_)) / (2 * typical_.diffusivity);
    const double saturation = pde_.may_stop() ? 1 : std::min(1.0, 2 * duration / time_);
    Vector nodal(space_.nodes()), felt(space_.cells()), shares(space_.cells());
    for (int cell = 0; cell < space_.cells(); ++cell) {
      const double energy =
          errors_.energies[cell][Surrogate::smooth_primal] / square(kernel_on(cell));
      shares[cell] = energy * duration;
      const int size = space_.element(cell).size;
      const double load = saturation * energy + spread * surrogate_.pole * errors_.masses[cell] *
                                                    local(errors_.energies, cell);
      for (int i = 0; i < size; ++i) nodal[space_.cell_nodes(cell)[i]] += load / size;
    }
    surrogate_.solver->solve({nodal.data(), space_.unknowns(), 1, 1});
    space_.distribute(nodal.data());
    for (int cell = 0; cell < space_.cells(); ++cell)
      felt[cell] = std::abs(nodal[space_.cell_nodes(cell)[0]]);
    return {felt, shares};
  }

  /// The relative error that the misses of each cell leave at the points of an adjoint: what they
  /// add to the letters in a unit of time, times the time that paths spend there.
  Vector missed_shares(const std::vector<CoefficientCheck::Misses>& misses, int adjoint) const {
    const int green = surrogate_.column_of_family(Surrogate::rough_adjoint(adjoint));
    const auto density_at = [&](int node) {
      return surrogate_.values[node][green] * surrogate_.values[node][0];
    };
    const double spread = typical_.spread(time_),
                 magnitude = std::hypot(pde_.form.magnitude(),
                                        pde_.form.time_magnitude() * spread / typical_.diffusivity);
    Vector shares(space_.cells()), of_exits = shares;
    double occupation = 0;
    for (int cell = 0; cell < space_.cells(); ++cell) {
      const auto [least, most] = range_on(cell, density_at);
      occupation += errors_.masses[cell] * std::abs(least + most) / 2;
      const auto& [drift, diffusion, form, killing, payoff, start, wall] = misses[cell];
      if (!misses[cell].any()) continue;
      const double width = errors_.lengths[cell],
                   stay = errors_.masses[cell] * std::max(most, -least),
                   crossing =
                       errors_.masses[cell] * (most - least) / width * errors_.diffusivities[cell];
      // An atom at a wall, where the diffusion vanishes, feels no error of that.
      const double usual_stay = errors_.masses[cell] * median_on(cell, density_at),
                   push = stay * drift + 2 * usual_stay * diffusion / spread;
      shares[cell] =
          (push + form / magnitude *
                      (stay * (typical_.speed +
                               (pde_.form.has_time() ? typical_.diffusivity / spread : 0)) +
                       crossing)) /
          spread;
      // Where paths seldom go may still decide when they stop.
      for (int c = 0; c < green && pde_.may_stop() && !pde_.point_mass; ++c) {
        if (surrogate_.columns[c].family != Surrogate::smooth_primal) continue;
        const auto [low, high] =
            range_on(cell, [&](int node) { return surrogate_.values[node][c]; });
        of_exits[cell] =
            std::max(of_exits[cell], push * surrogate_.columns[c].weight * (high - low) / width);
      }
    }
    for (int cell = 0; cell < space_.cells(); ++cell)
      if (misses[cell].any()) of_exits[cell] += share_of_data(misses[cell], cell, green);
    // Once paths have spread as far as they will, the words grow as fast as their errors do.
    const double share_of_time =
        std::min(1.0, square(spread) / typical_.diffusivity / space_.ranks().sum(occupation));
    add(of_exits, share_of_time, shares);
    return scaled(1 + goal_.depth(), std::move(of_exits));
  }

 private:
  /// The same for the weights and the start: what is missed, times the paths that meet it.
  double share_of_data(const CoefficientCheck::Misses& missed, int cell, int green) const {
    const auto [low, high] =
        range_on(cell, [&](int node) { return surrogate_.values[node][green]; });
    const auto [least, most] = range_on(cell, [&](int node) { return surrogate_.values[node][0]; });
    const double stays = errors_.masses[cell] * std::max(high, -low),
                 exits = errors_.masses[cell] * errors_.diffusivities[cell] * (high - low) /
                         square(errors_.lengths[cell]);
    return stays * (missed.killing * std::max(most, -least) +
                    (pde_.point_mass ? 0 : missed.payoff * surrogate_.pole)) +
           exits * missed.wall + errors_.volumes[cell] * missed.start / pde_.start_mass;
  }

  template <typename Value>
  std::pair<double, double> range_on(int cell, const Value& at_node) const {
    std::pair range(infinity, -infinity);
    for (int i = 0; i < space_.element(cell).size; ++i) {
      const double value = at_node(space_.cell_nodes(cell)[i]);
      range = {std::min(range.first, value), std::max(range.second, value)};
    }
    return range;
  }

  template <typename Value>
  double median_on(int cell, const Value& at_node) const {
    Vector sizes(space_.element(cell).size);
    for (std::size_t i = 0; i < sizes.size(); ++i)
      sizes[i] = std::abs(at_node(space_.cell_nodes(cell)[i]));
    const auto middle = sizes.begin() + std::ptrdiff_t(sizes.size() / 2);
    std::nth_element(sizes.begin(), middle, sizes.end());
    return *middle;
  }

  /// What the errors of the fields on a cell are relative to.
  double kernel_on(int cell) const {
    double sum = 0;
    const int corners = corner_count(space_.mesh().kind());
    for (int i = 0; i < corners; ++i) sum += surrogate_.scales[space_.cell_nodes(cell)[i]];
    double size =
        std::max(std::abs(sum) / corners, std::min(faintest_kernel * peak_, least_at_points_));
    // Far out in a generous box, words are many orders larger than at the points.
    constexpr double far_larger = 10;
    for (int c = 1; c < surrogate_.values.columns() && pde_.process.is_in_flat_space() &&
                    !pde_.point_mass && surrogate_.columns[c].family == Surrogate::smooth_primal;
         ++c) {
      const auto [low, high] = range_on(cell, [&](int node) { return surrogate_.values[node][c]; });
      size = std::max(size, surrogate_.columns[c].weight * std::max(high, -low) / far_larger);
    }
    return size;
  }

  const Pde& pde_;
  const Goal& goal_;
  const ProcessScales& typical_;
  double time_;
  const Space& space_;
  const Surrogate& surrogate_;
  const CellErrors& errors_;
  double peak_ = 0;
  double least_at_points_ = *std::min_element(surrogate_.kernels.begin(), surrogate_.kernels.end());
};

/// Adds up the surrogates of all times, and the cells of all ranks.
class Sums {
 public:
  Sums(const Goal& goal, int cells)
      : lower_(Surrogate::adjoints(goal)),
        rough_(lower_),
        missed_(lower_),
        lower_local_(cells),
        rough_local_(cells) {
    all_.shares.assign(lower_.size(), Vector(cells));
    all_.local = all_.in_fields = all_.field_shares = all_.decays = Vector(cells);
  }

  void add(const Weighing& weighing, const std::vector<CoefficientCheck::Misses>& misses,
           bool has_misses) {
    const Space& space = weighing.space();
    const CellErrors& errors = weighing.errors();
    const auto [pollution, pollution_shares] = weighing.pollution();
    const double volume = space.ranks().sum(sum_of(errors.masses));
    for (int adjoint = 0; adjoint < static_cast<int>(missed_.size()) && has_misses; ++adjoint) {
      const Vector shares = weighing.missed_shares(misses, adjoint);
      for (int cell = 0; cell < space.cells(); ++cell) {
        const int index = space.index_in_mesh(cell);
        all_.shares[adjoint][index] += shares[cell];
        missed_[adjoint] += shares[cell];
        // A higher degree gains little there.
        if (shares[cell] > Weighing::share(errors.energies, cell, adjoint)) all_.decays[index] = 1;
      }
    }
    for (int cell = 0; cell < space.cells(); ++cell) {
      const int index = space.index_in_mesh(cell);
      for (int adjoint = 0; adjoint < static_cast<int>(lower_.size()); ++adjoint) {
        const double share = Weighing::share(errors.energies, cell, adjoint);
        all_.shares[adjoint][index] += share;
        rough_[adjoint] += errors.is_rough[cell] ? jump_over_kink * share : 0;
        lower_[adjoint] += Weighing::share(errors.lower_energies, cell, adjoint);
      }
      const double local = weighing.local(errors.energies, cell);
      all_.local[index] += peak_over_mean * local;
      rough_local_[index] += errors.is_rough[cell] ? peak_over_mean * local : 0;
      lower_local_[index] += peak_over_mean * weighing.local(errors.lower_energies, cell);
      all_.in_fields[index] += peak_over_mean * (local + pollution[cell]);
      all_.field_shares[index] += (local * errors.masses[cell] + pollution_shares[cell]) / volume;
      all_.decays[index] = std::max(all_.decays[index], errors.decays[cell]);
    }
  }

  Indicators finish(const Pde& pde, const Goal& goal, const Mesh& mesh,
                    const Communicator& mesh_ranks, const Communicator& world) {
    std::vector<Vector*> arrays{&all_.local,  &all_.in_fields, &all_.field_shares,
                                &all_.decays, &lower_,         &missed_,
                                &rough_,      &lower_local_,   &rough_local_};
    for (Vector& shares : all_.shares) arrays.push_back(&shares);
    for (Vector* values : arrays) {
      mesh_ranks.sum(*values);
      // Ranks that each hold the whole mesh must still refine it alike, whatever their rounding.
      if (mesh_ranks.size() == 1) world.broadcast(*values);
    }

    if (all_.shares.size() == goal.points) {
      for (const Vector& shares : all_.shares) all_.at_points.push_back(sum_of(shares));
      all_.lower_at_points = lower_;
      all_.rough_at_points = rough_;
      all_.missed_at_points = missed_;
    } else {  // many points have the errors of the fields
      const std::vector<Probe> points = vertex_weights(mesh, pde.points);
      const auto at_points = [&](const Vector& by_cell) {
        return at_points_of(mesh.complex(), points, by_cell);
      };
      all_.missed_at_points.assign(points.size(), missed_[0]);
      all_.at_points = at_points(all_.in_fields);
      sigfem::add(all_.at_points, 1, all_.missed_at_points);
      all_.distant_at_points = difference(all_.at_points, at_points(all_.local));
      all_.lower_at_points = at_points(lower_local_);
      sigfem::add(all_.lower_at_points, 1, all_.distant_at_points);
      all_.rough_at_points = at_points(rough_local_);
    }
    // In a bridge of dF the roughness is the stand-in's own, at δ_y.
    if (pde.point_mass && pde.form.is_built_in() && pde.process.is_brownian() && !pde.metric &&
        !pde.process.has_killing() && pde.stops_where.empty())
      all_.rough_at_points.assign(goal.points, 0);
    sigfem::add(all_.rough_at_points, 1, all_.missed_at_points);
    return std::move(all_);
  }

 private:
  Indicators all_;
  /// By adjoint, and by cell.
  Vector lower_, rough_, missed_, lower_local_, rough_local_;
};

std::shared_ptr<const Mesh> of_degree_2(Mesh mesh) {
  mesh.set_degree(2);
  return std::make_shared<Mesh>(std::move(mesh));
}

}  // namespace

ErrorIndicators::ErrorIndicators(const Pde& pde, const Goal& goal, double separation,
                                 const std::shared_ptr<const Mesh>& mesh, const Context& context,
                                 CoefficientCheck& check) {
  const bool is_linear = mesh->degrees().second == 1;
  // Degree 1 has no modes to judge by, so its errors are read off degree 2.
  const std::shared_ptr<const Mesh> solved = is_linear ? of_degree_2(*mesh) : mesh;
  discretisation = std::make_shared<Discretisation>(
      solved, pde, Surrogate::workload(pde, goal, size_of(*solved)), context);
  const Space& space = discretisation->space();
  const System system = discretisation->system(pde);

  const auto misses = timed(context.observer, "indicators", [&] { return check.on(space); });
  const bool has_misses = space.ranks().max(std::any_of(misses.begin(), misses.end(),
                                                        [](const auto& one) { return one.any(); })
                                                ? 1
                                                : 0) > 0;
  const CutManifold* cut = as_cut(mesh->manifold());
  Sums sums(goal, mesh->size());
  Vector times{goal.times.front()};
  if (goal.times.back() > times_of_a_surrogate * times[0]) times.push_back(goal.times.back());
  for (const double time : times) {
    const Surrogate surrogate(pde, goal, time, separation, system, *discretisation);
    timed(context.observer, "indicators", [&] {
      CellErrors errors =
          has_residuals(*mesh)
              ? residual_errors(space, CellPattern::of(discretisation->operators().mass), pde,
                                surrogate)
              : modal_errors(space, pde, surrogate);
      // Nothing is solved for in a target.
      for (int cell = 0; cell < space.cells() && cut != nullptr; ++cell)
        for (Matrix* energies : {&errors.energies, &errors.lower_energies})
          if (cut->is_inside(space.cell(cell).root))
            std::fill_n((*energies)[cell], energies->columns(), 0.0);
      if (is_linear) errors.energies = errors.lower_energies;
      sums.add(Weighing(pde, goal, space, surrogate, errors, time), misses, has_misses);
    });
  }
  indicators = sums.finish(pde, goal, *mesh, space.ranks(), context.world);
}

Vector at_points_of(const Complex& complex, const std::vector<Probe>& points,
                    const Vector& by_cell) {
  const int corners = corner_count(complex.kind);
  Vector at_vertices(complex.vertices), values;
  for (std::size_t i = 0; i < complex.corners.size(); ++i)
    at_vertices[complex.corners[i]] =
        std::max(at_vertices[complex.corners[i]], by_cell[i / corners]);
  values.reserve(points.size());
  for (const Probe& weights : points) values.push_back(value_at(weights, at_vertices));
  return values;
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

ErrorPlace place_of_half(const Mesh& mesh, const Vector& shares) {
  const auto centre_of_cell = [&](std::ptrdiff_t cell) {
    return mesh.manifold().position(mesh.cells()[cell].location(centre_of(mesh.kind())));
  };
  ErrorPlace place{centre_of_cell(std::max_element(shares.begin(), shares.end()) - shares.begin()),
                   0};
  std::vector<std::pair<double, int>> by_distance;
  by_distance.reserve(mesh.size());
  for (int cell = 0; cell < mesh.size(); ++cell)
    by_distance.emplace_back(distance(centre_of_cell(cell), place.centre), cell);
  std::sort(by_distance.begin(), by_distance.end());
  double left = sum_of(shares) / 2;
  for (const auto& [radius, cell] : by_distance) {
    place.radius = radius + longest_edge(mesh.manifold().shape(), mesh.cells()[cell]) / 2;
    if ((left -= shares[cell]) <= 0) break;
  }
  return place;
}

}  // namespace sigfem
