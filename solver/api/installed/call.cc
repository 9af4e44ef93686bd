#include "api/installed/call.h"

#include <algorithm>

#include "support/errors.h"
#include "support/runtime.h"
#include "support/stop.h"

namespace sigfem {
namespace {

std::string text_of(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

void flatten(const Json& nested, Vector& values) {
  if (!nested.is_array()) return values.push_back(nested.get<double>());
  for (const Json& part : nested) flatten(part, values);
}

GeometryAt geometry_of(const Json& point) {
  GeometryAt geometry{{}, point.at("reliable").get<bool>(), point.value("flag", "")};
  for (const auto& item : point.items()) {
    if (!point.contains(item.key() + "_error")) continue;
    Quantity& quantity = geometry.quantities[item.key()];
    for (const Json* part = &item.value(); part->is_array(); part = &part->front())
      quantity.shape.push_back(part->size());
    flatten(item.value(), quantity.values);
    Vector errors;
    flatten(point.at(item.key() + "_error"), errors);
    quantity.error = norm(errors);
  }
  return geometry;
}

Answer answer_of(Answer::Details details) {
  Answer answer;
  const Outcome& outcome = details.outcome;
  answer.converged = outcome.converged;
  answer.report = text_of(outcome.report);
  answer.geometry_text = text_of(outcome.points);
  for (const Json& point : outcome.points) answer.geometry.push_back(geometry_of(point));
  if (outcome.report.contains("points")) outcome.report.at("points").get_to(answer.points);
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

void TypedCall::fail(std::exception_ptr failure) {
  const std::lock_guard lock(mutex_);
  if (!failure_) failure_ = std::move(failure);
}

bool TypedCall::has_failed() const {
  const std::lock_guard lock(mutex_);
  return failure_ != nullptr;
}

}  // namespace sigfem
