#include "support/stop.h"

#include <utility>

namespace sigfem {
namespace {

thread_local StopRequests* current = nullptr;

}  // namespace

StopRequests::StopRequests(std::function<bool()> is_asked, const Communicator& world)
    : is_asked_(std::move(is_asked)), world_(world), outer_(std::exchange(current, this)) {}

StopRequests::~StopRequests() { current = outer_; }

void stop_if_asked() {
  constexpr double patience = 0.05;  // seconds
  if (current == nullptr || !current->is_asked_ || current->world_.size() > 1 ||
      current->since_asked_.seconds() < patience)
    return;
  current->since_asked_ = {};
  if (current->is_asked_()) throw Stop();
}

void stop_if_any_rank_asks() {
  if (current == nullptr || !current->is_asked_ || current->world_.size() == 1) return;
  int asks = current->is_asked_() ? 1 : 0;
  MPI_Allreduce(MPI_IN_PLACE, &asks, 1, MPI_INT, MPI_MAX, current->world_.handle());
  if (asks != 0) throw Stop();
}

}  // namespace sigfem
