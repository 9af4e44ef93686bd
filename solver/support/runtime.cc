#include "support/runtime.h"

#include <dlfcn.h>
#include <malloc.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>
#include <future>
#include <map>
#include <mutex>
#include <optional>
#include <string>

#include "support/errors.h"

namespace sigfem {
namespace {

std::string variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

/// Whether mpirun or a batch system started this process, and left it a way to the other ranks.
/// Slurm leaves none without PMI.
bool is_launched() {
  for (const char* name :
       {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "FLUX_JOB_ID", "ALPS_APP_PE"})
    if (!variable(name).empty()) return true;
  return false;
}

std::map<std::string, std::string> environment() {
  std::map<std::string, std::string> all;
  for (char** entry = environ; *entry != nullptr; ++entry)
    if (const char* equals = std::strchr(*entry, '='))
      all.emplace(std::string(*entry, equals - *entry), equals + 1);
  return all;
}

/// While it lives, a process that starts MPI by itself shows no sign of Slurm, at which Open MPI
/// would abort. Then it loses what Open MPI has set, at which a child's mpirun would fail.
class SingletonEnvironment {
 public:
  SingletonEnvironment() {
    for (const auto& entry : before_)
      if (entry.first.rfind("SLURM_", 0) == 0) unsetenv(entry.first.c_str());
  }
  SingletonEnvironment(const SingletonEnvironment&) = delete;
  SingletonEnvironment& operator=(const SingletonEnvironment&) = delete;
  ~SingletonEnvironment() {
    for (const auto& entry : environment())
      if (before_.count(entry.first) == 0) unsetenv(entry.first.c_str());
    for (const auto& [name, value] : before_)
      if (std::getenv(name.c_str()) == nullptr || variable(name.c_str()) != value)
        setenv(name.c_str(), value.c_str(), 1);
  }

