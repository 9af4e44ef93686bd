#include "methods/pass.h"

#include <fmt/ranges.h>

#include <cmath>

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

}  // namespace

Pass::Pass(const Compiled& problem, const Context& context, const Candidate& candidate,
           const WorkEstimate& effort, bool with_fields)
    : Discretisation(candidate.mesh, problem.pde,
                     problem.workload(size_of(*candidate.mesh), effort, with_fields), context,
                     candidate.discretisation.get()),
      problem_(problem),
      context_(context),
      work_(problem.workload(size_of(*candidate.mesh), effort, with_fields)) {}

Schedule Pass::schedule() const {
  const auto layout_for = [this](const WorkEstimate& effort) {
    if (effort.terms == work_.effort.terms && effort.may_be_single == work_.effort.may_be_single)
      return layout();
    // Other work is laid out anew, on the partition that there is.
    Context same = context_;
    same.options.parallelism = layout().partitioned() ? Parallelism::mesh : Parallelism::words;
    same.options.mesh_solver = layout().mesh_solver.value_or(MeshSolver::automatic);
    return layout_that_fits(
        {work_.problem, work_.mesh, effort, work_.with_fields, space().interface_size()}, same);
  };
  return {context_, layout_for, [this](const auto&... parts) { return name(parts...); }};
}

/// Uniform meshes keep the names that they have in stored checkpoints.
std::string Pass::name(const std::string& scheme, int terms, const std::string& variant) const {
  const Mesh& mesh = space().mesh();
  Fingerprint points, cells;
  for (const Location& point : problem_.pde.points)
    for (const double coordinate : mesh.manifold().position(point)) points.add(coordinate);
  std::string name = fmt::format("{} r{} p{} n{} m{} t{} x{}:{:.12e}{}", scheme, mesh.refinements(),
                                 mesh.degrees().second, space().total_unknowns(), terms,
                                 fmt::join(problem_.goal.times, ","), problem_.goal.points,
                                 points.value(), variant);
  if (problem_.pde.process.has_open_walls()) name += " open";
  if (mesh.is_uniform()) return name;
  for (const Cell& cell : mesh.cells()) {
    for (const double coordinate : cell.location(centre_of(mesh.kind())).xi) cells.add(coordinate);
    cells.add(cell.root + cell.degree / 16.0);
  }
  return fmt::format("{} c{}:{:a}", name, mesh.size(), cells.value());
}

Approximation Pass::finish(SystemValues values, const std::string& method) const {
  const Mesh& mesh = space().mesh();
  std::vector<Fields> fields;
  for (NodalValues& nodal : values.fields) fields.push_back({std::move(nodal), shared_space()});
  if (!fields.empty() && layout().whole_fields && space().ranks().size() > 1)
    gather(fields, whole_space());

  PassRecord record;
  static_cast<WalkRecord&>(record) = values.record;
  record.method = method;
  record.refinements = mesh.refinements();
  record.degree = mesh.degrees().second;
  record.unknowns = space().total_unknowns();
  record.vertices = mesh.vertices();
  record.cells = mesh.size();
  record.whole_manifold = mesh.is_whole();
  record.has_cones = mesh.cones() != nullptr;
  record.mesh_solver = layout().mesh_solver;
  if (context_.options.linearises) {
    record.mesh = this->mesh();
    record.timetables = std::move(values.timetables);
  }
  return {std::move(static_cast<ProbedValues&>(values)), std::move(fields), std::move(record)};
}

}  // namespace sigfem
