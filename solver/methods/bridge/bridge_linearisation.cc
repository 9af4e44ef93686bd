#include "methods/bridge/bridge_linearisation.h"

#include "algebra/tensor.h"
#include "methods/derivatives.h"

namespace sigfem {
namespace {

/// The values are payoff · share · ψ, and the share is the quotient of the two kernels.
class BridgeLinearisation : public Linearisation {
 public:
  BridgeLinearisation(const Solution& survivors, const Problem& problem, Vector shares,
                      SolveSurvivors solve)
      : Linearisation(problem.times.size(), problem.point_count()),
        solve_(solve),
        problem_(problem),
        survivors_(survivors),
        shares_(std::move(shares)),
        end_(problem.located_end()),
        payoff_(problem.written.payoff.empty() ? 1 : *problem.written.payoff.at(end_)[0]) {}

  std::vector<Derivative> derivatives(const DerivativeRequest& request,
                                      const Context& context) override {
    std::vector<Derivative> all = survivors_.derivatives(request, context);
    const std::vector<Derivative> plain =
        is_killed() ? kernels(context).derivatives(request, context) : all;
    const Signatures& psi = survivors_.signatures;
    for (std::size_t k = 0; k < all.size(); ++k) {
      double paid = 0;
      if (k < request.constants.size())
        for (const Partial& partial : problem_.written.payoff.partials(end_, request.constants[k]))
          paid += partial.value;
      for (std::size_t i = 0; i < shares_.size(); ++i) {
        double *values = all[k].values.at(0, i), *errors = all[k].errors.at(0, i);
        const double growth = std::exchange(values[0], 0) - *plain[k].values.at(0, i),
                     doubt = is_killed() ? errors[0] + *plain[k].errors.at(0, i) : 0;
        for (std::size_t word = 0; word < psi.words.size(); ++word)
          values[word] = shares_[i] * (payoff_ * values[word] +
                                       (payoff_ * growth + paid) * psi.values.at(0, i)[word]);
        errors[0] = 0;
        const Vector norms = level_norms(psi.words, psi.values.at(0, i));
        for (std::size_t level = 0; level < norms.size(); ++level)
          errors[level] = std::abs(shares_[i] * payoff_) * (errors[level] + doubt * norms[level]);
      }
    }
    return all;
  }

  void add_gradient(const Table& weights, Vector& gradient, const Context& context) override {
    const Table& psi = survivors_.signatures.values;
    Table own(times, points, psi.width()),
        of_kernels(times, points, is_killed() ? kernels(context).signatures.words.size() : 1);
    double by_payoff = 0;
    for (std::size_t i = 0; i < shares_.size(); ++i) {
      const double sum = shares_[i] * dot(weights.at(0, i), psi.at(0, i), int(psi.width()));
      add(own.at(0, i), shares_[i] * payoff_, weights.at(0, i), int(psi.width()));
      *of_kernels.at(0, i) = -(*own.at(0, i) = is_killed() ? payoff_ * sum : 0);
      by_payoff += sum;
    }
    survivors_.add_gradient(own, gradient, context);
    if (is_killed()) kernels(context).add_gradient(of_kernels, gradient, context);
    for (const Partial& partial : problem_.written.payoff.partials(end_, std::nullopt))
      gradient[partial.parameter] += by_payoff * partial.value;
  }

 private:
  bool is_killed() const {
    return problem_.process.has_killing() || problem_.written.killing_rate.have_parameters();
  }

  const Differentiable& kernels(Context context) {
    if (kernels_) return *kernels_;
    Problem plain = problem_;
    plain.process.killing = {};
    plain.payoff = plain.written.payoff = plain.written.killing_rate = {};
    plain.depth = 1;
    Aside aside(context.observer, false);
    Context inner = context.aside(aside);
    inner.options.linearises = true;
    inner.options.bridge_method = BridgeMethod::heat_kernel;
    return kernels_.emplace(solve_(plain, inner));
  }

  SolveSurvivors solve_;
  Problem problem_;
  Differentiable survivors_;
  std::optional<Differentiable> kernels_;
  /// By time and point.
  Vector shares_;
  Located end_;
  double payoff_;
};

}  // namespace

void linearise_bridges(Solution& solution, const Solution& survivors, const Problem& problem,
                       const Vector& shares, SolveSurvivors solve_survivors) {
  if (!Differentiable(survivors).is_whole()) return;
  const auto source =
      std::make_shared<BridgeLinearisation>(survivors, problem, shares, solve_survivors);
  // Only bridges with no weight have fields, and those stay with the kernel.
  const bool has_weight =
      problem.written.payoff.have_parameters() || problem.written.killing_rate.have_parameters();
  for (std::size_t time = 0; time < source->times; ++time) {
    if (has_weight) solution.fields[time].linearised = {};
    for (std::size_t point = 0; point < source->points; ++point)
      solution.entry(time, point).linearised = {source, time, point};
  }
}

}  // namespace sigfem
