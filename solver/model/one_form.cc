#include "model/one_form.h"

#include <algorithm>
#include <cmath>

#include "model/extremes.h"
#include "support/errors.h"
#include "support/limits.h"

namespace sigfem {
namespace {

std::string row_name(std::size_t letter) { return fmt::format("row {}", letter + 1); }

void check_count(std::size_t letters) {
  if (letters > limits::letters)
    refuse("{} rows are given, and the limit is {} letters", letters, limits::letters);
}

/// The f of a row that is d(f).
std::optional<std::string> differentiated(const std::vector<Formula>& row) {
  const auto* text = row.size() == 1 ? std::get_if<std::string>(row.data()) : nullptr;
  if (text == nullptr) return std::nullopt;
  const std::size_t d = text->find_first_not_of(' '), open = text->find_first_not_of(' ', d + 1);
  if (open == std::string::npos || (*text)[d] != 'd' || (*text)[open] != '(') return std::nullopt;
  std::size_t end = open + 1;
  for (int depth = 1; depth > 0; ++end) {
    if (end == text->size()) return std::nullopt;
    depth += int((*text)[end] == '(') - int((*text)[end] == ')');
  }
  if (text->find_first_not_of(' ', end) != std::string::npos) return std::nullopt;
  return text->substr(open + 1, end - open - 2);
}

}  // namespace

Coefficients OneForm::read(const Description::Rows& rows, const Parser& parse,
                           const Manifold* manifold) {
  check_count(rows.size());
  Coefficients all;
  for (std::size_t letter = 0; letter < rows.size(); ++letter)
    at_place(row_name(letter), [&] {
      const std::optional<std::string> f = differentiated(rows[letter]);
      Coefficients row = parse(f ? std::vector<Formula>{*f} : rows[letter]);
      const int ambient = row.ambient_dimension();
      if (f && row.size() != 1)
        refuse("'{}' has {} columns; take d of one of them", *f, row.size());
      if (f) row = row.differential();
      if (row.size() == ambient) row.append(parse({0.0}));
      if (row.size() != ambient + 1)
        refuse(
            "it has {0} coefficients, but the manifold lies in R^{1}; give {1}, and one more for "
            "dt, with commas between them and ';' between rows. In R^3, x dy - y dx is '-y, x, 0'",
            row.size(), ambient);
      if (manifold != nullptr) check_bounded(row, *manifold, "the form");
      all.append(row);
    });
  return all;
}

OneForm::OneForm(int ambient_dimension)
    : alphabet_{ambient_dimension}, ambient_dimension_(ambient_dimension) {}

OneForm::OneForm(const Coefficients& rows, int ambient_dimension)
    : alphabet_{rows.size() / (ambient_dimension + 1)},
      ambient_dimension_(ambient_dimension),
      rows_(rows) {
  check_count(letters());
}

OneForm::OneForm(const Coefficients& rows, const Manifold& manifold)
    : OneForm(rows, manifold.ambient_dimension()) {
  measure_at(Located(manifold, samples_over(manifold, rows.may_be_rough())));
  // A coefficient of dt counts, however narrow it is.
  for (int i = ambient_dimension_; i < rows.size() && !rows.is_function();
       i += ambient_dimension_ + 1)
    has_dt_ = has_dt_ || !rows.rearranged({i}).are({0});
}

OneForm::OneForm(const Description::Rows& rows, const Manifold& manifold,
                 const Constants& constants)
    : OneForm(read(
                  rows,
                  [&](const std::vector<Formula>& row) {
                    return Coefficients(row, manifold.ambient_dimension(), constants);
                  },
                  &manifold),
              manifold) {}

OneForm OneForm::with(TimeLetter time, Integrals integrals) const {
  OneForm form = *this;
  form.alphabet_ = {alphabet_.channels, time, integrals};
  check_count(form.letters());
  return form;
}

void OneForm::measure_at(const Places& places) {
  if (is_built_in()) return;
  const Matrix samples = rows_.at(places);
  // For the coefficients of dx and of dt: the sums of their norms, and of their squares.
  std::array<double, 2> norms{}, squares{};
  for (int row = 0; row < samples.rows(); ++row) {
    std::array<double, 2> own{};
    for (int i = 0; i < samples.columns(); ++i)
      own[(i + 1) % (ambient_dimension_ + 1) == 0 ? 1 : 0] += square(samples[row][i]);
    for (const int part : {0, 1}) {
      norms[part] += std::sqrt(own[part]);
      squares[part] += own[part];
    }
  }
  has_dt_ = has_dt_ || squares[1] > 0;
  if (!std::isnormal(squares[0] + squares[1])) return;
  // A form that few of the positions meet has no size that they could tell.
  constexpr double least_share = 0.05;
  const auto counts = [&](int part) {
    return !is_measured_ || square(norms[part]) > least_share * samples.rows() * squares[part];
  };
  if (counts(0)) magnitude_ = std::sqrt(squares[0] / samples.rows() / ambient_dimension_);
  if (counts(1)) dt_magnitude_ = std::sqrt(squares[1] / samples.rows());
  is_measured_ = true;
}

bool OneForm::has_time_in(int letter) const {
  const int channel = alphabet_.channel_of(letter), width = ambient_dimension_ + 1;
  return channel < 0 || (has_dt_ && !rows_.rearranged({(channel + 1) * width - 1}).are({0}));
}

OneForm OneForm::in_general_form() const {
  OneForm form = *this;
  for (int i = ambient_dimension_; i < rows_.size(); i += ambient_dimension_ + 1)
    form.has_dt_ = form.has_dt_ || rows_.rearranged({i}).have_parameters();
  return form;
}

std::vector<Partial> OneForm::partials(const Places& places, std::optional<int> constant) const {
  const int width = ambient_dimension_ + 1;
  std::vector<Partial> all;
  for (const auto& [entry, parameter, value] : rows_.partials(places, constant))
    for (int letter = alphabet_.first_channel() + entry % rows_.size() / width; letter < letters();
         letter += alphabet_.channels)
      if (letter != alphabet_.time_letter())
        all.push_back({(entry / rows_.size() * letters() + letter) * width + entry % width,
                       parameter, value});
  return all;
}

double OneForm::time_magnitude() const {
  return std::hypot(dt_magnitude_, alphabet_.time == TimeLetter::none ? 0 : 1);
}

std::optional<int> OneForm::first_curved_channel() const {
  constexpr double generic_time = 0.318;
  for (int i = 0; i < rows_.size(); ++i)
    if ((i + 1) % (ambient_dimension_ + 1) != 0 && rows_.depends_on_position(i, generic_time))
      return i / (ambient_dimension_ + 1);
  return std::nullopt;
}

void OneForm::check_goes_straight() const {
  if (const std::optional<int> channel = first_curved_channel())
    refuse(
        "row {}: with jumps, only the coefficient of dt may depend on the position; take the "
        "letters dx, whose words hold this one's integral, or simulate Stratonovich's integrals",
        *channel + 1);
}

void OneForm::evaluate(const Places& places, double* coefficients) const {
  const std::size_t width = ambient_dimension_ + 1, all = letters() * width,
                    own = alphabet_.channels * width, first = alphabet_.first_channel() * width;
  if (!is_built_in()) rows_.evaluate(places, coefficients);
  // Backwards, since the rows move apart to make room for the other letters.
  for (std::size_t k = places.count; k-- > 0 && (all > own || is_built_in());) {
    double *start = coefficients + k * all, *rows = start + first;
    if (is_built_in()) {
      std::fill_n(rows, own, 0.0);
      for (std::size_t entry = 0; entry < own; entry += width + 1) rows[entry] = 1;
    } else if (rows != coefficients) {
      std::copy_backward(coefficients + k * own, coefficients + (k + 1) * own, rows + own);
    }
    if (alphabet_.integrals == Integrals::lead_lag) std::copy_n(rows, own, rows + own);
    if (alphabet_.time == TimeLetter::none) continue;
    *std::fill_n(first > 0 ? start : start + all - width, ambient_dimension_, 0.0) = 1;
  }
}

}  // namespace sigfem
