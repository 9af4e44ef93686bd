#include "sigfem/sigfem.h"

#include <algorithm>

#include "api/installed/call.h"
#include "cli/commands.h"
#include "support/runtime.h"

namespace sigfem {
namespace {

/// On all the ranks. The caller may go on to use MPI, so that runs even on one.
Result result_of(const Settings& settings, const std::string& file, bool by_simulation) {
  start_mpi();
  Options options;
  options.communicator = MPI_Comm_c2f(start_world().handle());
  TypedCall call(options);
  return call.run([&] {
    Case study(Parameters(file, settings, call.world), call.world);
    study.check_gives_signatures();
    study.solver.field_depth = 0;
    return work_out(study, by_simulation, call, nullptr);
  });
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
  return result_of(settings, parameter_file, false);
}

Result simulate(const Settings& settings, const std::string& parameter_file) {
  return result_of(settings, parameter_file, true);
}

int run_command(const std::vector<std::string>& arguments) {
  start_mpi();
  const OneThread libraries;
  return run(arguments);
}

}  // namespace sigfem
