#include "model/coefficient_reader.h"

#include <strings.h>

#include <algorithm>
#include <cmath>

#include "model/extremes.h"
#include "model/mesh_data.h"

namespace sigfem {
namespace {

using Rows = Description::Rows;

void check_square(const Rows& rows) {
  for (std::size_t i = 0; i < rows.size(); ++i)
    if (rows[i].size() != rows.size())
      refuse(
          "row {} has {} entries, and there are {} rows; give a square matrix, with commas "
          "between the entries and ';' between the rows",
          i + 1, rows[i].size(), rows.size());
}

}  // namespace

bool is_given(const Description::Entries& entries) {
  return !std::holds_alternative<Rows>(entries) || !std::get<Rows>(entries).empty();
}

bool says_stationary(const Description::Entries& entries) {
  const auto* rows = std::get_if<Rows>(&entries);
  if (rows == nullptr || rows->size() != 1 || rows->front().size() != 1) return false;
  const auto* text = std::get_if<std::string>(rows->front().data());
  return text != nullptr && strcasecmp(text->c_str(), "stationary") == 0;
}

void check_jumps_are_meant(const Description& description, const Origins& origins) {
  const Description::Equation& equation = description.equation;
  const bool has_rate = is_given(equation.jump_rate),
             has_law = is_given(equation.jump_mean) || is_given(equation.jump_covariance);
  const std::string place = origins.of(has_rate || !has_law           ? "Process/Jump rate"
                                       : is_given(equation.jump_mean) ? "Process/Jump mean"
                                                                      : "Process/Jump covariance");
  if ((has_rate || has_law) && description.manifold.shape != Description::Shape::space)
    refuse("{}: jumps would leave this manifold; set Shape = space, or leave this out", place);
  for (const auto& [name, is_meant] :
       {std::pair("Process/Hurst", is_given(equation.hurst)),
        {"Process/Covariance", is_given(equation.covariance)},
        {"Process/Polyline steps", equation.polyline_steps.has_value()}})
    if (is_meant && description.manifold.shape != Description::Shape::space)
      refuse("{}: a Gaussian process needs Shape = space; set that, or leave this out",
             origins.of(name));
  if (has_rate != has_law)
    refuse("{}: jumps need a Jump rate, and a Jump mean or a Jump covariance; give both", place);
}

void CoefficientReader::with(const char* name, const Description::Entries& entries,
                             const Taker& take) const {
  if (is_given(entries)) origins_.at(name, [&] { take(read(name, entries)); });
}

void CoefficientReader::with_square(const char* name, const Description::Entries& entries,
                                    const Taker& take) const {
  if (const auto* rows = std::get_if<Rows>(&entries))
    origins_.at(name, [&] { check_square(*rows); });
  with(name, entries, take);
}

void CoefficientReader::with_scalar(const char* name, const Description::Entries& entries,
                                    const Taker& take) const {
  with(name, entries, [&](const Coefficients& given) {
    if (given.size() != 1)
      refuse("it has {} entries; give one, and write decimals with a point", given.size());
    take(given);
  });
}

Coefficients CoefficientReader::of_two_times(const char* name,
                                             const Description::Entries& entries) const {
  if (const auto* function = std::get_if<Function>(&entries)) {
    if (!function->takes_time) refuse("the function must take both s and t; let it take the time");
    Matrix some(2, 1);
    some.entries() = {0.5, 1};
    return coefficients_of(*function, name, description_.constants, some, false, guard_);
  }
  if (description_.constants.count("s") > 0)
    refuse("s is its first time, and also one of the Constants; rename that");
  std::vector<Formula> all;
  for (const auto& row : std::get<Rows>(entries)) all.insert(all.end(), row.begin(), row.end());
  return {all, 1, description_.constants, true, nullptr, "s"};
}

OneForm CoefficientReader::letters(const Manifold* manifold) const {
  const Description::Equation& equation = description_.equation;
  const char* name = "One-form/Components";
  const OneForm channels = origins_.at(name, [&] {
    if (!is_given(equation.one_form)) return OneForm(ambient());
    if (const auto* given = std::get_if<Rows>(&equation.one_form)) {
      const Coefficients rows = OneForm::read(
          *given, [&](const std::vector<Formula>& row) { return parse(row); }, manifold);
      return manifold != nullptr ? OneForm(rows, *manifold) : OneForm(rows, ambient());
    }
    const Coefficients rows = read(name, equation.one_form);
    if (rows.size() % (ambient() + 1) != 0)
      refuse("the function gives {} entries for a point of R^{}; give {} for each letter",
             rows.size(), ambient(), ambient() + 1);
    if (manifold == nullptr) return OneForm(rows, ambient());
    check_bounded(rows, *manifold, "the form");
    return OneForm(rows, *manifold);
  });
  return with_alphabet(channels);
}

OneForm CoefficientReader::with_alphabet(const OneForm& channels) const {
  const Description::Equation& equation = description_.equation;
  return origins_.at(
      equation.integrals == Integrals::lead_lag ? "One-form/Integrals" : "One-form/Time letter",
      [&] { return channels.with(equation.time_letter, equation.integrals); });
}

Matrix CoefficientReader::samples() const {
  constexpr int over_a_mesh = 300, round_a_point = 16;
  if (on_a_mesh_ != nullptr)
    return positions_of(*on_a_mesh_->manifold, spread_over(*on_a_mesh_->manifold, over_a_mesh));
  Matrix rows(round_a_point, ambient());
  for (int i = 0; i < rows.rows(); ++i)
    for (int k = 0; k < ambient(); ++k)
      rows[i][k] = first_[k] + (first_[k] != 0 ? first_[k] : 1) * std::sin(i * (k + 1.0)) / 2;
  return rows;
}

Coefficients CoefficientReader::read(const char* name, const Description::Entries& entries) const {
  if (const auto* function = std::get_if<Function>(&entries))
    return in_period(coefficients_of(*function, name, description_.constants, samples(),
                                     on_a_mesh_ != nullptr, guard_));
  std::vector<Formula> all;
  for (const auto& row : std::get<Rows>(entries)) all.insert(all.end(), row.begin(), row.end());
  return parse(all);
}

Coefficients CoefficientReader::parse(std::vector<Formula> formulas) const {
  if (const auto* name =
          formulas.size() == 1 && arrays_ ? std::get_if<std::string>(formulas.data()) : nullptr)
    if (std::vector<Formula> columns = arrays_->entries_of(*name); !columns.empty())
      formulas = std::move(columns);
  return in_period({formulas, ambient(), description_.constants, true, arrays_});
}

Coefficients CoefficientReader::in_period(Coefficients given) const {
  if (on_a_mesh_ == nullptr || !given.depends_on_time()) return given;
  const Vector& times = on_a_mesh_->times;
  if (description_.kind != Task::motion || !all_finite(times))
    refuse(
        "it depends on t, which on a mesh only the signature of motion to a finite time can; "
        "otherwise give a box one more axis as a clock, with the drift 1 and no diffusion, and "
        "write that for t");
  return given.during(0, std::max(0.0, *std::max_element(times.begin(), times.end())));
}

}  // namespace sigfem
