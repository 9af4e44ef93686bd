#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>

#include <string_view>

#include "cli/commands.h"
#include "support/runtime.h"

namespace {

// OpenBLAS starts a thread for each core as it is loaded, and under a memory limit these retry
// their buffers for ever. Only .preinit_array runs earlier, when the environment cannot yet be
// changed. So the process keeps to one core until main.
cpu_set_t allowed_cores;
bool is_confined = false;

void confine_to_one_core() {
  const int core = sched_getcpu();
  if (core < 0 || sched_getaffinity(0, sizeof allowed_cores, &allowed_cores) != 0) return;
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(core, &one);
  is_confined = sched_setaffinity(0, sizeof one, &one) == 0;
}

/// Its build with OpenMP takes a buffer of 128 MiB even for that one, and retries likewise.
void refuse_without_room_for_blas() {
  constexpr std::size_t bytes = 160 << 20;
  void* room = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (room != MAP_FAILED && munmap(room, bytes) == 0) return;
  constexpr std::string_view message =
      "sigfem: error: the limit on memory leaves no room to start; raise ulimit -d or -v\n";
  [[maybe_unused]] const auto written = write(STDERR_FILENO, message.data(), message.size());
  _exit(2);
}

void prepare(int /*argc*/, char** /*argv*/, char** /*environment*/) {
  refuse_without_room_for_blas();
  confine_to_one_core();
}

[[gnu::used, gnu::section(".preinit_array")]] const auto before_libraries = &prepare;

}  // namespace

int main(int argc, char** argv) {
  if (is_confined) sched_setaffinity(0, sizeof allowed_cores, &allowed_cores);
  sigfem::tune_process();
  return sigfem::run({argv + 1, argv + argc});
}
