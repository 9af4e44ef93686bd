#include <sched.h>

#include "cli/commands.h"
#include "support/runtime.h"

namespace {

// OpenBLAS starts a thread for each core as it is loaded, and under a memory limit these retry
// their buffers for ever. Only .preinit_array runs earlier, when the environment cannot yet be
// changed. So the process keeps to one core until main.
cpu_set_t allowed_cores;
bool is_confined = false;

void confine_to_one_core(int /*argc*/, char** /*argv*/, char** /*environment*/) {
  const int core = sched_getcpu();
  if (core < 0 || sched_getaffinity(0, sizeof allowed_cores, &allowed_cores) != 0) return;
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(core, &one);
  is_confined = sched_setaffinity(0, sizeof one, &one) == 0;
}

[[gnu::used, gnu::section(".preinit_array")]] const auto before_libraries = &confine_to_one_core;

}  // namespace

int main(int argc, char** argv) {
  if (is_confined) sched_setaffinity(0, sizeof allowed_cores, &allowed_cores);
  sigfem::tune_process();
  return sigfem::run({argv + 1, argv + argc});
}
