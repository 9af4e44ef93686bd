#include "support/runtime.h"

#include <dlfcn.h>

#include <cstdlib>
#include <string>

namespace sigfem {
namespace {

std::string variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

/// Open MPI spends a third of a second looking for networks, which one machine does not need.
/// What the user has set is kept.
void skip_network_search() {
  const bool launched =
      !(variable("OMPI_COMM_WORLD_SIZE") + variable("PMIX_RANK") + variable("PMI_RANK")).empty();
  const bool one_machine =
      !variable("OMPI_COMM_WORLD_SIZE").empty() &&
      variable("OMPI_COMM_WORLD_SIZE") == variable("OMPI_COMM_WORLD_LOCAL_SIZE");
  if (!launched) setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  if (!launched || one_machine) setenv("OMPI_MCA_pml", "ob1", 0);
}

void call_if_loaded(const char* function, int argument) {
  if (void* symbol = dlsym(RTLD_DEFAULT, function))
    reinterpret_cast<void (*)(int)>(symbol)(argument);
}

}  // namespace

Communicator start_runtime() {
  call_if_loaded("openblas_set_num_threads", 1);
  call_if_loaded("omp_set_max_active_levels", 0);  // CHOLMOD asks for four threads by name
  int running = 0;
  MPI_Initialized(&running);
  if (running == 0) {
    skip_network_search();
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    std::atexit([] { MPI_Finalize(); });
  }
  return Communicator(MPI_COMM_WORLD);
}

}  // namespace sigfem
