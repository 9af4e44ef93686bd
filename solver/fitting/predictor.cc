#include "fitting/predictor.h"

#include "methods/mesh/motion.h"

namespace sigfem {
namespace {

/// A fit solves some twenty times, and a finer mesh would make that minutes.
constexpr double most_unknowns_of_a_fit = 1e5;

}  // namespace

Predictor::Predictor(Model model, const Vector& times, const std::vector<Vector>& starts,
                     const Context& context)
    : model_(std::move(model)), context_(context) {
  context_.options.field_depth = 0;
  context_.workspace = &workspace_;
  model_.description.times = times;
  if (!starts.empty()) model_.description.points.assign(starts.begin(), starts.end());
}

Predictor::Predictor(Model model, const Vector& times, std::vector<Location> starts, double reach,
                     const Context& context)
    : Predictor(std::move(model), times, {}, context) {
  starts_ = std::move(starts);
  refinements_ = context_.options.refinements.value_or(0);
  const std::shared_ptr<const Manifold> manifold = model_.pose(model_.description).manifold;
  growth_ = std::pow(2, manifold->dimension());
  if (manifold->topology().boundaries() == 0 || reach == 0) return;
  // Two meshes that both miss the layer along a wall would agree.
  do {
    at(model_.description.constants);
  } while (manifold->extent().diameter > reach * std::pow(unknowns_, 1.0 / manifold->dimension()) &&
           unknowns_ * square(growth_) < most_unknowns_of_a_fit && refine());
}

Solution Predictor::solve_at(const Constants& constants, int refinements, bool linearises) {
  constexpr double share_kept = 0.1;
  Problem problem = model_.at(constants);
  Context context = context_;
  context.options.linearises = linearises;
  workspace_.begin(false, share_kept * context.options.memory);
  if (!problem.free) problem.points = starts_;
  if (problem.free) return solve(problem, context);
  context.options.refinements = refinements;
  // The comparison of two meshes then shows the error in time too.
  problem.tolerance *= std::ldexp(1.0, -refinements);
  return solve_motion(problem, context);
}

Table Predictor::at(const Constants& constants) {
  if (!last_ || constants != last_constants_) {
    last_ = solve_at(constants, refinements_, true);
    last_constants_ = constants;
    unknowns_ = double(last_->passes[0].unknowns);
  }
  return last_.value().signatures.values;
}

std::vector<Table> Predictor::derivatives(const Guess& guess) {
  const Constants constants = guess.constants();
  const Table values = at(constants);
  DerivativeRequest request{{}, guess.sizes, false, false};
  for (const Unknown& unknown : guess.unknowns)
    request.constants.push_back(
        int(std::distance(constants.begin(), constants.find(unknown.name))));
  Context context = context_;
  context.options.linearises = true;
  if (!starts_.empty()) context.options.refinements = refinements_;
  std::vector<Derivative> found = Differentiable(last_.value()).derivatives(request, context);

  std::vector<Table> all;
  for (std::size_t k = 0; k < guess.unknowns.size(); ++k) {
    const Unknown& unknown = guess.unknowns[k];
    Vector& own = all.emplace_back(std::move(found[k].values)).values();
    if (model_.rough.count(unknown.name) > 0) {
      // This step balances the solver's error against that of the quotient.
      const double step = std::sqrt(model_.description.tolerance);
      const Solution moved = solve_at(guess.moved(k, step).constants(), refinements_, false);
      own = scaled(1 / step, difference(moved.signatures.values.values(), values.values()));
    } else if (all_finite(own)) {
      own = scaled(guess.sizes[k], std::move(own));
    } else {
      refuse(
          "Constants: the model has no finite derivative by {} at {:g}; start from another value",
          unknown.name, constants.at(unknown.name));
    }
  }
  return all;
}

Table Predictor::disturbed(const Constants& constants) {
  if (!starts_.empty()) return solve_at(constants, refinements_ + 1, false).signatures.values;
  at(constants);
  return last_.value().other_values;
}

bool Predictor::refine() {
  if (starts_.empty() || context_.options.refinements ||
      unknowns_ * growth_ >
          std::min(most_unknowns_of_a_fit, context_.options.most_unknowns / growth_))
    return false;
  ++refinements_;
  last_.reset();
  return true;
}

}  // namespace sigfem
