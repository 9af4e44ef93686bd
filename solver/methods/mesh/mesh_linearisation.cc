#include "methods/mesh/mesh_linearisation.h"

#include <fmt/format.h>

#include "adaptivity/error_estimator.h"
#include "algebra/tensor.h"
#include "fem/slope_probes.h"
#include "methods/compile.h"
#include "methods/mesh/linearised_system.h"
#include "methods/mesh/resolve_changes.h"
#include "model/differentiability.h"
#include "sensitivity/discrete_problem.h"
#include "sensitivity/linearisation.h"

namespace sigfem {
namespace {

/// A mesh that is better in every cell. One that was refined for the values would share the error
/// of a derivative that arises elsewhere.
std::shared_ptr<const Mesh> of_higher_degree(const Mesh& mesh) {
  // Symmetry can make one more degree of no use, but two would cost P2 and hexahedra too much.
  const bool is_dear = mesh.kind() == CellKind::hexahedron ||
                       (mesh.kind() == CellKind::triangle && mesh.degrees().second <= 2);
  const auto better = std::make_shared<Mesh>(mesh);
  for (int cell = 0; cell < mesh.size(); ++cell)
    better->set_degree(cell, mesh.cells()[cell].degree + (is_dear ? 1 : 2));
  if (mesh.kind() == CellKind::line) better->halve();
  return better;
}

/// The problem on one mesh, which each rank holds whole.
struct OnMesh {
  OnMesh(const Compiled& compiled, const std::shared_ptr<const Mesh>& mesh,
         std::vector<Timetable> timetables, const Context& context)
      : problem{std::move(timetables),
                nullptr,
                compiled.goal.words,
                compiled.pde.form.alphabet(),
                compiled.pde.point_mass.has_value(),
                0} {
    Context alone{context.options, {}, context.observer};
    alone.options.field_depth = 0;
    alone.options.parallelism = Parallelism::words;
    const WorkEstimate effort{problem.timetables.back().weights.columns()};
    std::shared_ptr<const LinearisedSystem> timeless;
    context.world.together([&] {
      on = std::make_shared<Discretisation>(
          mesh, compiled.pde, compiled.workload(size_of(*mesh), effort, false), alone);
      if (!compiled.pde.depends_on_time()) timeless = linearised_system(on, compiled.pde);
    });
    problem.system_at = [timeless, own = on, &compiled](double moment) {
      if (timeless) return timeless;
      Pde pde = compiled.pde;
      pde.set_period(moment, moment);
      return linearised_system(own, std::move(pde));
    };
  }

  /// The values come first.
  std::vector<Derivative> differentiate(const DerivativeRequest& request, const Compiled& compiled,
                                        const Context& context) {
    const Space& space = on->space();
    std::vector<std::vector<Probe>> slopes(request.of_start ? space.positions().columns() : 0);
    if (request.of_start)
      for (SlopeProbes& own : slope_probes(space, compiled.pde.points)) {
        tilts.push_back(own.tilt);
        for (std::size_t axis = 0; axis < slopes.size(); ++axis)
          slopes[axis].push_back(std::move(own.by_axis[axis]));
      }

    std::vector<Derivative> all;
    for (WordValues& readings :
         problem.differentiate(request.constants, slopes, request.field_depth, context)) {
      Derivative& own = all.emplace_back(Derivative{std::move(readings.values), {}});
      for (std::vector<Vector>& words : readings.fields) {
        if (words.empty()) break;
        for (Vector& word : words) {
          word.resize(space.nodes());
          space.distribute(word.data());
        }
        own.fields.push_back({{{}, std::move(words), {}}, on->shared_space()});
      }
    }
    return all;
  }

  std::shared_ptr<const Discretisation> on;
  DiscreteProblem problem;
  /// Those of SlopeProbes, by point.
  Vector tilts;
};

/// For the derivatives by the coordinates of the start, which are the last.
void add_errors_at_creases(std::vector<Derivative>& all, std::size_t first, const Vector& tilts,
                           const Words& words) {
  for (std::size_t i = 0; first < all.size() && i < all[0].values.times() * tilts.size(); ++i) {
    Vector sizes(words.depth() + 1);
    for (std::size_t k = first; k < all.size(); ++k) {
      const Vector norms = level_norms(words, all[k].values.at(0, i));
      for (std::size_t level = 0; level < sizes.size(); ++level)
        sizes[level] = std::hypot(sizes[level], norms[level]);
    }
    for (std::size_t k = first; k < all.size(); ++k)
      add(all[k].errors.at(0, i), tilts[i % tilts.size()], sizes.data(), int(sizes.size()));
  }
}

/// For a derivative of which the mesh does not see this share of the coefficients.
void add_missed_share(Derivative& derivative, double share, const Words& words) {
  for (std::size_t i = 0; i < derivative.values.times() * derivative.values.points(); ++i) {
    const Vector norms = level_norms(words, derivative.values.at(0, i));
    for (std::size_t level = 0; level < norms.size(); ++level)
      derivative.errors.at(0, i)[level] += share < gross_error ? share * norms[level] : infinity;
  }
}

class MeshLinearisation : public Linearisation {
 public:
  MeshLinearisation(const Problem& problem, const PassRecord& pass, const SolverOptions& options)
      : Linearisation(problem.times.size(), problem.points.size()),
        problem_(problem),
        mesh_(pass.mesh),
        timetables_(pass.timetables),
        is_fixed_(options.refinements.has_value()) {}

