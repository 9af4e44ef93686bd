#include "methods/polynomial/polynomial_linearisation.h"

#include "methods/polynomial/integration.h"
#include "model/differentiability.h"
#include "scales/process_scales.h"
#include "sensitivity/linearisation.h"
#include "support/memory.h"
#include "support/threads.h"

namespace sigfem {
namespace {

std::set<int> constants_of(const Problem& problem) {
  std::set<int> all;
  for (const auto& named : problem.coefficients()) all.merge(named.second->inputs().constants);
  return all;
}

class MomentLinearisation : public Linearisation {
 public:
  MomentLinearisation(const Problem& problem, std::vector<Vector> starts, Table values,
                      int refinement)
      : Linearisation(problem.times.size(), starts.size()),
        problem_(problem),
        starts_(std::move(starts)),
        values_(std::move(values)),
        refinement_(refinement) {}

  std::vector<Derivative> derivatives(const DerivativeRequest& request,
                                      const Context& context) override {
    const Goal goal{problem_.words(),   problem_.times,       points, 0,
                    problem_.tolerance, level_sizes(problem_)};
    std::vector<Derivative> all;
    const auto take = [&](std::array<Table, 2> runs, double size) {
      estimate_errors(all.emplace_back(Derivative{std::move(runs[1]), {}}), runs[0], values_, goal,
                      size);
    };
    for (std::size_t k = 0; k < request.constants.size(); ++k)
      take(runs_for(request.constants[k], {}, context), request.sizes[k]);
    for (std::size_t axis = 0; request.of_start && axis < starts_[0].size(); ++axis) {
      std::vector directions(points, Vector(starts_[0].size()));
      for (std::size_t point = 0; point < points; ++point) {
        directions[point][axis] = 1;
        if (problem_.free)
          problem_.free->variety.project(starts_[point].data(), directions[point].data());
      }
      take(runs_for(std::nullopt, directions, context), request.sizes.back());
    }
    return all;
  }

  void add_gradient(const Table& weights, Vector& gradient, const Context& context) override {
    for (const int constant : constants_of(problem_))
      gradient[constant] +=
          if_possible([&] {
            return dot(weights.values(), runs_for(constant, {}, context)[1].values());
          }).value_or(NAN);
  }

 private:
  std::array<Table, 2> runs_for(std::optional<int> constant, const std::vector<Vector>& directions,
                                const Context& context) const {
    const Problem general = in_general_form(problem_);
    std::optional<PolynomialModel> model;
    context.world.together(
        [&] { at_place("Derivatives", [&] { model.emplace(general, constant); }); });
    constexpr double growth_by_derivatives = 3;
    const double bytes = growth_by_derivatives * Integration::bytes(model.value(), problem_.depth);
    if (bytes > context.options.memory)
      throw TooLarge("the derivatives need " + describe_bytes(bytes) + " of memory");
    return run_twice({*model, problem_.times, problem_.depth, true}, refinement_, problem_, starts_,
                     int(std::min<double>(context.options.memory / bytes, thread_count())),
                     context.world, directions);
  }

  Problem problem_;
  std::vector<Vector> starts_;
  Table values_;
  int refinement_;
};

}  // namespace

std::shared_ptr<Linearisation> linearise_moments(const Problem& problem, std::vector<Vector> starts,
                                                 Table values, int refinement) {
  return std::make_shared<MomentLinearisation>(problem, std::move(starts), std::move(values),
                                               refinement);
}

bool stays_polynomial(const Problem& problem) {
  const Problem general = in_general_form(problem);
  const std::set<int> constants = constants_of(general);
  return !general.has_weights() &&
         std::all_of(constants.begin(), constants.end(), [&](int constant) {
           return if_possible([&] { return PolynomialModel(general, constant); }).has_value();
         });
}

}  // namespace sigfem
