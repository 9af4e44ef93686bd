#include "sigfem/statistics.h"

#include <cmath>

#include "api/installed/call.h"
#include "api/statistics.h"
#include "support/limits.h"
#include "support/threads.h"

namespace sigfem {

PathSignatures signatures(const Data& paths, const SignatureOptions& wanted,
                          const Options& options) {
  const Origins names;
  const SignatureRequest request{
      names.within("depth", wanted.depth, 1, limits::depth),
      wanted.integrals,
      {wanted.timing.times, wanted.timing.step,
       names.within("coordinates", wanted.coordinates, 1, limits::letters), wanted.time_letter},
      wanted.extrapolates};
  Options alone = options;
  alone.communicator.reset();
  TypedCall call(alone);
  PathSignatures result;
  call.run([&] {
    with_threads(
        threads_of_a_rank(names.within("threads", options.threads, 1, 1 << 16), call.world), [&] {
          auto [words, rows] = signatures_of_paths(source_for(paths, "the data"), request, call);
          result = {words.letters(), words.depth(), std::size_t(rows.rows()),
                    std::move(rows.entries())};
        });
    return Answer::Details{{}, call.world};
  });
  return result;
}

Fit fit(const Description& description, const Data& paths, const PathTimes& timing,
        const std::vector<std::string>& fixed, const Options& options) {
  FitOptions wanted;
  wanted.timing = timing;
  wanted.fixed = fixed;
  return fit_with(description, paths, wanted, options);
}

Fit fit_with(const Description& description, const Data& paths, const FitOptions& wanted,
             const Options& options) {
  TypedCall call(options);
  Fit result;
  static_cast<Answer&>(result) = call.run([&] {
    Description given = description;
    if (!given.resources.threads) given.resources.threads = options.threads;
    auto [outcome, fitted] = fit_case(std::move(given), {}, source_for(paths, "the data"), wanted,
                                      call.guard(), call.world, call);
    return Answer::Details{std::move(outcome), call.world, without_functions(std::move(fitted))};
  });
  const Fitted& found = result.details->outcome.fitted.value();
  for (const Fitted::Constant& constant : found.constants) {
    result.constants[constant.name] = constant.value;
    result.errors_of_constants[constant.name] = constant.standard_error;
  }
  result.covariance = found.covariance.entries();
  result.p_value = found.test.p_value;
  return result;
}

}  // namespace sigfem
