#include "methods/chain/chain_linearisation.h"

#include "methods/chain/chain_method.h"
#include "methods/chain/chain_system.h"
#include "model/chain/increments.h"
#include "sensitivity/discrete_problem.h"
#include "sensitivity/linearisation.h"

namespace sigfem {
namespace {

class GraphSystem : public LinearisedSystem {
 public:
  GraphSystem(const Problem& problem, const ChainPass& pass, bool is_explicit,
              const Context& context)
      : problem_(problem),
        compiled_(problem, 0, false, context),
        chain_(compiled_.chain),
        own_(chain_, pass.spared_killing, problem.has_weights()) {
    if (!is_explicit) own_.prepare_for_solves(pass.is_iterative ? 0 : infinity, infinity);
    system = all_finite(pass.goal.times) ? own_.system() : own_.until_the_end();
    const auto operators = std::make_shared<Operators>(*system.operators);
    system.operators = operators;
    operators->singles = increments_of(chain_);
    for (int state = 0; state < chain_.clocks.rows(); ++state)
      for (int a = 0; a < chain_.clocks.columns(); ++a)
        diagonal(operators->singles[a], state) = chain_.clocks[state][a];

    for (const int number : compiled_.graph->numbers) locations_.push_back({number, {}});
    has_moving_probes = problem.start_density.have_parameters();
    masses_.resize(has_moving_probes ? chain_.states() : 0);
    const Matrix density = has_moving_probes ? problem.start_density.at(places()) : Matrix();
    for (int state = 0; state < density.rows(); ++state)
      masses_[own_.node_of(state)] = *density[state] * compiled_.graph->volumes[state];
  }

  Variation variation(int constant, bool /*with_data*/) const override {
    Variation change(system, has_moving_probes);
    if (problem_.form.rows().inputs().constants.count(constant) > 0)
      change.operators.singles = change_of_increments(constant);
    for_each_partial(change, constant, [](double& entry, int, double slope) { entry += slope; });
    if (has_moving_probes) change.probes[0] = change_of_law(masses_, change.probes[0]);
    return change;
  }

  void add_gradient(Variation by_system, bool /*with_data*/, Vector& gradient) const override {
    if (has_moving_probes) by_system.probes[0] = gradient_by_masses(masses_, by_system.probes[0]);
    for_each_partial(by_system, std::nullopt, [&](double entry, int parameter, double slope) {
      gradient[parameter] += entry * slope;
    });
    for (const int constant : problem_.form.rows().inputs().constants) {
      const std::vector<SparseMatrix> change = change_of_increments(constant);
      for (std::size_t a = 0; a < change.size(); ++a)
        gradient[constant] += dot(change[a].values, by_system.operators.singles[a].values);
    }
  }

  Fields as_fields(std::vector<Vector> words) const {
    for (Vector& word : words) own_.restore_order(word);
    return {{{}, std::move(words), {}}, nullptr, problem_.free->points};
  }

 private:
  Places places() const { return Places(compiled_.graph->positions).in(locations_.data()); }

  double& diagonal(SparseMatrix& matrix, int state) const {
    return matrix.values[matrix.pattern->find(own_.node_of(state), own_.node_of(state))];
  }

  /// A matrix for each letter, with what it gains in each jump.
  std::vector<SparseMatrix> increments_of(const JumpProcess& process) const {
    const std::shared_ptr<const Pattern>& pattern = system.operators->stiffness.pattern;
    std::vector all(process.alphabet.letters(), SparseMatrix(pattern));
    Vector gains;
    for (int state = 0; state < process.states(); ++state) {
      const std::vector<Jump>& jumps = process.jumps[state];
      gains.resize(all.size() * jumps.size());
      process.write_increments(state, gains.data());
      for (std::size_t k = 0; k < jumps.size(); ++k) {
        const int place = pattern->find(own_.node_of(state), own_.node_of(jumps[k].to));
        for (std::size_t a = 0; a < all.size(); ++a)
          all[a].values[place] = gains[a * jumps.size() + k];
      }
    }
    return all;
  }

  /// The letters are linear in the form.
  std::vector<SparseMatrix> change_of_increments(int constant) const {
    Problem changed = problem_;
    changed.form = problem_.form.with_rows(problem_.form.rows().derivative(constant));
    Chain chain{{chain_.jumps, chain_.alphabet}, {}};
    set_increments(chain, *compiled_.graph, changed);
    return increments_of(chain);
  }

