#include "cli/case_run.h"

namespace sigfem {

ExitCode solve_command(const Arguments& arguments, const Communicator& world, Log& console) {
  CaseRun run(arguments, world, console);
  run.open_folder();
  return run.run(solve_case);
}

ExitCode simulate_command(const Arguments& arguments, const Communicator& world, Log& console) {
  CaseRun run(arguments, world, console);
  run.study.check_can_simulate();
  run.open_folder("-simulated");
  return run.run(simulate_case);
}

ExitCode expand_command(const Arguments& arguments, const Communicator& world, Log& console) {
  CaseRun run(arguments, world, console);
  run.study.prepare_for_expansions();
  run.open_folder("-expansion");
  return run.run(expand_case);
}

}  // namespace sigfem
