#include "api/derivatives.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "adaptivity/error_estimator.h"
#include "io/results/paraview.h"
#include "model/differentiability.h"
#include "model/mesh_data.h"
#include "scales/process_scales.h"

namespace sigfem {
namespace {

constexpr const char* only_by_kernel =
    "some of these bridges are too short for the heat kernel, whose method alone has derivatives; "
    "give "
    "longer Times or nearer Points, or set Bridge/Method = heat kernel";

/// The names are in the order of the derivatives.
DerivativeRequest request_of(const Case& study, std::vector<std::string>& names) {
  const Constants& constants = study.description.constants;
  const Problem& problem = study.problem;
  DerivativeRequest request;
  for (const std::string& name : study.description.derivatives)
    if (const auto found = constants.find(name); found != constants.end()) {
      request.constants.push_back(int(std::distance(constants.begin(), found)));
      request.sizes.push_back(found->second != 0 ? std::abs(found->second) : 1);
      names.push_back(name);
    } else {
      request.of_start = true;
    }
  if (!request.of_start) return request;
  const Vector start = problem.positions()[0];
  request.sizes.push_back(problem.manifold ? problem.manifold->extent().diameter
                                           : std::max(1.0, norm(start)));
  for (std::size_t axis = 1; axis <= start.size(); ++axis)
    names.push_back(fmt::format("start_{}", axis));
  return request;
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
  const DerivativeRequest request = request_of(study, derivatives.by);
  Aside aside(context.observer);
  std::vector<Derivative> found =
      values.derivatives(request, {context.options, context.world, aside}, solution.fields);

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
      context.observer.warn("the " + line + " of its size; " +
                            (is_constant
                                 ? "lower the Tolerance"
                                 : "lower the Tolerance, or move the start off any crease"));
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
  if (weights.size() != count_ || !all_finite(weights))
    refuse("there are {} weights for {} values; give a finite one for each", weights.size(),
           count_);
  const Constants& constants = posed_.description.constants;
  const std::shared_ptr<MeshData>& data = posed_.problem.data;
  Vector slopes(data ? data->parameters() : constants.size());
  if (values_) {
    Table table = values_->signatures.values;
    table.values() = weights;
    values_->add_gradient(table, slopes, context);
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
