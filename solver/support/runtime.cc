#include "support/runtime.h"

#include <dlfcn.h>
#include <malloc.h>

#include <cstdlib>
#include <string>

namespace sigfem {
namespace {

std::string variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

/// Whether mpirun or a batch system started this process, as far as Open MPI can tell.
bool is_launched() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "SLURM_STEP_ID",
                           "FLUX_JOB_ID", "ALPS_APP_PE"})
    if (!variable(name).empty()) return true;
  return false;
}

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

/// Which libraries are there depends on how the system built BLAS and CHOLMOD.
template <typename Result, typename... Arguments>
Result call_if_loaded(const char* function, Arguments... arguments) {
  void* symbol = dlsym(RTLD_DEFAULT, function);
  return symbol != nullptr ? reinterpret_cast<Result (*)(Arguments...)>(symbol)(arguments...)
                           : Result();
}

void set_threads(int blas_threads, int parallel_levels) {
  if (blas_threads != call_if_loaded<int>("openblas_get_num_threads"))
    call_if_loaded<void>("openblas_set_num_threads", blas_threads);
  // CHOLMOD asks for four threads by name, so only this holds it back.
  call_if_loaded<void>("omp_set_max_active_levels", parallel_levels);
}

}  // namespace

void start_mpi() {
  if (is_running()) return;
  skip_network_search();
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  std::atexit([] {
    int stopped = 0;
    MPI_Finalized(&stopped);
    if (stopped == 0) MPI_Finalize();
  });
}

Communicator start_world() {
  if (is_surely_alone()) return {};
  start_mpi();
  return Communicator(MPI_COMM_WORLD);
}

OneThread::OneThread()
    : blas_threads_(call_if_loaded<int>("openblas_get_num_threads")),
      parallel_levels_(call_if_loaded<int>("omp_get_max_active_levels")) {
  set_threads(1, 0);
}

OneThread::~OneThread() { set_threads(blas_threads_, parallel_levels_); }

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
