#include "methods/mesh/linearised_system.h"

#include <algorithm>

#include "fem/linearised_forms.h"
#include "fem/operators.h"
#include "fem/wall_values.h"
#include "linear/lu.h"

namespace sigfem {
namespace {

/// Whether any of them depends on the constant or, with none, on any parameter. Some may be null.
bool any_reads(std::initializer_list<const Coefficients*> several, std::optional<int> constant) {
  return std::any_of(several.begin(), several.end(), [&](const Coefficients* one) {
    return one != nullptr &&
           (constant ? one->inputs().constants.count(*constant) > 0 : one->have_parameters());
  });
}

Vector product(const SparseMatrix& matrix, const Vector& x) {
  return as_vector(matrix.times(x), static_cast<int>(x.size()));
}

/// matrix += factor · x yᵀ, within its pattern.
void add_outer(SparseMatrix& matrix, double factor, const Vector& x, const Vector& y) {
  const Pattern& pattern = *matrix.pattern;
  for (int row = 0; row < pattern.rows(); ++row)
    for (int k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
      matrix.values[k] += factor * x[row] * y[pattern.columns[k]];
}

/// The density π with Kᵀπ = 0, for the stiffness K with no killing. It is held at its peak, where
/// that equation is best conditioned.
class StationaryDensity {
 public:
  explicit StationaryDensity(const Discretisation& on)
      : mass_(on.operators().mass),
        density_(on.stationary_density()),
        solver_(on.stiffness_without_killing(),
                {int(std::max_element(density_.begin(), density_.end()) - density_.begin())}) {}

  Vector masses() const { return product(mass_, density_); }

  Vector change_of_masses(const Operators& change) const {
    Vector moved = product(change.stiffness.transposed(), density_);
    solver_.solve_transposed({moved.data(), int(moved.size()), 1, 1});
    return difference(product(change.mass, density_), product(mass_, moved));
  }

  void add_gradient(const Vector& by_masses, Operators& gradient) const {
    Vector adjoint = product(mass_, by_masses);
    solver_.solve({adjoint.data(), int(adjoint.size()), 1, 1});
    add_outer(gradient.mass, 1, by_masses, density_);
    add_outer(gradient.stiffness, -1, density_, adjoint);
  }

 private:
  const SparseMatrix& mass_;
  Vector density_;
  Lu solver_;
};

class MeshSystem : public LinearisedSystem {
 public:
  MeshSystem(std::shared_ptr<const Discretisation> on, Pde pde)
      : on_(std::move(on)), space_(on_->space()), pde_(std::move(pde)), geometry_(pde_) {
    system = pde_.depends_on_time() ? on_->system_anew(pde_) : on_->system(pde_);
    geometry_.process = {};
    has_moving_probes = !std::holds_alternative<Location>(pde_.starts[0]);
    if (std::holds_alternative<Stationary>(pde_.starts[0]))
      masses_ = stationary_.emplace(*on_).masses();
    else if (has_moving_probes)
      masses_ = as_vector(assemble_load(space_, {}, pde_.start_density), space_.unknowns());
  }

  Variation variation(int constant, bool with_data) const override {
    Variation change(system, has_moving_probes);
    Operators& operators = change.operators;
    operators.killing = operators.mass;
    if (operators_read(constant)) add_change_of_operators(space_, pde_, constant, operators);
    if (with_data && has_moving_probes)
      change.probes[0] = change_of_law(
          masses_, stationary_ ? stationary_->change_of_masses(operators)
                               : change_of_load(space_, geometry_, pde_.start_density, constant));
    operators.stiffness.add(1, *operators.killing);

    if (with_data && data_read(constant)) {
      change.load = change_of_load(space_, pde_, pde_.initial_values, constant);
      for (const Partial& partial : partials_at_walls(constant))
        change.wall[partial.entry] += partial.value;
    }
    return change;
  }

  void add_gradient(Variation by_system, bool with_data, Vector& gradient) const override {
    if (with_data && data_read(std::nullopt)) {
      add_gradient_of_load(space_, pde_, pde_.initial_values, by_system.load, gradient);
      for (const auto& [node, parameter, slope] : partials_at_walls(std::nullopt))
        gradient[parameter] += slope * by_system.wall[node];
    }

    Operators& operators = by_system.operators;
    operators.killing = operators.stiffness.restricted_to(operators.mass.pattern);
    if (with_data && has_moving_probes) {
      const Vector by_masses = gradient_by_masses(masses_, by_system.probes[0]);
      if (stationary_)
        stationary_->add_gradient(by_masses, operators);
      else
        add_gradient_of_load(space_, geometry_, pde_.start_density, by_masses, gradient);
    }
    if (operators_read(std::nullopt))
      add_gradient_of_operators(space_, pde_, std::move(operators), gradient);
  }

 private:
  bool operators_read(std::optional<int> constant) const {
    const Process& process = pde_.process;
    return any_reads({&process.drift(), &process.diffusion(), &process.killing.rate,
                      &pde_.form.rows(), pde_.metric.get()},
                     constant);
  }

  /// The weight of a point mass cancels in the normalised values.
  bool data_read(std::optional<int> constant) const {
    return !pde_.initial_values.empty() &&
           any_reads({&pde_.initial_values, pde_.metric.get(),
                      pde_.process.is_rescaled() ? &pde_.process.diffusion() : nullptr},
                     constant);
  }

  std::vector<Partial> partials_at_walls(std::optional<int> constant) const {
    if (!system.data.value().wall) return {};
    return wall_partials(space_, pde_, system.fixed, constant);
  }

  std::shared_ptr<const Discretisation> on_;
  const Space& space_;
  Pde pde_;
  /// A start's density is against the plain volume.
  Equation geometry_;
  std::optional<StationaryDensity> stationary_;
  /// Of a random start.
  Vector masses_;
};

}  // namespace

std::shared_ptr<const LinearisedSystem> linearised_system(
    std::shared_ptr<const Discretisation> discretisation, Pde pde) {
  return std::make_shared<MeshSystem>(std::move(discretisation), std::move(pde));
}

}  // namespace sigfem
