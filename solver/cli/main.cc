#include "cli/commands.h"
#include "support/runtime.h"

int main(int argc, char** argv) {
  sigfem::tune_process();
  return sigfem::run({argv + 1, argv + argc});
}