  /// The mesh was adapted to the values. It is halved while that is cheap, and the derivatives have
  /// lost more than a digit of the tolerance.
  std::vector<Derivative> derivatives(const DerivativeRequest& request,
                                      const Context& context) override {
    constexpr double digit = 10, least_gain = 1.5;
    const int dimension = problem_.manifold->dimension();
    const double most_unknowns = std::min(cheap_unknowns(dimension), context.options.most_unknowns);
    Vector missed;
    if (request.with_errors && !is_fixed_)
      context.world.together([&] {
        missed = resolve_changes(mesh_, compiled().pde, request.constants,
                                 digit * problem_.tolerance, most_unknowns / 2);
      });

    for (double before = infinity;;) {
      OnMesh on(compiled(), mesh_, timetables_(false), context);
      std::vector<Derivative> all = on.differentiate(request, compiled(), context);
      const Table values = std::move(all[0].values);
      all.erase(all.begin());
      if (!request.with_errors) return all;

      const double error = estimate(all, values, request, context);
      const auto unknowns = double(on.on->space().unknowns());
      context.observer.note(
          fmt::format("  derivatives, {} unknowns: error {:.1e}", unknowns, error));
      if (is_fixed_ || error <= digit * problem_.tolerance || !(least_gain * error < before) ||
          std::ldexp(unknowns, dimension) > most_unknowns) {
        for (std::size_t k = 0; k < missed.size(); ++k)
          add_missed_share(all[k], missed[k], problem_.words());
        add_errors_at_creases(all, request.constants.size(), on.tilts, problem_.words());
        return all;
      }
      const auto finer = std::make_shared<Mesh>(*mesh_);
      finer->halve();
      mesh_ = finer;
      // The first meshes may be too coarse to gain.
      before = error < gross_error ? error : infinity;
    }
  }

  void add_gradient(const Table& weights, Vector& gradient, const Context& context) override {
    OnMesh(compiled(), mesh_, timetables_(false), context)
        .problem.add_gradient(weights, gradient, context);
  }

 private:
  const Compiled& compiled() {
    return compiled_ ? *compiled_ : compiled_.emplace(in_general_form(problem_));
  }

  /// Gives them their errors, and returns the largest relative one. On a fixed mesh those are the
  /// errors in time alone, as for the values.
  double estimate(std::vector<Derivative>& all, const Table& values, DerivativeRequest request,
                  const Context& context) {
    request.field_depth = -1;
    const std::vector<Derivative> better = if_fits(
        [&] {
          return OnMesh(compiled(), is_fixed_ ? mesh_ : of_higher_degree(*mesh_), timetables_(true),
                        context)
              .differentiate(request, compiled(), context);
        },
        context.observer);
    const Table unknown(values.times(), values.points(), values.width(), infinity);
    for (std::size_t k = 0; k < all.size(); ++k)
      estimate_errors(all[k], better.empty() ? unknown : better[k + 1].values, values,
                      compiled().goal, request.sizes[std::min(k, request.constants.size())]);
    const Vector errors = relative_errors(all, values, compiled().goal, request);
    return *std::max_element(errors.begin(), errors.end());
  }

  template <typename Work>
  static std::vector<Derivative> if_fits(const Work& work, Observer& observer) try {
    return work();
  } catch (const TooLarge& limit) {
    observer.note(fmt::format("  the errors of the derivatives are unknown: {}", limit.what()));
    return {};
  }

  Problem problem_;
  std::optional<Compiled> compiled_;
  std::shared_ptr<const Mesh> mesh_;
  Timetables timetables_;
  bool is_fixed_;
};

}  // namespace

void linearise_last_pass(Solution& solution, const Problem& problem, const SolverOptions& options) {
  if (options.linearises)
    solution.linearise(
        std::make_shared<MeshLinearisation>(problem, solution.passes.at(0), options));
}

}  // namespace sigfem
