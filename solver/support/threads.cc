#include "support/threads.h"

#include <sched.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdlib>
#include <thread>

#include "support/control_groups.h"
#include "support/memory.h"
#include "support/stop.h"

namespace sigfem {
namespace {

/// What a batch system or a pool of workers, such as joblib's, has meant for this process.
int threads_granted() {
  int least = CPU_SETSIZE;
  for (const char* name : {"OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"})
    if (const char* value = std::getenv(name); value != nullptr && std::atoi(value) > 0)
      least = std::min(least, std::atoi(value));
  return least;
}

}  // namespace

int threads_of_a_rank(std::optional<int> asked, const Communicator& world) {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) CPU_ZERO(&allowed);
  // A core counts for a rank as one over the number of ranks that may run on it.
  std::vector<double> users(CPU_SETSIZE);
  for (int core = 0; core < CPU_SETSIZE; ++core) users[core] = CPU_ISSET(core, &allowed) ? 1 : 0;
  world.sum_over_machine(users);
  double share = 0;
  for (int core = 0; core < CPU_SETSIZE; ++core)
    if (CPU_ISSET(core, &allowed)) share += 1 / users[core];
  const int ranks = world.ranks_per_machine();
  share = std::min(share, ControlGroups::own().cores() / ranks);
  // Other processes of the same launch, which are no ranks of this communicator, want theirs too.
  if (const char* launched = std::getenv("OMPI_COMM_WORLD_LOCAL_SIZE"))
    share *= double(ranks) / std::max(ranks, std::atoi(launched));
  const int most = std::clamp(static_cast<int>(share + 1e-6), 1, threads_that_fit());
  return static_cast<int>(world.min(std::min(asked.value_or(threads_granted()), most)));
}

void with_threads(int threads, const std::function<void()>& action) {
  tbb::task_arena(threads).execute(action);
}

int thread_count() { return tbb::this_task_arena::max_concurrency(); }

void parallel_ranges(int count, int grain, const std::function<void(int, int)>& body) {
  stop_if_asked();
  if (count < 2 * grain || thread_count() == 1) return body(0, count);
  // A thread that waits here must not take up some long task of another kind.
  tbb::this_task_arena::isolate([&] {
    // A failure in an outer loop must not cancel this one, whose caller goes on with its results.
    tbb::task_group_context context(tbb::task_group_context::isolated);
    tbb::parallel_for(
        tbb::blocked_range(0, (count + grain - 1) / grain),
        [&](const auto& grains) {
          body(grains.begin() * grain, std::min(count, grains.end() * grain));
        },
        context);
  });
}

void parallel_parts(int parts, const std::function<void(int)>& body) {
  parallel_ranges(parts, 1, [&](int first, int end) {
    for (int part = first; part < end; ++part) body(part);
  });
}

struct Background::Group : tbb::task_group {
  std::atomic<bool> is_abandoned = false;
};

Background::Background(std::function<void()> work) : group_(std::make_unique<Group>()) {
  if (thread_count() == 1)
    work();
  else
    group_->run([this, work = std::move(work), owner = std::this_thread::get_id()] {
      std::optional<StopRequests> requests;
      if (std::this_thread::get_id() != owner)
        requests.emplace([this] { return group_->is_abandoned.load(); }, Communicator());
      work();
    });
}

Background::~Background() {
  group_->is_abandoned = true;
  group_->cancel();
  try {
    group_->wait();
  } catch (...) {  // it was not waited for, since another failure is on its way
  }
}

void Background::wait() { group_->wait(); }

}  // namespace sigfem
