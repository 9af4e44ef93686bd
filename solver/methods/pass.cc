#include "methods/pass.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <mutex>

#include "methods/sweep.h"
#include "planning/developed_system.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// A number that all but surely changes with any of those that it takes in.
class Fingerprint {
 public:
  void add(double number) { sum_ += number * (weight_ = std::fmod(weight_ * pi + 0.3, 1) + 1); }
  double value() const { return sum_; }

 private:
  double sum_ = 0, weight_ = 1;
};

/// All that a pass depends on beyond the settings, for the journal. Uniform meshes keep the names
/// that they have in stored checkpoints.
std::string name_of(const PassRecord& pass, const Problem& problem, const Mesh& mesh,
                    const Seed& seed) {
  Fingerprint points, cells;
  for (const Vector& x : problem.positions())
    for (const double coordinate : x) points.add(coordinate);
  std::string name =
      fmt::format("{} r{} p{} n{} m{} t{} x{}:{:.12e}", pass.method, pass.refinements, pass.degree,
                  pass.unknowns, pass.terms, fmt::join(problem.times, ","), problem.points.size(),
                  points.value());
  if (problem.process.has_open_walls()) name += " open";
  // Those of the constant 1 are all positive, unless they are a derivative's.
  if (const Vector* unit = std::get_if<Vector>(&seed);
      unit != nullptr && unit->size() > 1 && (*unit)[1] < 0)
    name += " derivative";
  if (mesh.is_uniform()) return name;
  for (const Cell& cell : mesh.cells()) {
    for (const double coordinate : cell.location(centre_of(mesh.kind())).xi) cells.add(coordinate);
    cells.add(cell.root + cell.degree / 16.0);
  }
  return fmt::format("{} c{}:{:a}", name, mesh.size(), cells.value());
}

}  // namespace

Pass::Pass(const Problem& problem, const Context& context, const Candidate& candidate,
           const WorkEstimate& effort, bool with_fields)
    : Discretisation(candidate.mesh, {problem, size_of(*candidate.mesh), effort, with_fields},
                     context, candidate.discretisation.get()),
      problem_(problem),
      context_(context) {}

Pass::Output Pass::walk(const std::string& method, const std::vector<Step>& steps, const Seed& seed,
                        const Matrix& weights, const Contour& contour, double probe_scale) const {
  return collect(method, steps, weights, probe_scale,
                 [&](PassRecord& record, PointCollector& at_points, FieldCollector* as_fields) {
                   record.walked_depth = Sweep(steps, seed, layout(), context_, space().ranks())
                                             .run(name_of(record, problem_, space().mesh(), seed),
                                                  problem_.words(), at_points, as_fields, contour);
                 });
}

Pass::Output Pass::develop(const std::string& method, const std::vector<Step>& steps,
                           const InitialData& data, const Matrix& weights, double shift) const {
  const Development& development = *problem_.development;
  const Communicator& world = context_.world;
  const int nodes = space().unknowns(), terms = static_cast<int>(steps.size()),
            choices = static_cast<int>(development.choices.size()),
            lanes = development.entries_of_a_choice();
  const double room =
      context_.options.memory / (nodes * DevelopedSystem::bytes_of_an_unknown(development.size));
  if (room < 1)
    throw TooLarge(fmt::format("{} unknowns are too many for matrices of this size", nodes));
  return collect(method, steps, weights, 1,
                 [&](PassRecord& record, PointCollector& at_points, FieldCollector* as_fields) {
                   const Share all(problem_.words()), root(Words(1, 0));
                   std::mutex mutex;
                   const auto visit = [&](const Block& block) {
                     const std::lock_guard lock(mutex);
                     at_points.visit(block, all);
                     if (as_fields != nullptr) as_fields->visit(block, all);
                   };
                   if (world.is_root()) Walk(steps, root, 1).run(data, root, visit);
                   // The ranks and their threads share the choices.
                   const int workers = static_cast<int>(
                       std::min<double>({room, double(thread_count()), double(choices)}));
                   world.together([&] {
                     parallel_parts(workers, [&](int worker) {
                       Vector storage(std::size_t(terms) * nodes * Multivector::stride_for(lanes));
                       for (int choice = world.rank() + worker * world.size(); choice < choices;
                            choice += workers * world.size()) {
                         Block block{1, {}, nullptr, storage.data(), nodes, terms};
                         for (int lane = 0; lane < lanes; ++lane)
                           block.lanes.push_back({std::size_t(choice) * lanes + lane, 0});
                         const std::vector<Matrix> found =
                             DevelopedSystem(*this, problem_, development.choices[choice], shift)
                                 .walk(data, terms, steps[0].history);
                         for (int k = 0; k < terms; ++k)
                           for (int node = 0; node < nodes; ++node)
                             std::copy_n(found[k][node], lanes, block.term(k)[node]);
                         visit(block);
                         if (worker == 0) context_.observer.progress(double(choice) / choices);
                       }
                     });
                   });
                   at_points.sum_over(world);
                   record.walked_depth = 1;
                 });
}

Pass::Output Pass::collect(const std::string& method, const std::vector<Step>& steps,
                           const Matrix& weights, double probe_scale, const Walker& walker) const {
  const Words words = problem_.words();
  std::vector<Probe> starts = probes(problem_.starts());
  for (Probe& start : starts) start = scaled(probe_scale, std::move(start));
  PointCollector at_points(words, weights, std::move(starts));
  std::optional<FieldCollector> as_fields;
  const int field_depth = layout().field_depth,
            norm_depth = context_.options.all_norms ? words.depth() : field_depth;
  if (field_depth >= 0)
    as_fields.emplace(shared_space(), Words(words.letters(), field_depth), norm_depth, weights);

  const Mesh& mesh = space().mesh();
  Approximation result;
  PassRecord& record = result.record;
  record.method = method;
  record.refinements = mesh.refinements();
  record.degree = mesh.degrees().second;
  record.terms = static_cast<int>(steps.size());
  record.unknowns = space().total_unknowns();
  record.vertices = mesh.vertices();
  record.cells = mesh.size();
  record.whole_manifold = mesh.is_whole();
  record.mesh_solver = layout().mesh_solver;

  timed(context_.observer, "words", [&] {
    walker(record, at_points, as_fields ? &*as_fields : nullptr);
    if (as_fields)
      result.fields = as_fields->finish(layout().partitioned() ? Communicator() : context_.world);
  });
  record.most_iterations = steps.back().solver->most_iterations();
  if (as_fields && layout().whole_fields && space().ranks().size() > 1)
    gather(result.fields, whole_space());

  result.values = std::move(at_points.values);
  result.errors = Table(weights.rows(), problem_.points.size(), words.depth() + 1);
  for (double& entry : at_points.term_squares.values()) entry = std::sqrt(entry);
  return {std::move(result), std::move(at_points.term_squares)};
}

}  // namespace sigfem
