#include "sampling/path_development.h"

#include <algorithm>
#include <cmath>

namespace sigfem {

namespace {

/// The even rows of the real form of a product, which are the conjugates of its rows.
class Product {
 public:
  explicit Product(int size) : rows(size, 2 * size), term_(rows), next_(rows) {
    for (int i = 0; i < size; ++i) rows[i][2 * i] = 1;
  }

  /// By Taylor's series to this order, on so many equal parts of the exponent.
  void multiply_by_exponential(const Matrix& exponent, int order, int parts) {
    const int width = rows.columns();
    for (int part = 0; part < parts; ++part) {
      term_.entries() = rows.entries();
      for (int k = 1; k <= order; ++k) {
        std::fill(next_.entries().begin(), next_.entries().end(), 0.0);
        for (int i = 0; i < rows.rows(); ++i)
          for (int j = 0; j < width; ++j)
            add(next_[i], term_[i][j] / (k * parts), exponent[j], width);
        std::swap(term_, next_);
        add(rows.entries(), 1, term_.entries());
      }
    }
  }

  Matrix rows;

 private:
  Matrix term_, next_;
};

}  // namespace

Vector develop_path(const Development& development, const Alphabet& alphabet, Vector steps) {
  const int letters = alphabet.letters(), size = development.size;
  const bool is_ito = alphabet.integrals == Integrals::ito;
  if (size == 1 && !is_ito && !steps.empty()) {  // numbers commute
    for (std::size_t i = letters; i < steps.size(); ++i) steps[i % letters] += steps[i];
    steps.resize(letters);
  }
  constexpr int order = 7;
  constexpr double largest_part = 0.4;  // of which that order leaves 2e-8
  Vector entries;
  Matrix exponent(2 * size, 2 * size);
  for (const Development::Choice& choice : development.choices) {
    Product product(size);
    for (std::size_t first = 0; first < steps.size(); first += letters)
      for (const bool leading : {true, false}) {
        if (leading && alphabet.integrals != Integrals::lead_lag) continue;
        std::fill(exponent.entries().begin(), exponent.entries().end(), 0.0);
        for (int a = 0; a < letters; ++a)
          if (alphabet.leads(a) == leading)
            add(exponent.entries(), steps[first + a], choice.matrices[a].entries());
        const double length = choice.norm * std::sqrt(dot(&steps[first], &steps[first], letters));
        product.multiply_by_exponential(exponent, is_ito ? 1 : order,
                                        is_ito ? 1 : 1 + int(std::min(length / largest_part, 1e6)));
      }
    for (const double entry : product.rows.entries())
      entries.push_back(entries.size() % 2 == 0 ? entry : -entry);
  }
  return entries;
}

}  // namespace sigfem
