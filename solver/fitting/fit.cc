#include "fitting/fit.h"

#include <fmt/ranges.h>

#include <algorithm>

#include "fitting/search.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

using Purpose = Conditions::Purpose;

constexpr int most_rounds = 12;
/// The weights are found anew in so many rounds. Where the model is wrong they would never settle.
constexpr int rounds_of_weights = 6;
/// In standard errors: a round that has changed nothing.
constexpr double negligible_round = 0.1;

/// What the solver's error does to the constants, in standard errors.
double solver_noise_of(Search& search) {
  const Matrix response = Response(search.slopes()).matrix;
  return (view(search.slopes()) * (view(response) * view(search.solver_error()))).norm();
}

/// Refines the solver's mesh until the data cannot tell its error.
void refine_for_the_data(Search& search, Purpose purpose) {
  // Far from the data it is enough that the error is small beside the gaps.
  constexpr double share_of_gaps = 0.1;
  while (solver_noise_of(search) > std::max(most_solver_noise, share_of_gaps * search.unit()) &&
         search.refine())
    search.weigh(purpose);
}

void tell_of_round(int round, const Guess& guess, Observer& observer) {
  std::vector<std::string> values;
  values.reserve(guess.unknowns.size());
  for (const Unknown& unknown : guess.unknowns)
    values.push_back(fmt::format("{} = {:.6g}", unknown.name, guess.constants().at(unknown.name)));
  observer.note(fmt::format("  round {}: {}", round + 1, fmt::join(values, ", ")));
}

/// Returns whether it has.
bool settle(Search& search, Observer& observer) {
  for (int round = 0; round < most_rounds; ++round) {
    if (round < rounds_of_weights) {
      const Purpose purpose = round == 0 ? Purpose::first_guess : Purpose::fit;
      search.weigh(purpose);
      refine_for_the_data(search, purpose);
    }
    const std::optional<double> way = search.minimise();
    tell_of_round(round, search.guess(), observer);
    if (round > 0 && way && *way < negligible_round) return true;
    if (!way && round + 1 >= rounds_of_weights) break;
  }
  return false;
}

void find_constants(Search& search, Conditions& conditions, Fitted& fitted) {
  const Guess& guess = search.guess();
  const Response response(search.slopes());
  const Matrix covariance = response.covariance(search.slopes(), search.gaps(),
                                                conditions.contributions(search.prediction()));
  const auto changes = [&](const Vector& of_gaps) {
    return to_vector((view(response.matrix) * view(of_gaps)).cwiseAbs());
  };
  const Vector last_step = search.last_step(), by_solver = changes(search.solver_error()),
               by_steps = changes(conditions.bias(guess, search.prediction()));
  const int count = covariance.rows();
  Vector units = guess.sizes;
  for (int k = 0; k < count; ++k) {
    const Unknown& unknown = guess.unknowns[k];
    const bool is_known = response.is_determined[k];
    double value =
        std::clamp(guess.values[k] + (is_known && fitted.has_settled ? units[k] * last_step[k] : 0),
                   unknown.low, unknown.high);
    const bool is_at_a_bound = value == unknown.low || value == unknown.high;
    if (unknown.is_squared) {
      // The secant over one standard error is the derivative of the root, but finite at 0.
      const double error = units[k] * std::sqrt(covariance[k][k]);
      if (error > 0) units[k] /= std::sqrt(value + error) + std::sqrt(value);
      value = std::sqrt(value);
    }
    fitted.constants.push_back({unknown.name, value,
                                is_known ? units[k] * std::sqrt(covariance[k][k]) : infinity,
                                units[k] * by_steps[k], units[k] * by_solver[k], is_at_a_bound});
  }
  fitted.covariance = Matrix(count, count);
  for (int i = 0; i < count; ++i)
    for (int k = 0; k < count; ++k)
      fitted.covariance[i][k] = response.is_determined[i] && response.is_determined[k]
                                    ? units[i] * units[k] * covariance[i][k]
                                    : infinity;
}

}  // namespace

Fitted fit_constants(Conditions& conditions, const Constants& start,
                     const std::vector<Unknown>& unknowns, Observer& observer) {
  Search search(conditions, start, unknowns);
  Fitted fitted;
  fitted.has_settled = settle(search, observer);
  fitted.solver_noise = solver_noise_of(search);
  find_constants(search, conditions, fitted);

  search.weigh(Purpose::test);
  fitted.test = Response(search.slopes())
                    .test(search.slopes(), search.gaps(), search.solver_error(),
                          conditions.contributions(search.prediction()));
  conditions.describe(search.guess(), search.prediction(), fitted);
  return fitted;
}

}  // namespace sigfem
