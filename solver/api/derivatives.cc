#include "api/derivatives.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "adaptivity/error_estimator.h"
#include "algebra/tensor.h"
#include "io/results/paraview.h"
#include "model/definitions.h"
#include "model/differentiability.h"
#include "model/mesh_data.h"
#include "scales/process_scales.h"

namespace sigfem {
namespace {

constexpr const char* only_by_kernel =
    "some of these bridges are too short for the heat kernel, whose method alone has derivatives; "
    "give longer Times or nearer Points, or set Bridge/Method = heat kernel";

/// What was asked for, and what is solved for: those constants, and the ones that follow from them.
struct Wanted {
  explicit Wanted(const Case& study) {
    const Constants& constants = study.description.constants;
    const Definitions definitions(study.description);
    const auto add_to = [&](DerivativeRequest& request, int rank) {
      request.constants.push_back(rank);
      request.sizes.push_back(std::max(1.0, std::abs(std::next(constants.begin(), rank)->second)));
    };
    for (const std::string& name : study.description.derivatives)
      if (const auto found = constants.find(name); found != constants.end()) {
        add_to(asked, int(std::distance(constants.begin(), found)));
        changes.push_back(definitions.changes_with(asked.constants.back()));
        names.push_back(name);
      } else {
        asked.of_start = solved.of_start = true;
      }
    for (int rank = 0; rank < int(constants.size()); ++rank)
      if (std::any_of(changes.begin(), changes.end(),
                      [&](const Vector& own) { return own[rank] != 0; }))
        add_to(solved, rank);
    if (!asked.of_start) return;
    const Problem& problem = study.problem;
    const Vector start = problem.positions()[0];
    asked.sizes.push_back(problem.manifold ? problem.manifold->extent().diameter
                                           : std::max(1.0, norm(start)));
    solved.sizes.push_back(asked.sizes.back());
    for (std::size_t axis = 1; axis <= start.size(); ++axis)
      names.push_back(fmt::format("start_{}", axis));
  }

  /// From those that are solved for, to those that were asked for.
  std::vector<Derivative> by_chain_rule(const std::vector<Derivative>& partial) const {
    std::vector<Derivative> all;
    for (const Vector& factors : changes) {
      Derivative& sum = all.emplace_back(partial[0]);
      for (std::size_t k = 0; k < solved.constants.size(); ++k) {
        const double factor = factors[solved.constants[k]];
        const auto gather = [&](Vector& to, double weight, const Vector& from) {
          if (k == 0) to.assign(to.size(), 0);
          if (weight != 0) add(to, weight, from);
        };
        gather(sum.values.values(), factor, partial[k].values.values());
        gather(sum.errors.values(), std::abs(factor), partial[k].errors.values());
        for (std::size_t time = 0; time < sum.fields.size(); ++time)
          for (std::size_t word = 0; word < sum.fields[time].values.size(); ++word)
            gather(sum.fields[time].values[word], factor, partial[k].fields[time].values[word]);
      }
    }
    all.insert(all.end(), partial.begin() + std::ptrdiff_t(solved.constants.size()), partial.end());
    return all;
  }

