#include "methods/mesh/demands.h"

#include <algorithm>
#include <cmath>

#include "geometry/cuboid.h"
#include "model/weights.h"
#include "scales/coarse_steps.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

/// The change of an exponent across a cell at which its rate errs by this share.
double change_across_a_cell(int degree, double share) {
  constexpr double most_for_a_node = 2;
  return std::min(most_for_a_node * degree, std::pow(share / dispersion(degree), 0.5 / degree));
}

/// A mesh damps a wave of the number k at the rate ak²/2, times the relative error of that. So over
/// a long time it wipes out a wave that it resolves fairly well.
MeshRequirements::Demand demand_of_waves(const Problem& problem, const ProcessScales& typical,
                                         int degree, const Region& reach) {
  // A mesh need only keep the wave in sight, and the estimate does the rest. The indicators of P2
  // do not see waves, though.
  constexpr double still_seen = 0.3, share_of_tolerance = 0.1;
  const bool is_p2 = problem.manifold->kind() == CellKind::triangle && degree <= 2;
  const double e_folds_lost = is_p2 ? share_of_tolerance * problem.tolerance : still_seen;
  const double last = problem.times.back(),
               spreading = typical.diffusivity * (std::isfinite(last) ? last : typical.duration);
  Vector norms(problem.form.letters());
  for (const Development::Choice& choice : problem.development->choices)
    for (std::size_t a = 0; a < norms.size(); ++a) norms[a] = std::max(norms[a], choice.norms[a]);
  const auto longest_edge = [=, form = problem.form](const Matrix& corners) {
    const int n = corners.columns();
    Matrix letters(corners.rows(), form.letters() * (n + 1));
    form.evaluate(corners, letters[0]);
    double number = 0;
    for (int corner = 0; corner < corners.rows(); ++corner) {
      const auto forms = DenseMap(letters[corner], form.letters(), n + 1).leftCols(n);
      number = std::max(number, form.unit() * (view(norms).transpose() * forms.cwiseAbs()).norm());
    }
    return change_across_a_cell(degree, e_folds_lost / (spreading * square(number))) / number;
  };
  return {reach, longest_edge};
}

/// The weight of a well depends on the whole way to the next, however seldom paths take it.
MeshRequirements::Demand demand_of_barriers(const Problem& problem, const ProcessScales& typical,
                                            int degree) {
  const Manifold& manifold = *problem.manifold;
  Region between_wells;
  double width = manifold.extent().diameter;
  if (const Cuboid* box = as_cuboid(manifold)) {
    const Matrix ends = resting_places(problem.process, *box, typical.stiffness, infinity);
    const Vector centre = to_vector(view(ends).colwise().mean());
    constexpr double margin = 1.25;
    width =
        2 * margin * (view(ends).rowwise() - view(centre).transpose()).rowwise().norm().maxCoeff();
    between_wells = {manifold, {centre}, width / 2};
  }
  const auto longest_edge = [=, process = problem.process,
                             tolerance = problem.tolerance](const Matrix& corners) {
    const Readings at(process, corners);
    // The density falls at the rate 2b/a. No mesh follows that where the diffusion vanishes.
    const double rate = 2 * view(at.drifts).rowwise().norm().maxCoeff() /
                        std::max(view(at.diffusions).maxCoeff(), typical.diffusivity / 4);
    return rate * width > 1 ? change_across_a_cell(degree, tolerance / (rate * width)) / rate
                            : infinity;
  };
  return {between_wells, longest_edge};
}

}  // namespace

double dispersion(int p) {
  return square(std::tgamma(p + 1) / std::tgamma(2 * p + 1)) / (2 * (2 * p + 1));
}

std::vector<MeshRequirements::Demand> demands_of_data(const Problem& problem,
                                                      const ProcessScales& typical, int degree,
                                                      const Region& reach) {
  std::vector<MeshRequirements::Demand> demands;
  if (!problem.stops_where.empty())
    for (const WallFacet& facet : wall_facets(problem))
      if (constexpr double small = 0.25;
          facet.width > 0 && std::abs(facet.stopping_share - 0.5) > small)
        demands.push_back({{*problem.manifold, facet.lesser_part, 0}, degree * facet.width / 2});
  if (problem.development) demands.push_back(demand_of_waves(problem, typical, degree, reach));
  if (problem.starts_stationary && problem.start_density.empty() && !problem.process.is_symmetric())
    demands.push_back(demand_of_barriers(problem, typical, degree));
  return demands;
}

}  // namespace sigfem
