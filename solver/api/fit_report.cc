#include "api/fit_report.h"

#include <fmt/ranges.h>

#include <cmath>

#include "fitting/windows.h"

namespace sigfem {
namespace {

/// Below this p-value the model is said to be wrong, and a correlation of this z to be real.
constexpr double rejection = 1e-3, telling_z = -3.1;

std::vector<std::string> flags_of(const Fitted& fitted) {
  std::vector<std::string> undetermined, biased, flags;
  for (const Fitted::Constant& constant : fitted.constants) {
    if (std::isinf(constant.standard_error)) undetermined.push_back(constant.name);
    if (constant.step_bias > constant.standard_error) biased.push_back(constant.name);
  }
  const bool is_whole = fitted.lengths.empty();
  if (!undetermined.empty())
    flags.push_back(fmt::format(
        "the data cannot determine {}; fix one, raise the depth,{} or start from "
        "values of the right size",
        fmt::join(undetermined, ", "), is_whole ? " add a time letter, give more paths," : ""));
  if (!biased.empty())
    flags.push_back(fmt::format(
        "{} may bias {} by more than the standard error; {}",
        is_whole ? "the steps of the paths" : "the noise, or a coordinate that is not seen,",
        fmt::join(biased, ", "),
        is_whole ? "give finer ones, or fit by windows"
                 : "give all the coordinates, or finer ones"));
  if (fitted.solver_noise > most_solver_noise)
    flags.push_back(fmt::format(
        "the solver's error is {:.2g} standard errors; give more Refinements, or a higher Degree",
        fitted.solver_noise));
  if (!fitted.has_settled)
    flags.emplace_back(
        "the constants have not settled, or lie at the edge of what is allowed; start from others");
  return flags;
}

}  // namespace

Json describe_fit(const Fitted& fitted, const FitData& data) {
  Json fit{{"paths", data.paths.paths()},
           {"steps", steps_of(data.paths)},
           {"notes", data.notes},
           {"window", fitted.lengths.empty() ? Json("whole") : Json(fitted.lengths)},
           {"statistic", fitted.test.statistic},
           {"degrees_of_freedom", fitted.test.degrees_of_freedom},
           {"p_value", fitted.test.p_value ? Json(*fitted.test.p_value) : Json()},
           {"undetermined", Json::array()},
           {"at_bounds", Json::array()}};
  for (int k = 0; k < int(fitted.constants.size()); ++k) {
    const Fitted::Constant& constant = fitted.constants[k];
    fit["constants"][constant.name] = constant.value;
    fit["standard_errors"][constant.name] = constant.standard_error;
    fit["step_biases"][constant.name] = constant.step_bias;
    fit["solver_errors"][constant.name] = constant.solver_error;
    if (std::isinf(constant.standard_error)) fit["undetermined"].push_back(constant.name);
    if (constant.is_at_a_bound) fit["at_bounds"].push_back(constant.name);
    fit["covariance"].push_back(fitted.covariance.row(k));
  }
  for (std::vector<int> word : fitted.words) {
    for (int& letter : word) ++letter;
    fit["words"].push_back(fmt::format("({})", fmt::join(word, ",")));
  }
  if (fitted.lengths.empty()) return fit;
  fit["means"] = fit["residuals"] = Json::array();
  for (const Fitted::Means& means : fitted.means)
    fit["means"].push_back({{"steps", means.steps},
                            {"duration", means.duration},
                            {"data", means.data},
                            {"model", means.model},
                            {"standard_errors", means.standard_errors}});
  constexpr double thousandths = 1000;
  for (int row = 0; row < fitted.residuals.rows(); ++row) {
    Vector own = fitted.residuals.row(row);
    for (double& residual : own) residual = std::round(thousandths * residual) / thousandths;
    fit["residuals"].push_back(own);
  }
  return fit;
}

bool tell_of_fit(const Fitted& fitted, const Camera& camera, Observer& observer) {
  for (const Fitted::Constant& constant : fitted.constants)
    observer.note(std::isfinite(constant.standard_error)
                      ? fmt::format("{} = {:.6g} +- {:.2g}", constant.name, constant.value,
                                    constant.standard_error)
                      : fmt::format("{} is not determined", constant.name));
  const ModelTest& test = fitted.test;
  observer.note(test.p_value
                    ? fmt::format("Test of the model: {:.4g} on {} degrees of freedom, p = {:.2g}",
                                  test.statistic, test.degrees_of_freedom, *test.p_value)
                    : "The constants use up all the words, so the model is not tested");
  const std::vector<std::string> flags = flags_of(fitted);
  for (const std::string& flag : flags) observer.warn(flag);
  for (const Fitted::Constant& constant : fitted.constants)
    if (constant.is_at_a_bound &&
        !(constant.value == 0 && camera.noise == Camera::Amount(constant.name)))
      observer.warn(
          fmt::format("{} lies at its bound, so its error has one side only", constant.name));
  constexpr std::size_t highest_tame_power = 4;
  if (!fitted.lengths.empty() && fitted.words.back().size() > highest_tame_power)
    observer.warn(
        "powers above the fourth rest on the few largest jumps, so the standard errors may be too "
        "small by half");
  if (!camera.has_noise() && fitted.serial_z < telling_z)
    observer.warn(fmt::format(
        "neighbouring steps have a negative correlation of {:.2g}, as localisation noise gives; if "
        "that is the cause, the constants are biased: give noise, as a number or a constant to fit",
        fitted.serial_correlation));
  if (test.p_value && *test.p_value < rejection)
    observer.warn(
        fmt::format("the data reject this model (p = {:.1g}), or the search has met a false "
                    "minimum; the standard errors assume neither",
                    *test.p_value));
  return flags.empty();
}

}  // namespace sigfem
