#pragma once

#include "model/alphabet.h"
#include "model/coefficients.h"

namespace sigfem {

/// The letters φ^a + c_a dt, where φ^a = Σ_c φ^a_c(x) dx_c is given in the ambient space.
class OneForm {
 public:
  /// φ = dF.
  explicit OneForm(int ambient_dimension = 1);
  /// From rows of N + 1 entries, one after another: those of φ^a, and c_a. It has yet to be
  /// measured.
  OneForm(const Coefficients& rows, int ambient_dimension);
  /// The same, measured over the manifold.
  OneForm(const Coefficients& rows, const Manifold& manifold);
  /// The same from formulas in the coordinates and these constants.
  OneForm(const Description::Rows& rows, const Manifold& manifold, const Constants& constants = {});

  /// From a row of formulas for each letter, in which c_a may be left out, or which is d(f).
  /// Refuses a row that does not parse, has the wrong length, or is not finite on a manifold that
  /// is given.
  using Parser = std::function<Coefficients(const std::vector<Formula>&)>;
  static Coefficients read(const Description::Rows& rows, const Parser& parse,
                           const Manifold* manifold);

  /// These rows, as the channels of another alphabet.
  OneForm with(TimeLetter time, Integrals integrals) const;
  /// The same letters, from rows that agree with these where paths go.
  OneForm with_rows(Coefficients rows) const {
    OneForm form = *this;
    form.rows_ = std::move(rows);
    return form;
  }

  const Alphabet& alphabet() const { return alphabet_; }
  int ambient_dimension() const { return ambient_dimension_; }
  int letters() const { return alphabet_.letters(); }
  TimeLetter time_letter() const { return alphabet_.time; }
  /// Those of the channels. It has none if it is built in.
  const Coefficients& rows() const { return rows_; }
  /// Whether the channels are dF.
  bool is_built_in() const { return rows_.empty(); }
  /// Whether the signature is that of the paper.
  bool is_df() const {
    return is_built_in() && alphabet_.time == TimeLetter::none &&
           alphabet_.integrals == Integrals::stratonovich;
  }
  bool has_time() const { return has_dt_ || alphabet_.time != TimeLetter::none; }
  /// Whether a letter may have dt.
  bool has_time_in(int letter) const;

  /// Refuses letters that do not go straight along a jump.
  void check_goes_straight() const;
  /// The first channel, from 0, whose coefficients of dx depend on the position.
  std::optional<int> first_curved_channel() const;

  /// At each place, writes the N + 1 coefficients of each letter.
  void evaluate(const Places& places, double* coefficients) const;

  /// Those of the same entries, as for Coefficients.
  std::vector<Partial> partials(const Places& places, std::optional<int> constant) const;

  /// The same, but with dt in the letters if other constants would put it there.
  OneForm in_general_form() const;

  /// Takes the magnitudes from these places, unless it is known and only few of them meet it.
  void measure_at(const Places& places);
  /// The ambient length of a unit of the manifold's metric, where paths go.
  void set_unit(double length) { unit_ = length; }
  double unit() const { return unit_; }
  /// The root mean square of |φ|, against that of dF in the induced metric.
  double magnitude() const { return unit_ * magnitude_; }
  /// The same of |c|, against that of a time letter.
  double time_magnitude() const;

 private:
  Alphabet alphabet_;
  int ambient_dimension_;
  Coefficients rows_;
  bool has_dt_ = false, is_measured_ = false;
  double unit_ = 1, magnitude_ = 1, dt_magnitude_ = 0;
};

}  // namespace sigfem
