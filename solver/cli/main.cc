#include <malloc.h>

#include "cli/commands.h"

int main(int argc, char** argv) {
  // Each factorisation frees what the next one needs, and pages fresh from the system cost a fifth
  // of a short bridge's time. A library must leave such settings to its caller.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
  return sigfem::run({argv + 1, argv + argc});
}
