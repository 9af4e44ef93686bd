#include "api/outcome.h"

#include "api/summaries.h"
#include "fem/deal_ii/thread_limit.h"
#include "io/results/derivative_files.h"
#include "io/results/geometry_file.h"
#include "io/results/paraview.h"
#include "io/results/signature_files.h"
#include "linear/kernels/kernels.h"
#include "linear/petsc/solver.h"
#include "support/errors.h"
#include "support/threads.h"

namespace sigfem {

Outcome begin_outcome(const Case& study, const std::string& command, const Context& context) {
  Outcome outcome{
      describe_case(study.problem, study.description.kind, command, context.world.size())};
  outcome.points = study.problem.positions();
  outcome.development = study.problem.development;
  outcome.report["threads"] = thread_count();
  outcome.report["kernels"] = kernels::chosen().name;
  if (const std::string options = petsc_options(); !options.empty()) {
    context.observer.note("PETSc options in force: " + options);
    outcome.report["petsc_options"] = options;
  }
  return outcome;
}

void Outcome::write(const ResultFolder& folder, const Communicator& world) const {
  world.on_root([&] {
    const Table* errors = standard_errors ? &*standard_errors : nullptr;
    if (signatures && development)
      write_development(folder, *development, *signatures, errors);
    else if (signatures)
      write_signatures(folder, *signatures, errors);
    if (!derivatives.by.empty())
      write_derivatives(folder, derivatives, signatures.value(), development.get());
    if (gradient) write_gradient(folder, *gradient);
    if (!paths.empty()) write_paths(folder, paths);
    if (!geometry.empty())
      write_json(folder, "geometry.json",
                 {{"format", result_format}, {"points", describe_findings(geometry)}});
    if (!expansions.is_null())
      write_json(folder, "expansion.json", {{"format", result_format}, {"points", expansions}});
  });
  write_fields(folder, field_times, fields, field_precision, world);
}

void Outcome::write_report(const ResultFolder& folder, const Description* description) const {
  if (description != nullptr)
    folder.add("parameters.prm", [&](OutputFile& file) { file.write(print(*description)); });
  write_json(folder, "report.json", report);
}

std::vector<std::string> Outcome::save(
    const std::filesystem::path& path, const Description* description, const Communicator& world,
    const std::function<void(const ResultFolder&)>& add_more) const {
  ResultFolder folder(path, world);
  folder.begin();
  write(folder, world);
  world.on_root([&] {
    if (add_more) add_more(folder);
    write_report(folder, description);
  });
  return folder.commit();
}

void with_limits(int threads, const std::string& remedy, const std::function<void()>& work,
                 const std::string& place) {
  const ThreadLimit limit_for_deal_ii(threads);
  try {
    with_threads(threads, work);
  } catch (const TooLarge& limit) {
    refuse("{}{}; {}, or give each rank more Solver/Memory", place.empty() ? "" : place + ": ",
           limit.what(), remedy);
  }
}

void with_case(const Case& study, const std::function<void()>& work) {
  with_limits(study.solver.threads,
              study.problem.development ? "lower the size of the Matrices, Refinements or Degree"
              : study.problem.is_on_points() ? "lower the Depth or the Times"
              : study.problem.manifold       ? "lower Refinements, Degree, Depth or Field depth"
                                             : "lower it",
              work, study.origins.file);
}

}  // namespace sigfem
