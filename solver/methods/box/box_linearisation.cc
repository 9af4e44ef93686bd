#include "methods/box/box_linearisation.h"

#include "methods/derivatives.h"
#include "methods/mesh/motion.h"
#include "methods/polynomial/polynomial_linearisation.h"

namespace sigfem {
namespace {

class MomentsOrMeshes : public Linearisation {
 public:
  MomentsOrMeshes(const Solution& solution, const Problem& problem)
      : Linearisation(problem.times.size(), problem.points.size()),
        problem_(problem),
        own_(solution) {}

  std::vector<Derivative> derivatives(const DerivativeRequest& request,
                                      const Context& context) override {
    return chosen(context).derivatives(request, context);
  }

  void add_gradient(const Table& weights, Vector& gradient, const Context& context) override {
    chosen(context).add_gradient(weights, gradient, context);
  }

 private:
  const Differentiable& chosen(const Context& context) {
    if (!std::exchange(has_chosen_, true) && !stays_polynomial(problem_)) {
      Aside aside(context.observer, false);
      Context inner = context.aside(aside);
      inner.options.linearises = true;
      own_.emplace(solve_motion(problem_, inner));
    }
    return own_.value();
  }

  Problem problem_;
  std::optional<Differentiable> own_;
  bool has_chosen_ = false;
};

class NodalDerivatives : public Linearisation {
 public:
  NodalDerivatives(const Solution& at_nodes, Problem problem, std::shared_ptr<const Space> cell)
      : Linearisation(problem.times.size(), 0),
        problem_(std::move(problem)),
        at_nodes_(at_nodes),
        cell_(std::move(cell)) {}

  /// They have no values, and no fields unless the process stays polynomial.
  std::vector<Derivative> derivatives(const DerivativeRequest& request,
                                      const Context& context) override {
    if (!stays_polynomial(problem_)) return {};
    std::vector<Derivative> all = at_nodes_.derivatives(request, context);
    for (Derivative& own : all)
      for (std::size_t time = 0; time < times; ++time) {
        Fields& fields = own.fields.emplace_back(
            Fields{{{}, std::vector<Vector>(own.values.width()), {}}, cell_});
        for (std::size_t node = 0; node < own.values.points(); ++node)
          for (std::size_t word = 0; word < own.values.width(); ++word)
            fields.values[word].push_back(own.values.at(time, node)[word]);
      }
    return all;
  }

  void add_gradient(const Table& /*weights*/, Vector& /*gradient*/,
                    const Context& /*context*/) override {}

 private:
  Problem problem_;
  Differentiable at_nodes_;
  std::shared_ptr<const Space> cell_;
};

}  // namespace

void linearise_without_walls(Solution& solution, const Problem& problem) {
  solution.linearise(std::make_shared<MomentsOrMeshes>(solution, problem));
}

void linearise_fields(Solution& solution, const Solution& at_nodes, const Problem& problem,
                      std::shared_ptr<const Space> cell) {
  const auto source = std::make_shared<NodalDerivatives>(at_nodes, problem, std::move(cell));
  for (std::size_t time = 0; time < source->times; ++time)
    solution.fields[time].linearised = {source, time};
}

}  // namespace sigfem
