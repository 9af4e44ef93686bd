#include "sigfem/sigfem.h"

#include <algorithm>

#include "api/outcome.h"
#include "cli/commands.h"
#include "io/input/case.h"
#include "problems/method.h"
#include "support/runtime.h"

namespace sigfem {
namespace {

/// What holds during a call. The caller may go on to use MPI, so that runs even on one rank.
struct Call {
  Call() {
    start_mpi();
    world = start_world();
  }
  OneThread threads;
  Communicator world;
};

Case case_for(const Settings& settings, const std::string& file, const Communicator& world) {
  Case study = load_case(file, settings, world);
  check_gives_signatures(study);
  study.solver.field_depth = 0;
  return study;
}

Result result_of(const Problem& problem, const Signatures& signatures, bool converged) {
  return {problem.form.letters(),
          problem.depth,
          problem.times,
          problem.positions(),
          signatures.values.values(),
          {},
          signatures.errors_by_level(),
          converged};
}

}  // namespace

double Result::value(std::size_t time, std::size_t point, const std::vector<int>& word) const {
  std::vector<int> from_zero = word;
  for (int& letter : from_zero) --letter;
  const auto is_letter = [&](int letter) { return letter >= 0 && letter < letters; };
  if (time >= times.size() || point >= points.size() || static_cast<int>(word.size()) > depth ||
      !std::all_of(from_zero.begin(), from_zero.end(), is_letter))
    throw std::out_of_range("the result has no such time, point or word");
  const Words words(letters, depth);
  return values[(time * points.size() + point) * words.size() + words.position_of(from_zero)];
}

Result solve(const Settings& settings, const std::string& parameter_file) {
  const Call call;
  const Case study = case_for(settings, parameter_file, call.world);
  Observer silent;
  const Context context{study.solver, call.world, silent};
  Solution solution;
  with_case(study, context, [&] { solution = solve(study.problem, context); });
  return result_of(study.problem, solution.signatures, solution.converged());
}

Result simulate(const Settings& settings, const std::string& parameter_file) {
  const Call call;
  const Case study = case_for(settings, parameter_file, call.world);
  Observer silent;
  Simulation simulation;
  with_case(study, {study.solver, call.world, silent},
            [&] { simulation = simulate(study.problem, study.sampling, call.world, silent); });
  Result result = result_of(study.problem, simulation.signatures, simulation.converged);
  result.standard_errors = simulation.standard_errors.values();
  return result;
}

int run_command(const std::vector<std::string>& arguments) {
  const Call call;
  return run(arguments);
}

}  // namespace sigfem