 private:
  std::map<std::string, std::string> before_ = environment();
};

bool is_running() {
  int running = 0;
  MPI_Initialized(&running);
  return running != 0;
}

bool is_surely_alone() {
#ifdef OPEN_MPI
  return !is_running() && !is_launched();
#else
  return false;
#endif
}

/// For a process that finds itself alone. Open MPI's own mpirun always connects its ranks.
void refuse_unconnected_tasks() {
  if (!variable("OMPI_COMM_WORLD_SIZE").empty()) return;
  // Slurm gives the shell of an interactive job a step with a huge number, and all the job's tasks.
  const std::string step = variable("SLURM_STEP_ID");
  const bool is_step = !step.empty() && step.size() < 10;
  for (const char* name : {"SLURM_STEP_NUM_TASKS", "PMI_SIZE", "SLURM_NTASKS"}) {
    const std::string tasks = variable(name);
    if (tasks.empty() || (name == std::string("SLURM_NTASKS") && !is_step)) continue;
    if (std::atol(tasks.c_str()) <= 1) return;
    refuse(
        "{0} says that {1} tasks were started, but MPI does not connect them, and each would solve "
        "the whole case; use 'srun --mpi=pmix' or Open MPI's mpirun, or set {0}=1 if they are "
        "separate runs",
        name, tasks);
  }
}

/// Whether no launcher says that this task has others beside it.
bool is_only_task() {
  for (const char* name : {"PMIX_RANK", "PMI_RANK"})
    if (std::atol(variable(name).c_str()) > 0) return false;
  return std::atol(variable("OMPI_COMM_WORLD_SIZE").c_str()) <= 1;
}

/// Open MPI spends a third of a second looking for networks, which one machine does not need.
/// What the user has set is kept.
void skip_network_search() {
  const bool launched = is_launched();
  const bool one_machine =
      !variable("OMPI_COMM_WORLD_SIZE").empty() &&
      variable("OMPI_COMM_WORLD_SIZE") == variable("OMPI_COMM_WORLD_LOCAL_SIZE");
  if (!launched) setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  if (!launched || one_machine) setenv("OMPI_MCA_pml", "ob1", 0);
}

/// Which libraries are there depends on how the system built them.
template <typename Result, typename... Arguments>
Result call_if_loaded(const char* function, Arguments... arguments) {
  void* symbol = dlsym(RTLD_DEFAULT, function);
  return symbol != nullptr ? reinterpret_cast<Result (*)(Arguments...)>(symbol)(arguments...)
                           : Result();
}

void set_threads(int blas_threads, int parallel_levels) {
  if (blas_threads != call_if_loaded<int>("openblas_get_num_threads"))
    call_if_loaded<void>("openblas_set_num_threads", blas_threads);
  // Only this holds back a library that asks OpenMP for a number of threads.
  call_if_loaded<void>("omp_set_max_active_levels", parallel_levels);
}

/// Calls from several of a program's threads may overlap, and the last puts back what the first
/// found.
struct {
  std::mutex mutex;
  int count = 0, blas_threads = 0, parallel_levels = 0;
} holders;

/// Likewise for orderings.
struct {
  std::mutex mutex;
  int count = 0;
  struct sigaction action {};
} termination;

}  // namespace

bool has_whole_mpi() {
  Dl_info library{};
  return dladdr(reinterpret_cast<void*>(&MPI_Initialized), &library) == 0 ||
         std::strstr(library.dli_fname, "/sigfem.libs/") == nullptr;
}

void check_mpi_is_whole() {
  if (!has_whole_mpi())
    refuse(
        "this sigfem is from a wheel, and has threads but no MPI; for ranks or a shared mesh, "
        "build it with 'pip install .' or './run'");
}

void start_mpi() {
  if (is_running()) return;
  check_mpi_is_whole();
  std::optional<SingletonEnvironment> alone;
  if (!is_launched()) alone.emplace();
  skip_network_search();
  const StopSignalsBlocked from_mpi_threads;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  std::atexit([] {
    int stopped = 0;
    MPI_Finalized(&stopped);
    if (stopped == 0) MPI_Finalize();
  });
}

Communicator start_world() {
  const bool has_key = !(variable("PMIX_RANK") + variable("PMI_RANK")).empty();
  if (!has_key && !is_running()) refuse_unconnected_tasks();
  if (is_surely_alone()) return {};
  if (!has_whole_mpi() && is_only_task()) {
    refuse_unconnected_tasks();
    return {};
  }
  start_mpi();
  const Communicator world(MPI_COMM_WORLD);
  if (world.size() == 1) refuse_unconnected_tasks();
  return world;
}

StopSignalsBlocked::StopSignalsBlocked() {
  sigemptyset(&signals_);
  for (const int signal : {SIGTERM, SIGINT}) sigaddset(&signals_, signal);
  pthread_sigmask(SIG_BLOCK, &signals_, &before_);
}

StopSignalsBlocked::~StopSignalsBlocked() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

bool StopSignalsBlocked::take_one() const {
  const timespec patience{0, 10'000'000};
  return sigtimedwait(&signals_, nullptr, &patience) > 0;
}

void with_termination_kept(const std::function<void()>& call_of_metis) {
  const StopSignalsBlocked blocked;
  const auto count = [](int change) {
    const std::lock_guard lock(termination.mutex);
    if (termination.count == 0)
      sigaction(SIGTERM, nullptr, &termination.action);
    else
      sigaction(SIGTERM, &termination.action, nullptr);
    termination.count += change;
  };
  count(1);
  std::promise<void> end;
  std::thread keeper([&, ended = end.get_future()] {
    constexpr std::chrono::microseconds pause(200);
    while (ended.wait_for(pause) == std::future_status::timeout) count(0);
    count(-1);
  });
  const std::shared_ptr<void> at_end(nullptr, [&](void*) {
    end.set_value();
    keeper.join();
  });
  call_of_metis();
}

OneThread::OneThread() {
  const std::lock_guard lock(holders.mutex);
  if (holders.count++ == 0) {
    holders.blas_threads = call_if_loaded<int>("openblas_get_num_threads");
    holders.parallel_levels = call_if_loaded<int>("omp_get_max_active_levels");
  }
  set_threads(1, 0);
}

OneThread::~OneThread() {
  const std::lock_guard lock(holders.mutex);
  if (--holders.count == 0) set_threads(holders.blas_threads, holders.parallel_levels);
}

void tune_process() {
  set_threads(1, 0);
  // OpenBLAS's idle threads would spin for a tenth of a second, on other ranks' cores.
  call_if_loaded<int>("blas_thread_shutdown_");
  // Each factorisation frees what the next one needs, and pages fresh from the system would cost a
  // fifth of a short bridge's time.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
}

}  // namespace sigfem
