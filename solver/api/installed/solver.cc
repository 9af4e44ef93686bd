#include "sigfem/solver.h"

#include "api/installed/call.h"
#include "io/input/formats.h"
#include "model/differentiability.h"
#include "planning/workspace.h"

namespace sigfem {
namespace {

Description::Point point_of(const Point& point) {
  return std::visit([](const auto& given) { return Description::Point(given); }, point);
}

Description::Entries entries_of(const Coefficient& coefficient, const char* name) {
  if (const auto* function = std::get_if<Function>(&coefficient)) return *function;
  const auto* text = std::get_if<std::string>(&coefficient);
  return at_place(name, [&] { return formats::entries.read(text != nullptr ? *text : ""); });
}

Description with_question(Description d, const Question& question) {
  d.kind = question.kind;
  d.depth = question.depth;
  d.times = question.times;
  for (const Point& point : question.points) d.points.push_back(point_of(point));
  if (question.at_all_vertices) d.points = {Description::AllVertices()};
  if (question.end_point) d.end_point = point_of(*question.end_point);
  d.tolerance = question.tolerance;
  d.equation = {
      entries_of(question.drift, "Process/Drift"),
      entries_of(question.diffusion, "Process/Diffusion"),
      entries_of(question.one_form, "One-form/Components"),
      question.time_letter,
      question.stopped ? Description::Boundary::stopped : Description::Boundary::reflecting,
      question.integrals};
  d.equation.metric = entries_of(question.metric, "Manifold/Metric");
  d.equation.killing_rate = entries_of(question.killing_rate, "Process/Killing rate");
  d.equation.payoff = entries_of(question.payoff, "Payoff");
  d.equation.stops_where = entries_of(question.stops_where, "Manifold/Stops where");
  d.equation.start_density = entries_of(question.start_density, "Start density");
  d.derivatives = question.derivatives;
  d.scale = question.scale;
  d.field_depth = question.field_depth;
  d.monte_carlo = {question.paths, question.seed, question.steps};
  return with_settings(std::move(d), question.settings);
}

}  // namespace

class Solver::State {
 public:
  explicit State(Domain domain) : settings_(std::move(domain.settings)) {
    domain_.manifold.bounds = std::move(domain.bounds);
    domain_.manifold.rates = std::move(domain.rates);
    if (domain.coordinates + domain.corners == 0) return;
    domain_.manifold.arrays = std::make_shared<Description::Arrays>(Description::Arrays{
        std::move(domain.vertices), std::move(domain.cells), domain.coordinates, domain.corners});
  }

  Description describe(const Question& question) const {
    return with_question(with_settings(domain_, settings_), question);
  }

  Answer answer(Description description, const Options& options, bool by_simulation) {
    const std::unique_lock lock(busy_, std::try_to_lock);
    if (!lock) throw std::runtime_error("this Solver is busy; give each thread one of its own");
    if (!description.resources.threads) description.resources.threads = options.threads;
    TypedCall call(options);
    return call.run([&] {
      const auto guarded = std::make_shared<Answer::Details::Guarded>();
      guarded->guard = call.guard();
      Case study = timed(call, "input", [&] {
        return Case(std::move(description), {}, call.world, manifolds_,
                    [guarded](const auto& evaluation) { return guarded->guard(evaluation); });
      });
      if (by_simulation) return work_out(study, true, call, nullptr);
      constexpr double share_kept = 0.25;
      workspace_.begin(last_ && have_same_equation(*last_, study.description),
                       share_kept * study.solver.memory);
      last_ = without_functions(study.description);
      study.solver.memory *= 1 - share_kept;
      if (has_parameters(study.problem) && objection_to_derivatives(study) == nullptr)
        study.solver.linearises = true;
      Answer::Details details = work_out(study, false, call, &workspace_);
      details.guarded = guarded;
      return details;
    });
  }

 private:
  /// Those of its Questions.
  Description domain_;
  Settings settings_;

  Manifolds manifolds_;
  Workspace workspace_;
  /// What the workspace was last used for.
  std::optional<Description> last_;
  std::mutex busy_;
};

Solver::Solver() : Solver(Domain()) {}
Solver::Solver(Domain domain) : state_(std::make_unique<State>(std::move(domain))) {}
Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

Answer Solver::solve_for(const Description& description, const Options& options) {
  return state_->answer(description, options, false);
}

Answer Solver::simulate_for(const Description& description, const Options& options) {
  return state_->answer(description, options, true);
}

Answer Solver::solve(const Question& question, const Options& options) {
  return solve_for(state_->describe(question), options);
}

Answer Solver::simulate(const Question& question, const Options& options) {
  return simulate_for(state_->describe(question), options);
}

}  // namespace sigfem
