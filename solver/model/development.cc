#include "model/development.h"

#include <algorithm>
#include <cmath>

#include "support/eigen.h"
#include "support/errors.h"
#include "support/limits.h"

namespace sigfem {

namespace {

Matrix as_real(const Description::ComplexMatrix& given, int size, double scale) {
  const auto fits = [&](const auto& part) { return static_cast<int>(part.size()) == size; };
  if (!fits(given) || !std::all_of(given.begin(), given.end(), fits))
    refuse(
        "it is not {0} by {0}; give square matrices of one size, with commas between the entries, "
        "';' between the rows and '|' between the letters",
        size);
  Matrix real(2 * size, 2 * size);
  for (int i = 0; i < size; ++i)
    for (int j = 0; j < size; ++j) {
      real[2 * i][2 * j] = real[2 * i + 1][2 * j + 1] = scale * given[i][j].real();
      real[2 * i][2 * j + 1] = -(real[2 * i + 1][2 * j] = scale * given[i][j].imag());
    }
  if (!(norm(real.entries()) < 1e100)) refuse("an entry is not finite; give numbers");
  return real;
}

}  // namespace

Development::Development(const Description::Equation& given, const Alphabet& alphabet) {
  const int letters = alphabet.letters();
  if (given.matrices.empty() || given.matrices[0].empty())
    refuse("a development needs a matrix for each letter here, as in 'i | 2i' for two of size 1");
  size = static_cast<int>(given.matrices[0][0].size());
  const Vector scales = given.scales.empty() ? Vector{1} : given.scales;
  if (size < 1 || size > limits::matrix_size ||
      given.matrices.size() * scales.size() > limits::choices)
    refuse("give matrices of a size from 1 to {}, and at most {} choices of them",
           limits::matrix_size, limits::choices);
  for (const auto& of_letters : given.matrices) {
    if (static_cast<int>(of_letters.size()) != letters)
      refuse("{} matrices are given, and there are {} letters; give one for each",
             of_letters.size(), letters);
    for (const double scale : scales) {
      Choice& choice = choices.emplace_back();
      choice.alphabet = alphabet;
      for (int a = 0; a < letters; ++a) {
        const DenseMap m = view(choice.matrices.emplace_back(at_place(
            fmt::format("letter {}", a + 1), [&] { return as_real(of_letters[a], size, scale); })));
        choice.norms.push_back(
            std::sqrt(symmetric_spectrum(m.transpose().lazyProduct(m)).values.back()));
        choice.norm = norm(choice.norms);
        choice.is_anti_hermitian =
            choice.is_anti_hermitian && (m + m.transpose()).norm() <= 1e-14 * m.norm();
      }
    }
  }
}

std::string Development::name_of_entry(int entry) const {
  return fmt::format(
      "phi{}_{}_{}_{}", choices.size() > 1 ? std::to_string(entry / entries_of_a_choice() + 1) : "",
      entry / (2 * size) % size + 1, entry / 2 % size + 1, entry % 2 == 0 ? "real" : "imag");
}

const Development::Choice& Development::largest() const {
  return *std::max_element(choices.begin(), choices.end(),
                           [](const Choice& a, const Choice& b) { return a.norm < b.norm; });
}

bool Development::is_bounded(const Alphabet& alphabet) const {
  for (const Choice& choice : choices)
    for (int letter = 0; letter < alphabet.letters(); ++letter) {
      const DenseMap matrix = view(choice.matrices[letter]);
      const Vector rates = symmetric_spectrum(matrix + matrix.transpose()).values;
      const double rounding = 1e-12 * choice.norm;
      if (rates.back() > rounding ||
          (letter != alphabet.time_letter() && rates.front() < -rounding))
        return false;
    }
  return alphabet.integrals != Integrals::ito;
}

}  // namespace sigfem
