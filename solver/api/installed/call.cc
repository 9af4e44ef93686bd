#include "api/installed/call.h"

#include <algorithm>

#include "io/input/declarations.h"
#include "io/results/geometry_file.h"
#include "support/errors.h"
#include "support/runtime.h"
#include "support/stop.h"

namespace sigfem {
namespace {

std::string text_of(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

GeometryAt geometry_of(const Findings& findings) {
  GeometryAt geometry{{}, findings.reliable, findings.flag};
  for (const auto& [name, shape, values, error, is_whole] : findings.figures) {
    if (const auto* each = std::get_if<Vector>(&error))
      geometry.quantities[name] = {shape, values, norm(*each)};
    if (const auto* all = std::get_if<double>(&error))
      geometry.quantities[name] = {shape, values, *all};
  }
  return geometry;
}

void make_whole(Fields& fields) {
  if (!fields.space || fields.space->ranks().size() == 1) return;
  std::vector<Fields> one{std::move(fields)};
  gather(one, std::make_shared<Space>(one[0].space->mesh()));
  fields = std::move(one[0]);
}

Answer answer_of(Answer::Details details) {
  Answer answer;
  const Outcome& outcome = details.outcome;
  answer.converged = outcome.converged;
  answer.report = text_of(outcome.report);
  answer.geometry_text = text_of(describe_findings(outcome.geometry));
  for (const Findings& point : outcome.geometry) answer.geometry.push_back(geometry_of(point));
  answer.points = outcome.points;
  answer.estimates = outcome.estimates;
  answer.derivatives = outcome.derivatives;
  if (const auto& signatures = outcome.signatures) {
    if (!all_finite(signatures->values.values()))
      throw std::runtime_error(
          "the result overflows double precision; rescale the manifold or the one-form, or lower "
          "the depth");
    answer.letters = signatures->words.letters();
    answer.depth = signatures->words.depth();
    answer.times = signatures->times;
    answer.values = signatures->values.values();
    answer.estimated_error = signatures->errors_by_level();
  }
  if (outcome.standard_errors) answer.standard_errors = outcome.standard_errors->values();
  answer.details = std::make_shared<Answer::Details>(std::move(details));
  return answer;
}

}  // namespace

TypedCall::TypedCall(const Options& options)
    : Log(options.on_note, options.on_progress), should_stop_(options.should_stop) {
  if (!options.communicator) return;
  check_mpi_is_whole();
  int is_running = 0;
  MPI_Initialized(&is_running);
  if (is_running == 0) refuse("a communicator is given, but MPI is not running; start it first");
  MPI_Comm handle = MPI_Comm_f2c(*options.communicator);
  if (handle == MPI_COMM_NULL) refuse("the communicator is null; call from its ranks only");
  world = Communicator(handle);
}

Answer TypedCall::run(const std::function<Answer::Details()>& work) {
  const OneThread libraries;
  const StopRequests requests([&] { return has_failed() || (should_stop_ && should_stop_()); },
                              world);
  try {
    std::optional<Answer::Details> details;
    try {
      details = work();
    } catch (const std::exception&) {
      fail(std::current_exception());  // the other ranks may not know of it
    }
    stop_if_any_rank_asks();
    if (has_failed()) throw Stop();
    close_report(details.value().outcome.report, *this, world);
    Answer answer = answer_of(std::move(*details));
    answer.warnings = warnings();
    return answer;
  } catch (const Stop&) {
    if (failure_) std::rethrow_exception(failure_);
    throw Interrupted(world.size() > 1 ? "the call was stopped, or has failed on another rank"
                                       : "the call was stopped");
  }
}

Guard TypedCall::guard() {
  return [this](const std::function<void()>& evaluation) {
    try {
      if (!has_failed()) evaluation();
    } catch (...) {
      fail(std::current_exception());
    }
    if (has_failed() && world.size() == 1) throw Stop();
    return !has_failed();
  };
}

void TypedCall::fail(std::exception_ptr failure) {
  const std::lock_guard lock(mutex_);
  if (!failure_) failure_ = std::move(failure);
}

bool TypedCall::has_failed() const {
  const std::lock_guard lock(mutex_);
  return failure_ != nullptr;
}

Description without_functions(Description description) {
  for_each_parameter(description, [](const char*, auto& member, const auto&, const char*) {
    if constexpr (std::is_same_v<decltype(member), Description::Entries&>)
      if (std::holds_alternative<Function>(member)) member = Function();
  });
  return description;
}

Answer::Details work_out(const Case& study, bool by_simulation, TypedCall& call,
                         Workspace* workspace) {
  if (by_simulation) study.check_can_simulate();
  for (const std::string& warning : study.warnings) call.warn(warning);
  const Context context{study.solver, call.world, call, workspace};
  Outcome outcome;
  with_case(study, [&] { outcome = (by_simulation ? simulate_case : solve_case)(study, context); });
  for (Fields& fields : outcome.fields) make_whole(fields);
  const std::vector manifolds{study.problem.manifold, outcome.manifold};
  return {std::move(outcome), call.world, without_functions(study.description), manifolds};
}

}  // namespace sigfem