  /// Calls take(entry, parameter, slope) for the entries of a variation that are read at the
  /// states. The probe stands for the masses of the start.
  template <typename Take>
  void for_each_partial(Variation& of, std::optional<int> constant, const Take& take) const {
    for (const auto& [state, parameter, slope] :
         problem_.process.killing.rate.partials(places(), constant))
      if (!chain_.stops[state]) take(diagonal(of.operators.stiffness, state), parameter, slope);
    for (const auto& [state, parameter, slope] : problem_.payoff.partials(places(), constant)) {
      take(of.load[own_.node_of(state)], parameter, slope);
      if (system.data.value().wall && chain_.rests_at(state))
        take(of.wall[own_.node_of(state)], parameter, slope);
    }
    for (const auto& [state, parameter, slope] :
         problem_.start_density.partials(places(), constant))
      take(of.probes[0][own_.node_of(state)], parameter, slope * compiled_.graph->volumes[state]);
    const int width = problem_.free->ambient_dimension() + 1, letters = problem_.form.letters();
    for (const auto& [entry, parameter, slope] : problem_.form.partials(places(), constant))
      if (const int state = entry / width / letters;
          (entry + 1) % width == 0 && !chain_.stops[state])
        take(diagonal(of.operators.singles[entry / width % letters], state), parameter, slope);
  }

  const Problem& problem_;
  CompiledChain compiled_;
  const Chain& chain_;
  ChainSystem own_;
  std::vector<Location> locations_;
  Vector masses_;
};

class ChainLinearisation : public Linearisation {
 public:
  ChainLinearisation(Problem problem, ChainPass pass)
      : Linearisation(pass.goal.times.size(), pass.goal.points),
        problem_(std::move(problem)),
        pass_(std::move(pass)) {}

  std::vector<Derivative> derivatives(const DerivativeRequest& request,
                                      const Context& context) override {
    const std::shared_ptr<const GraphSystem> system = system_for(context);
    std::vector<WordValues> found =
        discrete(system, false).differentiate(request.constants, {}, request.field_depth, context);
    const std::vector<WordValues> better =
        request.with_errors
            ? discrete(system, true).differentiate(request.constants, {}, -1, context)
            : std::vector<WordValues>();
    std::vector<Derivative> all;
    for (std::size_t k = 1; k < found.size(); ++k) {
      Derivative& own = all.emplace_back(Derivative{std::move(found[k].values), {}});
      if (request.with_errors)
        estimate_errors(own, better[k].values, found[0].values, pass_.goal, request.sizes[k - 1]);
      for (std::vector<Vector>& words : found[k].fields)
        if (!words.empty()) own.fields.push_back(system->as_fields(std::move(words)));
    }
    return all;
  }

  void add_gradient(const Table& weights, Vector& gradient, const Context& context) override {
    discrete(system_for(context), false).add_gradient(weights, gradient, context);
  }

 private:
  std::shared_ptr<const GraphSystem> system_for(const Context& context) const {
    std::shared_ptr<const GraphSystem> system;
    context.world.together([&] {
      system = std::make_shared<GraphSystem>(problem_, pass_,
                                             pass_.timetables(false)[0].is_explicit, context);
    });
    return system;
  }

  DiscreteProblem discrete(const std::shared_ptr<const GraphSystem>& system, bool stricter) const {
    std::vector<Timetable> timetables = pass_.timetables(stricter);
    Matrix& weights = timetables[0].weights;
    for (int time = 0; time < weights.rows() && pass_.spared_killing != 0 && !problem_.end_point;
         ++time)
      for (int k = 0; k < weights.columns(); ++k)
        weights[time][k] *= std::exp(-pass_.spared_killing * pass_.goal.times[time]);
    constexpr double share_of_solves = 1e-3;  // in the tolerance
    return {std::move(timetables),
            [system](double) { return system; },
            pass_.goal.words,
            problem_.form.alphabet(),
            problem_.end_point.has_value(),
            share_of_solves * problem_.tolerance * (stricter ? share_of_solves : 1)};
  }

  Problem problem_;
  ChainPass pass_;
};

}  // namespace

std::shared_ptr<Linearisation> linearise_chain(const Problem& problem, ChainPass pass) {
  return std::make_shared<ChainLinearisation>(problem, std::move(pass));
}

}  // namespace sigfem
