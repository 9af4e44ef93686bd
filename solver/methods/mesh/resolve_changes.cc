#include "methods/mesh/resolve_changes.h"

#include <algorithm>

#include "adaptivity/coefficient_check.h"
#include "fem/fine_sampling.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

/// The derivatives of the coefficients by a constant, in the places of those.
struct Change {
  Change(const Pde& of, int constant) : pde(of), check(pde) {
    const auto derivative = [&](const Coefficients& given, double& size) -> Coefficients {
      if (given.inputs().constants.count(constant) == 0) return {};
      Coefficients own = given.derivative(constant);
      if (own.may_be_rough())
        size =
            view(sample(own, *pde.manifold, samples_over(*pde.manifold))).rowwise().norm().mean();
      return own;
    };
    pde.process = {derivative(of.process.drift(), sizes.drift),
                   derivative(of.metric ? *of.metric : of.process.diffusion(), sizes.diffusion)};
    pde.metric.reset();
    pde.process.killing.rate = derivative(of.process.killing.rate, sizes.killing);
    pde.form = of.form.with_rows(derivative(of.form.rows(), sizes.form));
    pde.initial_values = derivative(of.initial_values, sizes.payoff);
    pde.start_density = derivative(of.start_density, sizes.start);
  }

  /// What each cell misses, as a share of the derivative over the whole manifold.
  Vector shares_on(const Space& space) {
    using Misses = CoefficientCheck::Misses;
    const std::vector<Misses> misses = check.on(space);
    Vector shares(space.cells());
    for (double Misses::*kind : {&Misses::drift, &Misses::diffusion, &Misses::form,
                                 &Misses::killing, &Misses::payoff, &Misses::start}) {
      Vector own(shares.size());
      for (std::size_t cell = 0; cell < misses.size(); ++cell)
        own[cell] = misses[cell].*kind * share_of(space.cell(int(cell)), *pde.manifold);
      if (const double missed = sum_of(own); missed > 0)
        add(shares, 1 / (sizes.*kind + missed), own);
    }
    return shares;
  }

  Pde pde;
  CoefficientCheck check;
  /// The mean of each over the manifold.
  CoefficientCheck::Misses sizes;
};

}  // namespace

Vector resolve_changes(std::shared_ptr<const Mesh>& mesh, const Pde& pde,
                       const std::vector<int>& constants, double aim, double most_unknowns) {
  // Each round halves the cells that miss nearly as much as the worst.
  constexpr double share_of_worst = 0.2;
  constexpr int most_rounds = 30;
  std::optional<Space> space;
  Vector left;
  for (const int constant : constants) {
    Change change(pde, constant);
    left.push_back(0);
    for (int round = 0; CoefficientCheck::finest_feature(change.pde); ++round) {
      const Vector shares = change.shares_on(space ? *space : space.emplace(mesh));
      left.back() = sum_of(shares);
      if (!(left.back() > aim) || round == most_rounds || space->unknowns() > most_unknowns) break;
      const double worst = *std::max_element(shares.begin(), shares.end());
      std::vector<Splits> splits;
      splits.reserve(shares.size());
      for (const double share : shares) splits.push_back({share > share_of_worst * worst ? 1 : 0});
      const auto finer = std::make_shared<Mesh>(*mesh);
      finer->split(splits);
      mesh = finer;
      space.reset();
    }
  }
  return left;
}

}  // namespace sigfem
