#pragma once

#include <cstdio>

#include "api/case.h"
#include "support/runtime.h"
#include "support/threads.h"

namespace sigfem {

/// The main function of a program whose arguments are the settings of a case, as for --set.
inline int run_on_case(int argc, char** argv, void (*action)(const Case&)) try {
  tune_process();
  with_threads(1, [&] {
    const Communicator world = start_world();
    action(Case(Parameters("", {argv + 1, argv + argc}, world), world));
  });
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}

}  // namespace sigfem