  DerivativeRequest asked, solved;
  /// In the order of the derivatives.
  std::vector<std::string> names;
  /// Those of all the constants, for each that was asked for.
  std::vector<Vector> changes;
};

/// Whether some of the places round a start are in the target, and some are not.
bool is_on_border(const Problem& problem, const Vector& start) {
  if (problem.target.empty() || !problem.manifold) return false;
  constexpr double nudge = 1e-9;
  std::set<bool> sides;
  for (std::size_t k = 0; k < 2 * start.size(); ++k) {
    Vector near = start;
    near[k / 2] += (k % 2 == 0 ? nudge : -nudge) * problem.manifold->extent().diameter;
    sides.insert(problem.target.at(near)[0] != 0);
  }
  return sides.size() > 1;
}

/// What no finer mesh shows: the error of a function's central difference, and the kink of the
/// values at the border of a target.
void add_unseen_errors(std::vector<Derivative>& all, const DerivativeRequest& request,
                       const Problem& problem) {
  const std::vector<Vector> starts = request.of_start ? problem.positions() : std::vector<Vector>();
  for (std::size_t k = 0; k < all.size(); ++k) {
    const bool is_constant = k < request.constants.size();
    double share = 0;
    for (const auto& coefficient : problem.coefficients())
      for (const Coefficients::Dependence& dependence : coefficient.second->dependences())
        if (is_constant && dependence.constant == request.constants[k])
          share = std::max(share, dependence.precision);
    for (std::size_t point = 0; point < all[k].values.points(); ++point) {
      const double own = !is_constant && is_on_border(problem, starts[point]) ? 1 : share;
      for (std::size_t time = 0; time < all[k].values.times(); ++time) {
        const Vector norms = level_norms(problem.words(), all[k].values.at(time, point));
        add(all[k].errors.at(time, point), own, norms.data(), int(norms.size()));
      }
    }
  }
}

/// Whether the empty word is other than 1, for these constants or for any near them.
bool may_have_weights(const Problem& problem) {
  return problem.has_weights() || problem.written.killing_rate.have_parameters() ||
         problem.written.payoff.have_parameters();
}

void add_fields(std::vector<Fields>& all, std::vector<Fields> derivatives, const std::string& name,
                const Problem& problem) {
  for (std::size_t time = 0; time < derivatives.size(); ++time) {
    std::vector<Vector>& words = derivatives[time].values;
    for (std::size_t word = may_have_weights(problem) && !problem.end_point ? 0 : 1;
         word < words.size(); ++word) {
      const std::string own = problem.development && word > 0
                                  ? problem.development->name_of_entry(int(word) - 1)
                                  : array_name(all[time].words, word);
      if (all_finite(words[word]))
        all[time].extras[fmt::format("{}_by_{}", own, name)] = std::move(words[word]);
    }
  }
}

void find_derivatives(Outcome& outcome, const Case& study, Solution& solution,
                      const Context& context) {
  const Problem& problem = study.problem;
  const Differentiable values(solution);
  if (!values.is_whole()) refuse("{}: {}", study.origins.of("Derivatives"), only_by_kernel);
  Derivatives& derivatives = outcome.derivatives;
  const Wanted wanted(study);
  const DerivativeRequest& request = wanted.asked;
  derivatives.by = wanted.names;
  Aside aside(context.observer);
  std::vector<Derivative> found =
      values.derivatives(wanted.solved, {context.options, context.world, aside}, solution.fields);
  add_unseen_errors(found, wanted.solved, problem);
  found = wanted.by_chain_rule(found);

  const Goal goal{problem.words(),   problem.times,       problem.point_count(), 0,
                  problem.tolerance, level_sizes(problem)};
  Json& report = outcome.report["derivatives"] = {{"by", derivatives.by},
                                                  {"constants", request.constants.size()}};
  for (std::size_t k = 0; k < found.size(); ++k) {
    Derivative& own = found[k];
    const std::string& name = derivatives.by[k];
    const bool is_constant = k < request.constants.size();
    if (!all_finite(own.values.values()))
      refuse(
          "{}: the values have no finite one by {} here, as at the zero of a root; move that a "
          "little",
          study.origins.of("Derivatives"), name);
    if (!(is_constant ? may_have_weights(problem) : problem.has_weights()))
      for (std::size_t i = 0; i < solution.entries.size(); ++i)
        *own.values.at(0, i) = *own.errors.at(0, i) = 0;
    derivatives.values.insert(derivatives.values.end(), own.values.values().begin(),
                              own.values.values().end());
    derivatives.errors.insert(derivatives.errors.end(), own.errors.values().begin(),
                              own.errors.values().end());
    add_fields(solution.fields, std::move(own.fields), name, problem);
  }

  const Vector errors = relative_errors(found, solution.signatures.values, goal, request);
  for (std::size_t k = 0; k < errors.size(); ++k) {
    const bool is_constant = k < request.constants.size();
    const double error = errors[k];
    const std::string name = is_constant ? derivatives.by[k] : "start";
    report["estimated_error"][name] = error;
    const std::string line =
        fmt::format("derivative by {}: estimated error {}", name,
                    std::isfinite(error) ? fmt::format("{:.1e}", error) : "unknown");
    if (error < gross_error)
      context.observer.note("The " + line);
    else
      context.observer.warn(
          "the " + line + " of its size; " +
          (is_constant ? "lower the Tolerance"
                       : "lower the Tolerance, or move the start off any crease or border"));
  }
}

Posed for_gradients(const Case& study) {
  Posed posed = study;
  posed.description.equation = {};
  if (has_parameters(study.problem)) return posed;
  posed.problem = Problem();
  posed.problem.data = study.problem.data;
  return posed;
}

}  // namespace

Gradients::Gradients(const Case& study, const Solution& solution)
    : options(study.solver),
      objection_(objection_to_derivatives(study)),
      posed_(for_gradients(study)),
      count_(solution.signatures.values.values().size()) {
  if (objection_ == nullptr && has_parameters(study.problem) &&
      !values_.emplace(solution).is_whole())
    objection_ = only_by_kernel;
}

Gradient Gradients::of(const Vector& weights, const Context& context) const {
  if (objection_ != nullptr) refuse("there are no derivatives: {}", objection_);
  if (weights.size() != count_)
    refuse("there are {} weights for {} values; give one for each", weights.size(), count_);
  if (!all_finite(weights))
    refuse("some weights are not finite; check the loss that they come from");
  const Constants& constants = posed_.description.constants;
  const std::shared_ptr<MeshData>& data = posed_.problem.data;
  Vector slopes(data ? data->parameters() : constants.size());
  if (values_) {
    Table table = values_->signatures.values;
    table.values() = weights;
    values_->add_gradient(table, slopes, context);
    Definitions(posed_.description).apply_chain_rule(slopes);
  }

  Gradient gradient{{}, objections_by_name(posed_)};
  const auto offer = [&](const std::string& name, Quantity own) {
    if (!all_finite(own.values))
      gradient.omitted.emplace(name,
                               "the values have no finite derivative by it here, as at the zero of "
                               "a root, or it makes the process no polynomial one");
    if (gradient.omitted.count(name) == 0) gradient.by[name] = std::move(own);
  };
  auto slope = slopes.begin();
  for (const auto& constant : constants) offer(constant.first, {{}, {*slope++}});
  if (data)
    for (auto& [name, array] : data->by_array(slopes))
      offer(name, {{array.values.size() / array.columns, std::size_t(array.columns)},
                   std::move(array.values)});
  return gradient;
}

void add_derivatives(Outcome& outcome, const Case& study, Solution& solution,
                     const Context& context) {
  if (!study.description.derivatives.empty())
    timed(context.observer, "derivatives",
          [&] { find_derivatives(outcome, study, solution, context); });
  outcome.gradients = std::make_shared<Gradients>(study, solution);
  if (!study.gradient_weights.empty()) {
    timed(context.observer, "gradient", [&] {
      context.world.on_root([&] {
        outcome.gradient = study.origins.at("Gradient", [&] {
          return outcome.gradients->of(study.gradient_weights,
                                       {context.options, {}, context.observer});
        });
        for (const auto& [name, reason] : outcome.gradient->omitted)
          context.observer.warn(fmt::format("the gradient leaves out {}: {}", name, reason));
      });
    });
  }
  for (Fields& fields : solution.fields) fields.linearised = {};
}

}  // namespace sigfem
