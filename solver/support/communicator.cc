#include "support/communicator.h"

#include <algorithm>
#include <new>

#include "support/errors.h"
#include "support/stop.h"

namespace sigfem {
namespace {

/// MPI counts are ints, and a reduction takes a buffer as large as its message.
constexpr std::size_t message_items = std::size_t{1} << 22;

int next_message(std::size_t done, std::size_t total) {
  return static_cast<int>(std::min(message_items, total - done));
}

}  // namespace

Communicator::Communicator(MPI_Comm handle) : handle_(handle) {
  MPI_Comm_rank(handle, &rank_);
  MPI_Comm_size(handle, &size_);
}

void Communicator::sum(std::vector<double>& values) const {
  if (!meets_others()) return;
  for (std::size_t done = 0; done < values.size(); done += message_items)
    MPI_Allreduce(MPI_IN_PLACE, &values[done], next_message(done, values.size()), MPI_DOUBLE,
                  MPI_SUM, handle_);
}

double Communicator::reduce(double value, MPI_Op operation) const {
  if (meets_others()) MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, handle_);
  return value;
}

void Communicator::broadcast_bytes(void* data, std::size_t bytes, int source) const {
  if (!meets_others()) return;
  for (std::size_t done = 0; done < bytes; done += message_items)
    MPI_Bcast(static_cast<char*>(data) + done, next_message(done, bytes), MPI_BYTE, source,
              handle_);
}

void Communicator::exchange_bytes(int stage, const void* ours, std::size_t our_bytes, void* theirs,
                                  std::size_t their_bytes) const {
  if (!meets_others()) return;
  const int width = 1 << stage, own = rank() / width * width, other = own ^ width;
  // The last group may be short, and then each of its ranks serves several.
  const auto size_of = [&](int group) { return std::min(width, size() - group); };
  if (size_of(other) <= 0) return;
  std::vector<MPI_Request> requests;
  for (std::size_t done = 0; done < their_bytes; done += message_items)
    MPI_Irecv(static_cast<char*>(theirs) + done, next_message(done, their_bytes), MPI_BYTE,
              other + (rank() - own) % size_of(other), 0, handle_, &requests.emplace_back());
  for (int target = rank() - own; target < size_of(other); target += size_of(own))
    for (std::size_t done = 0; done < our_bytes; done += message_items)
      MPI_Isend(static_cast<const char*>(ours) + done, next_message(done, our_bytes), MPI_BYTE,
                other + target, 0, handle_, &requests.emplace_back());
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

std::vector<std::size_t> Communicator::gather_counts(std::size_t mine) const {
  std::vector<std::size_t> counts(size(), mine);
  if (meets_others())
    MPI_Allgather(&mine, sizeof mine, MPI_BYTE, counts.data(), sizeof mine, MPI_BYTE, handle_);
  return counts;
}

void Communicator::together(const std::function<void()>& action) const {
  constexpr char input = 'i', memory = 'm', failure = 'f';
  std::string fault;
  try {
    action();
  } catch (const InputError& error) {
    fault = input + std::string(error.what());
  } catch (const std::bad_alloc&) {
    fault = memory;
  } catch (const std::exception& error) {
    fault = failure + std::string(error.what());
  }
  const int first = static_cast<int>(min(fault.empty() ? size() : rank()));
  if (first == size()) return;
  fault.resize(gather_counts(fault.size())[first]);
  broadcast_bytes(fault.data(), fault.size(), first);
  if (fault[0] == input) throw InputError(fault.substr(1));
  if (fault[0] == memory) throw std::bad_alloc();
  throw std::runtime_error(fault.substr(1));
}

void Communicator::on_root(const std::function<void()>& action) const {
  together([&] {
    if (is_root()) action();
  });
}

void Communicator::sum_over_machine(std::vector<double>& values) const {
  if (!meets_others()) return;
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(handle_, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM,
                machine);
  MPI_Comm_free(&machine);
}

int Communicator::ranks_per_machine() const {
  std::vector<double> ranks{1};
  sum_over_machine(ranks);
  return static_cast<int>(max(ranks[0]));
}

bool Communicator::meets_others() const {
  if (size() > 1) stop_if_any_rank_asks();
  return size() > 1;
}

}  // namespace sigfem
